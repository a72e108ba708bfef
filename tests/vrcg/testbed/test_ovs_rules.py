"""The order in which rules change, against switches that follow in any order or not at all."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.testbeds import CELL, parsed
from vrcg.testbed import server
from vrcg.testbed.ovs.rules import BUCKETS, Entrance, Path, Ports, Rules, buckets, masks
from xapps.errors import InputError

SITES, ENGINES, UE = "abcd", 8, 9
NUMBER = {site: number for number, site in enumerate(SITES, 1)}
PORTS = dict.fromkeys(SITES, Ports(ENGINES, NUMBER, {CELL: UE}))
PATHS = [Path(tuple(sites), CELL) for sites in ("a", "ad", "abd", "acd", "abcd", "acbd")]
ANNA = Entrance("10.45.0.2", "a")


def walk(tables, source_port):
    """The sites that a packet passes on its way to the UE, or None if it enters by no rule of ours."""
    sites, in_port, vlan = ["a"], ENGINES, None
    while True:
        fitting = []
        for match, actions in tables[sites[-1]].items():
            fields = dict(part.partition("=")[::2] for part in match.split(","))
            value, mask = (int(number, 0) for number in fields.get("udp_src", "0/0").split("/"))
            if (int(fields["in_port"]), fields.get("dl_vlan"), value) == (in_port, vlan, source_port & mask):
                fitting.append((int(fields["priority"]), actions))
        if not fitting:
            assert len(sites) == 1, f"lost after {sites}"
            return None
        actions = max(fitting)[1]
        vlan = None if "pop_vlan" in actions else next(iter(re.findall(r"vid:(\d+)", actions)), vlan)
        if (out_port := int(actions.rpartition(":")[2])) == UE:
            assert vlan is None
            return Path(tuple(sites), CELL)
        in_port = NUMBER[sites[-1]]
        sites.append(SITES[out_port - 1])


splits = st.lists(st.sampled_from(PATHS), min_size=1, max_size=3, unique=True)


@given(st.lists(st.tuples(splits, st.sets(st.sampled_from(SITES)), st.sampled_from([0.1, 2.0])), max_size=20), splits)
def test_a_packet_always_follows_one_whole_path_and_the_last_plan_ends_in_force(history, last):
    rules, held, now = Rules(range(10, 16), 100), {site: {} for site in SITES}, 0.0

    def ready():
        return {site for site, table in rules.tables(PORTS).items() if table == held[site]}

    for paths, following, seconds in [*history, *[(last, SITES, 2.0)] * 5]:
        now += seconds
        rules.lay(now, {ANNA: tuple((path, 1 / len(paths)) for path in paths)})
        rules.change_over(ready())
        rules.take_up(now, ready())
        for site in sorted(following):
            held[site] = rules.tables(PORTS)[site]
            assert {walk(held, port) for port in (0, 40, 63)} <= {*PATHS, None}
    assert {walk(held, port) for port in range(BUCKETS)} == set(last)
    assert sum(len(held[site]) for site in "bcd") == sum(len(path.sites) - 1 for path in last)


def test_a_route_for_which_no_vlan_id_is_left_waits_for_one():
    rules = Rules(range(10, 11), 100)
    for path, has_id in ((PATHS[1], True), (PATHS[2], False)):
        assert rules.lay(0.0, {ANNA: ((path, 1.0),)}) == has_id
        rules.change_over(set(SITES))
    assert walk(rules.tables(PORTS), 0) == PATHS[1]


@given(st.lists(st.floats(0.001, 1), min_size=1, max_size=8))
def test_each_share_is_met_to_within_one_bucket(shares):
    assert sum(counts := buckets(shares)) == BUCKETS
    assert counts == pytest.approx([BUCKETS * share / sum(shares) for share in shares], abs=1.001)


@given(st.integers(0, BUCKETS), st.integers(0, BUCKETS))
def test_masks_match_each_bucket_of_a_range_once(start, end):
    matched = [port for value, mask in masks(start, end) for port in range(BUCKETS) if port & mask == value]
    assert matched == list(range(start, end))


@pytest.mark.parametrize(
    ("site", "complaint"),
    [
        ({"engines": None}, "lab.engines: missing"),
        ({"cells": {}}, f"lab.cells: '{CELL}' is missing"),
        ({"links": {"moon": "eth3"}}, "lab.links: the network has no 'moon'"),
        ({"bridge": "--help"}, "lab.bridge"),
    ],
)
def test_wiring_that_does_not_fit_the_network_is_named(site, complaint):
    sites = {"lab": {"bridge": "br0", "engines": "eth1", "cells": {CELL: "eth2"}} | site}
    with pytest.raises(InputError, match=complaint):
        server.Testbed(parsed(switches={"ovs": {"sites": sites}}))
