import re
import runpy


def test_the_study_runs_from_top_to_bottom_and_its_own_controller_serves_players(
    request, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("STUDY_SECONDS", "4")
    monkeypatch.setenv("STUDY_SEEDS", "1")
    runpy.run_path(str(request.config.rootpath / "examples/load_study.py"))
    printed = capsys.readouterr().out
    assert printed.count("xapps - local, picture: ") == 3
    assert float(re.search(r"Equal shares: picture (\S+),", printed)[1]) > 0.5
    assert re.search(r"paper: [1-9]\d* admitted", printed)
    assert (tmp_path / "load_study.png").stat().st_size > 1000
