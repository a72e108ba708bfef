import math

import pytest

from xapps.model.milp import Program


def knapsack(whole, least=0):
    program = Program()
    takes = program.variables([-10, -7, -6], whole=whole)
    program.terms(program.constraints(1, upper=6), takes, [4, 3, 3])
    program.terms(program.constraints(1, lower=least), takes)
    return program.minimise(10)


def test_whole_variables_give_the_integer_optimum_with_no_gap():
    solution = knapsack(whole=True)
    assert (solution.values.tolist(), solution.objective, solution.gap) == ([0, 1, 1], -13, pytest.approx(0))


def test_without_them_it_is_a_linear_program():
    assert knapsack(whole=False).bound == pytest.approx(-10 - 14 / 3)


def test_an_infeasible_program_has_no_values_and_proves_no_gap():
    solution = knapsack(whole=True, least=3)
    assert (solution.values, solution.gap) == (None, math.inf)


def test_repeated_terms_add_up():
    program = Program()
    amount, limit = program.variables([-1], upper=100), program.constraints(1, upper=6)
    program.terms(limit, amount, 1)
    program.terms(limit, amount, 2)
    assert program.minimise(10).objective == pytest.approx(-2)
