from hypothesis import given
from hypothesis import strategies as st

from xapps.loop.table import PlayerTable

NAMES = tuple(f"p{number}" for number in range(40))


@given(st.lists(st.tuples(st.booleans(), st.sets(st.sampled_from(NAMES)))))
def test_a_player_keeps_its_values_while_it_stays_and_a_newcomer_inherits_none(story):
    table, visits = PlayerTable(visits=0), {}
    for comes, names in story:
        if comes:
            rows = [table.add(name) for name in names]
            table["visits"][rows] += 1
            visits |= {name: visits.get(name, 0) + 1 for name in names}
        else:
            table.remove(names)
            visits = {name: count for name, count in visits.items() if name not in names}
        rows = table.rows(NAMES)
        assert dict(zip(table.names(rows[rows >= 0]), table["visits"][rows[rows >= 0]], strict=True)) == visits
