import itertools
import random

import numpy as np
import pytest

from tests.support.ran_captures import captures  # noqa: F401
from xapps.e2 import measurements as kpm
from xapps.e2.values import KpmReport, UeId, UeKind
from xapps.loop.ran.prb_rows import PrbRows


def prbs(report):
    return report.values[:, report.names.index(kpm.PRBS_USED)].tolist()


def test_after_a_ue_has_left_ocudus_figures_go_back_to_their_ues(captures):  # noqa: F811
    rows, before = PrbRows(), captures.report("ocudu-du", "ues")
    assert rows.repair(before) is before
    rows.repair(KpmReport(0, before.names, before.ues[1:], before.values[1:]))  # the same sample, without UE 0
    after = captures.report("ocudu-du", "after-a-ue-left")
    assert prbs(rows.repair(after)) == pytest.approx([np.nan, 33, 45], nan_ok=True)  # they use 22, 33 and 45


@pytest.mark.parametrize("capture", ["after-a-ue-left", "two-cells"])
def test_with_no_history_to_go_by_the_figures_are_missing_and_the_rest_stays(captures, capture):  # noqa: F811
    report = captures.report("ocudu-du", capture)
    repaired = PrbRows().repair(report)
    assert np.isnan(prbs(repaired)).all()
    assert repaired.values[:, 0].tolist() == report.values[:, 0].tolist()


def reports_of_a_du(dice, change):
    """Each UE uses as many PRBs as its number. There are four reports to a sample, and before a newcomer's first."""
    numbers = itertools.count(1)
    by_index = {index: (next(numbers), -4) for index in range(10)}  # its number, and when it joined
    for turn in range(4000):
        for event in dice.sample(["join", "leave", "sample"], 3):
            if event == "sample" and turn % 4 == 0:
                listed = [by_index[index][0] for index in sorted(by_index)]
            elif event == "join" and turn and dice.random() < change and len(by_index) < 15:
                by_index[next(i for i in itertools.count() if i not in by_index)] = next(numbers), turn
            elif event == "leave" and turn and dice.random() < change and len(by_index) > 5:
                del by_index[dice.choice(list(by_index))]
        present = {number: index for index, (number, joined) in sorted(by_index.items()) if turn - joined >= 4}
        values = [(turn, listed[index] if index < len(listed) else np.nan) for index in present.values()]
        ues = tuple(UeId(UeKind.GNB_DU, number) for number in present)
        yield KpmReport(250 * turn, (kpm.THROUGHPUT, kpm.PRBS_USED), ues, np.array(values, float))


@pytest.mark.parametrize("seed", range(3))
def test_as_ues_come_and_go_most_have_their_own_figure_and_hardly_any_has_anothers(seed):
    rows, counts = PrbRows(), np.zeros(4)
    for report in reports_of_a_du(random.Random(seed), change=0.05):
        raw, repaired = (np.array(prbs(each)) for each in (report, rows.repair(report)))
        own = report.ue_numbers
        counts += len(own), (abs(raw - own) > 0).sum(), (repaired == own).sum(), (abs(repaired - own) > 0).sum()
    _, wrong_before, right, wrong = counts / counts[0]
    assert wrong_before > 0.2
    assert right > 0.5
    assert wrong < 0.01
