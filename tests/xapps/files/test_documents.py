import pytest
from pydantic import BaseModel, ConfigDict, Field

from xapps.files import read_json, read_yaml, validated

ALIAS_BOMB = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12))


def by_message(value):
    return value[:40]


@pytest.mark.parametrize("read", [read_json, read_yaml])
def test_a_name_has_one_spelling_wherever_it_stands_and_however_it_is_escaped(saved, read):
    content = '{"Jose\\u0301": [["Jose\\u0301"], "Jose\u0301", "Jos\\u00e9"]}'.encode("utf-16")
    assert read(saved(content)) == {"José": [["José"], "José", "José"]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n", "the file is empty"),
        ('{"a": 1,\n}', "line 2, column 1: not valid JSON: a comma follows the last item"),
        ("// note\n{}", "comments are not allowed"),
        ('{"a": [1, 2', "the file is cut short"),
        ("```json\n{}\n```", "Markdown code fence"),
        ('{"a": 1, "a": 2}', "duplicate key 'a', with the values 1 and 2"),
        ('{"a": ["\\ud800"]}', "half of a surrogate pair"),
        ("[" * 100_000, "nested too deeply"),
        ("1" * 5000, "4300 digits"),
        ("[" + "," * 10_000_000, "limit of 10,000,000 values"),
    ],
    ids=by_message,
)
def test_bad_json_is_refused_with_the_cause(refusal, content, message):
    assert message in refusal(read_json, content)


def test_yaml_values_mean_what_they_look_like(saved):
    values = read_yaml(saved("[1e9, 2.5e-3, 0, 0.5, -7, 1_000, 010, 1:30, 1:30.5, 2024-02-30]"))
    assert values == [1e9, 0.0025, 0, 0.5, -7, 1000, "010", "1:30", "1:30.5", "2024-02-30"]


def test_a_merged_key_may_be_overridden(saved):
    document = read_yaml(saved("a: &a {x: 1, y: 1}\nb: &b {<<: *a, y: 2}\nc: {<<: *b}"))
    assert document["b"] == document["c"] == {"x": 1, "y": 2}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3, column 1: not valid YAML: duplicate key 'a'"),
        ("a:\n\tb: 1", "indent with spaces, not tabs"),
        ("a:\xa01\nb: 2", "line 1 has a no-break space"),
        ("a: 1\n---\nb: 2", "expected a single document"),
        ("a: !!python/name:int", "could not determine a constructor"),
        ('a: !!int ""', "line 1, column 4: not valid YAML: '' does not suit its tag"),
        ("a: !!bool maybe", "'maybe' does not suit its tag"),
        ("a: !!int [1]", "expected a scalar"),
        ("a: \x07", "unacceptable character"),
        ("[" * 33 + "]" * 33, "limit of 32 levels"),
        (ALIAS_BOMB, "limit of 200,000 values"),
        ("&a [*a]", "limit of 200,000 values"),
        ("#" * (4 * 2**20 + 1), "limit of 4 MB"),
    ],
    ids=by_message,
)
def test_bad_yaml_is_refused_with_the_cause(refusal, content, message):
    assert message in refusal(read_yaml, content)


class Cell(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)
    height_m: float = Field(ge=0, le=1000)


class Town(BaseModel):
    cells: list[Cell] | None


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("[{height_m: 1}, {height_m: -2}]", "cells[1].height_m: should be greater than or equal to 0, not -2"),
        ("[{height_m: .nan}]", "cells[0].height_m: should be a finite number, not nan"),
        ("[{hieght_m: 1}]", "cells[0].hieght_m: unknown key (did you mean 'height_m'?)"),
        ("[{}]", "cells[0].height_m: missing"),
        ("[7]", "cells[0]: should be a mapping of keys to values, not 7"),
        ('[{"\\e[2J": 1}]', "cells[0]['\\x1b[2J']: unknown key"),
        ("[{height_m: 0x" + "f" * 5000 + "}]", "cells[0].height_m: should be a valid number"),
        ("[" + "{}, " * 100 + "]", "\nand 95 more"),
    ],
    ids=by_message,
)
def test_a_wrong_value_is_named_with_its_file_and_field(refusal, cells, message):
    assert message in refusal(lambda path: validated(Town, read_yaml(path), path), f"cells: {cells}")
