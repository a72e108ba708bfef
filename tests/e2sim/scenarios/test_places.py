import numpy as np
import pytest

from e2sim.scenarios import parse_scenario
from e2sim.scenarios.layout import lay_out
from e2sim.world import World

MASTS = "cells: {listed: [{at: [10.0, 50.0]}, {at: [10.014, 50.0]}, {at: [10.007, 50.008]}]}\n"
SITES = "cells: {file: sites.csv}\n"
CLEAN = "name,lon,lat\nMühle,10.001,50.001\nMarkt,10.015,50.001\n"
FCD = "players: {fcd: {file: f.csv}}\n"


def track(*places, header="time,id,x,y"):
    return "\n".join([header, *(f"{10 * step},van,{x},{y}" for step, (x, y) in enumerate(places))])


def track_places(scenario):
    return scenario.players.fcd.visits()["vehicle-van"][0][:, 1:]


@pytest.mark.parametrize(
    "text",
    [
        MASTS,
        "cells: {listed: [{at: [10.1, 50.0]}, {at: [10.2, 50.0]}]}",
        "cells: {listed: [{at: [37.77, -122.42]}, {at: [37.78, -122.41]}]}",
        "cells: {listed: [{at: [-0.12, 51.5]}, {at: [-0.11, 51.5]}]}",
        "cells: {listed: [{at: [13.405, 52.52]}, {at: [11.582, 48.135]}]}",
        "cells: {listed: [{at: [10, 50]}]}\nplayers: {listed: [{id: a, at: [10.001, 50.002]}]}",
        "cells: {listed: [{at: [10, 50]}]}\nplayers: {groups: [{around: [10.001, 50.002]}]}",
        "players: {listed: [{id: a, waypoints: [[0, 10.001, 50], [9, 10.002, 50]]}]}",
        FCD,
    ],
)
def test_undeclared_degrees_are_refused_with_the_way_to_declare_them(load, refusal, text):
    files = {"f_csv": track((13.4001, 52.51), (13.4012, 52.51))}
    message = refusal(text, **files)
    assert "look like degrees" in message
    assert "`coordinates: degrees`" in message
    load(text + "\ncoordinates: metres", **files)


def test_a_long_journey_in_degrees_is_known_by_its_speed(refusal):
    assert "look like degrees" in refusal(FCD, f_csv=track(*((10 + step / 300, 50) for step in range(400))))


@pytest.mark.parametrize(
    "places",
    [
        [[0, 0], [0.5, 0]],
        [[10, 50], [60, 50]],
        [[40, 40], [40, 40]],
        [[86.60254, 50], [0, 0]],
        [[10.5, 12], [14.5, 12]],
    ],
)
def test_small_layouts_in_metres_stay_as_they_are(places):
    assert lay_out(parse_scenario({"cells": {"listed": [{"at": at} for at in places]}})).places.tolist() == places


@pytest.mark.parametrize("places", [[[0.01, 0.02]], [[30.01, 0], [30.02, 0]], [[50, 10], [50.5, 10]]])
def test_players_who_stand_close_together_are_in_metres(places):
    listed = [{"id": f"a{number}", "at": at} for number, at in enumerate(places)]
    scenario = parse_scenario({"cells": {"listed": [{"at": [0, 0]}]}, "players": {"listed": listed}})
    assert [list(player.at) for player in scenario.players.listed] == places


@pytest.mark.parametrize(
    ("here", "there", "east_north_m"),
    [
        ([10, 50], [10.014, 50], [1003.74, 0]),  # geodesics on WGS 84, by GeographicLib
        ([10, 50], [10, 50.008], [0, 889.83]),
        ([179.995, -17], [-179.995, -17], [1064.86, 0]),
    ],
)
def test_degrees_become_true_distances(here, there, east_north_m):
    scenario = parse_scenario({"coordinates": "degrees", "cells": {"listed": [{"at": here}, {"at": there}]}})
    assert np.diff(lay_out(scenario).places, axis=0)[0] == pytest.approx(east_north_m, abs=0.05)


def test_players_groups_and_tracks_share_the_degrees_of_a_cell_table(load):
    players = """players:
      groups: [{around: [10.015, 50.001]}]
      listed: [{id: a, at: [10.001, 50.001]}, {id: b, waypoints: [[0, 10.001, 50.001], [9, 10.015, 50.001]]}]
      fcd: {file: f.csv}"""
    scenario = load(SITES + players, sites_csv=CLEAN, f_csv=track((10.015, 50.001), (10.001, 50.001)))
    mill, market = map(tuple, lay_out(scenario).places.tolist())
    still, walker = scenario.players.listed
    assert (scenario.players.groups[0].around, still.at, walker.waypoints) == (market, mill, ((0, *mill), (9, *market)))
    assert track_places(scenario) == pytest.approx(np.array([market, mill]), abs=0.01)
    again = parse_scenario(scenario.model_dump(mode="json"))
    assert (again.cells, track_places(again).tolist()) == (scenario.cells, track_places(scenario).tolist())


def test_tracks_headed_lon_and_lat_are_centred_on_a_grid_of_cells(load):
    scenario = load(FCD, f_csv=track((10, 50), (10.014, 50), header="time,id,longitude,latitude"))
    assert track_places(scenario) == pytest.approx(np.array([[-501.87, 0], [501.87, 0]]), abs=0.1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("cells: {listed: [{at: [37.7, -122.4]}]}", "cells.listed[0].at: [37.7, -122.4] is not [longitude, latitude]"),
        (MASTS + "players: {listed: [{id: a, at: [50, 10]}]}", "players.listed[0]: [50.0, 10.0] is 5,"),
        (MASTS + "players: {listed: [{id: a, at: [11, 50]}]}", "70 km from the nearest cell"),
        (MASTS + FCD, "export it with --fcd-output.geo"),
    ],
)
def test_places_that_cannot_be_the_declared_degrees_are_refused(refusal, text, words):
    assert words in refusal("coordinates: degrees\n" + text, f_csv=track((5180, 7410), (5200, 7410)))


@pytest.mark.parametrize(
    ("cells", "first_place"),
    [
        ("cells: {listed: [{at: [5200, 7400]}]}", [5180, 7410]),
        ("cells: {listed: [{at: [0, 0]}, {at: [5200, 7400]}]}\ncoordinates: metres", [5180, 7410]),
        ("cells: {file: sites.csv}", [5180, 7410]),
        ("cells: {listed: [{at: [-100, 0]}, {at: [100, 0]}]}", [-20, 0]),
        ("cells: {count: 3}", [-20, 0]),
    ],
)
def test_tracks_keep_the_coordinates_of_cells_that_stand_among_them(load, cells, first_place):
    scenario = load(FCD + cells, f_csv=track((5180, 7410), (5220, 7410)), sites_csv="x,y\n5200,7400")
    assert track_places(scenario)[0].tolist() == first_place


def test_a_guess_between_two_plausible_frames_is_reported(load, caplog):
    load(FCD + "cells: {listed: [{at: [0, 0]}]}", f_csv=track((10, 4), (60, 4)))
    assert "centred on (0, 0); set players.fcd.origin" in caplog.text


SAVED = {
    "a European spreadsheet": "Masten\r\n\r\nName;Lon;Lat\r\nMühle;10,001;50,001\r\nMarkt;10,015;50,001\r\n".encode(
        "cp1252"
    ),
    "semicolons and points": CLEAN.replace(",", ";"),
    "tabs in UTF-16": CLEAN.upper()
    .replace("MÜHLE", "Mühle")
    .replace("MARKT", "Markt")
    .replace(",", "\t")
    .encode("utf-16"),
    "other columns": "id,Lat (deg),h,Longitude,Cell\n1,50.001,2,10.001,Mühle\n2,50.001,3,10.015,Markt",
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_cell_table_reads_the_same_however_it_was_saved(load, content):
    assert load(SITES, sites_csv=content).cells == load(SITES, sites_csv=CLEAN).cells


def test_named_cells_share_sites_and_channels_and_take_events(load):
    sites = (
        "cell,site,easting,northing,prbs,arfcn\nA1,A,5e5,5e6,51,632628\nA2,A,5e5,5e6,,640000\nB1,B,500200,5e6,,632628"
    )
    scenario = load(
        SITES + "players: {count: 4}\nwarm_up_s: 0\nevents: [{fault: node_leaves, cell: A2}]", sites_csv=sites
    )
    layout = lay_out(scenario)
    assert [(cell.site, cell.prbs) for cell in layout.topology.cells] == [("A", 51), ("A", 273), ("B", 273)]
    assert (layout.channels.tolist(), layout.find_cell("A2")) == ([0, 1, 0], 1)
    world = World(scenario, seed=1)
    world.advance(3)
    assert world.summary()["frames"] > 0


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("x,y\n10.001,50\n10.002,50", "sites.csv: x and y look like degrees"),
        ("lat,lon\n-122.4,37.7", "line 2, column lat: '-122.4' is below the minimum of -90"),
        ("name,lat\nA,50", "no column 'lon'"),
        ("name,x,y\nA,0,0\nA,100,0", "line 3, column name: 'A' names two cells"),
        ("x,y,prbs\n0,0,100000", "line 2, column prbs: '100000' is above the maximum of 273"),
        ("name,x,y\ncloud,0,0", "the site 'cloud'"),
        ("x,y\n" + "0,0\n" * 2001, "limit of 2,000"),
    ],
    ids=range(7),
)
def test_a_wrong_cell_table_is_refused_with_its_cause(refusal, content, words):
    assert words in refusal(SITES, sites_csv=content)
