import contextlib

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from xapps.errors import InputError
from xapps.files import read_table

HEADER = "name,user_percentage,ranked\n"
ROWS = [("Café VR", 1234.5, True), ("Go", 0.25, False)]
SAVED_AS = {
    "clean": HEADER + "Café VR,1234.5,yes\nGo,0.25,no\n",
    "semicolons and decimal commas": "name;user_percentage;ranked\nCafé VR;1.234,5;yes\nGo;0,25;no",
    "tabs and spaced thousands": "name\tuser_percentage\tranked\nCafé VR\t1\u202f234,5\tyes\nGo\t,25\tno\n",
    "quoted decimal commas": HEADER + '"Café VR","1234,5",yes\nGo,"0,25",no\n',
    "quoted thousands": HEADER + 'Café VR,"1,234.5",yes\nGo,2.5E-01,no\n',
    "percent signs": HEADER + "Café VR,1234.5%,yes\nGo,0.25 %,no\n",
    "other case and spaces": " NAME , User Percentage,Ranked \n Café\xa0 VR , 1234.5, TRUE\nGo,0.25,0\n",
    "titles": "sep=,\nGames, 2024,,\n,,\n" + HEADER + "Café VR,1234.5,yes\nGo,0.25,no\n",
    "empty rows and comments": HEADER + "\n,,\nCafé VR,1234.5,yes\n# Old,1,no\n#later\n  \nGo,0.25,no,,\n\n",
    "other columns in another order": ",ranked,note,name,user_percentage\n0,y,,Café VR,1234.5\n1,n,x,Go,0.25\n",
    "a line break in a cell": HEADER + '"Café\nVR",1234.5,yes\nGo,0.25,no\n',
    "UTF-16 with CRLF": (HEADER + "Café VR,1234.5,yes\r\nGo,0.25,no\r\n").encode("utf-16"),
    "Windows-1252": (HEADER + "Café VR,1234.5,yes\nGo,0.25,no\n").encode("cp1252"),
}


def games(path):
    table = read_table(path, ("name", "user_percentage", "ranked"))
    return list(zip(table.text("name"), table.numbers("user_percentage", 0, 1e6), table.flags("ranked"), strict=True))


def trace(path):
    table = read_table(path, ("size", "gap"), header_optional=True)
    return table.integers("size").tolist(), table.numbers("gap").tolist()


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_table_is_the_same_however_it_was_saved(saved, way):
    assert games(saved(SAVED_AS[way])) == ROWS


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,1,no\nb,NaN,no", "line 3, column user_percentage: 'NaN' is not a finite number"),
        ("a,1e999,no", "'1e999' is not a finite number"),
        ("a,#DIV/0!,no", "'#DIV/0!' is not a finite number"),
        ("a,,no", "an empty cell is not a finite number"),
        ("\n\na,-1,no", "line 4, column user_percentage: '-1' is below the minimum of 0"),
        ("a,2e6,no", "'2e6' is above the maximum"),
        ("a,1,maybe", "column ranked: 'maybe' is neither yes nor no"),
        ('a,"1,234",no', "'1,234' is ambiguous"),
        ('a,0.5,no\nb,"0,5",no', "'0,5' does not use the decimal mark of the others, '.'"),
        ("a,0.5,no\nb,25%,no", "'25%' is not a finite number"),
        ("a,0,5,no", "line 2: 4 cells where 3 are expected"),
        ('a,1,no\n"b,1,no\nc,1,no', "line 3: a quote is never closed"),
        ("a,1,no\nTotal,1,", "line 3: 'Total' looks like a row of totals"),
        ("a,1,no\n#1 Hit,1,no", "line 3: starts with # but looks like a row"),
        ("", "a header but no rows"),
    ],
)
def test_a_wrong_or_ambiguous_row_is_refused_with_its_line_column_and_value(refusal, rows, message):
    assert message in refusal(games, HEADER + rows)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (" \n", "the file is empty"),
        ("name,user_percentage,rankd\na,1,no", "no column 'ranked'; found 'rankd' (did you mean 'ranked'?)"),
        ("name,Name,user_percentage,ranked\n", "line 1: duplicate column 'name'"),
        ("name;user_percentage;ranked\na;1.234;no", "'1.234' is ambiguous"),
        (HEADER + "a" * 100_001, "line 2: longer than the limit of 100,000 characters"),
        (HEADER + "\n" * 2_000_000, "limit of 2,000,000 lines"),
        (("x," * 40_000 + "\n") * 100, "no column 'name'"),
    ],
    ids=["empty", "misspelt", "duplicate", "ambiguous", "long line", "many lines", "wide"],
)
def test_a_wrong_header_or_a_table_past_the_limits_is_refused(refusal, content, message):
    assert message in refusal(games, content)


def test_another_number_settles_an_ambiguous_one(saved):
    assert trace(saved("size;gap\n89.460;0,5")) == ([89460], [0.5])
    assert trace(saved("size;gap\n89,460;0.5")) == ([89460], [0.5])


@pytest.mark.parametrize(
    "content",
    [
        "# Rate: 60 FPS\n900,0.5\n700,0.25",
        "My trace\n900;0,5\n700;0,25",
        "gap,size\n0.5,900\n0.25,700",
        "# Format: gap, size, note\n0.5,900,key frame\n0.25,700,",
    ],
)
def test_a_table_of_numbers_needs_no_header_but_follows_one(saved, content):
    assert trace(saved(content)) == ([900, 700], [0.5, 0.25])


@pytest.mark.parametrize(("first", "message"), [("9x0", "not a finite"), ("#N/A", "not a finite"), ("9.5", "whole")])
def test_a_damaged_first_row_is_not_taken_for_a_title(refusal, first, message):
    assert message in refusal(trace, f"{first},0.5\n700,0.25")


def test_optional_columns_may_be_absent_and_blanks_take_the_given_value(saved):
    table = read_table(saved("id,x\n1,\n2,3"), ("id",), ("x", "y"))
    assert ("x" in table, "y" in table, table.numbers("x", blank=-1).tolist()) == (True, False, [-1, 3])


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.sampled_from([*',;\t"\n#:.% -1e0', "a,1,no\n", "\x85", "²"])).map("".join))
def test_any_text_is_read_or_refused_with_a_message(saved, rows):
    with contextlib.suppress(InputError):
        assert all(0 <= share <= 1e6 for _, share, _ in games(saved(HEADER + rows)))
    with contextlib.suppress(InputError):
        assert all(trace(saved(rows)))
