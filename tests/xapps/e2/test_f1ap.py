import random

import pytest

from tests.support.ran_captures import captures  # noqa: F401
from xapps.e2.f1ap import ServedCell, f1_component, served_cells
from xapps.e2.messages import GnbId
from xapps.e2.node_names import Gnb, inventory_name

PLMN = bytes.fromhex("00f110")
CELLS = ServedCell(PLMN, 17, 273, 2000), ServedCell(PLMN, 2**36 - 1, 52, 1000)


def test_ocudus_f1_setup_gives_its_cell(captures):  # noqa: F811
    assert captures.node("ocudu-du").served_cells == (ServedCell(PLMN, 411 << 14, 273, 2000),)


def test_flexrics_text_in_place_of_an_f1_setup_gives_none(captures):  # noqa: F811
    assert captures.node("flexric-e2ap3-kpm300-du").served_cells == ()


def test_a_simulated_du_lists_its_cells_unless_nr_has_no_such_width():
    assert served_cells([f1_component(0, CELLS)]) == CELLS
    assert served_cells([f1_component(0, (ServedCell(PLMN, 1, 100, 2000),))]) == ()


def test_a_damaged_f1_setup_never_raises():
    sound, dice = f1_component(0, CELLS), random.Random(1)
    for _ in range(2000):
        request = bytearray(sound.request)
        request[dice.randrange(len(request))] = dice.randrange(256)
        cut = dice.choice([None, dice.randrange(len(request))])
        assert len(served_cells([sound._replace(request=bytes(request[:cut]))])) <= 2


@pytest.mark.parametrize("plmn", ["00f110", "130014"])
@pytest.mark.parametrize("part", [{}, {"du_id": 10}, {"cu_up_id": 0}])
def test_every_part_of_a_gnb_has_it_in_its_name(plmn, part):
    node = GnbId(bytes.fromhex(plmn), 411, 22, **part)
    assert Gnb.in_name(inventory_name(node)) == Gnb.of(node.plmn, 411)
