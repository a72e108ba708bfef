import json
import re
import statistics

SHORT = ("--seconds", 3, "--players", 20, "--set", "warm_up_s=2")


def test_the_report_holds_what_sim_measures_and_needs_no_other_file(vrcg, tmp_path):
    report = tmp_path / "report.html"
    status, out, _ = vrcg("compare", *SHORT, "--set", "name=<script>[/b]", "--seeds", 2, "--report", report)
    assert status == 0
    assert "<script>[/b]" in out
    page = report.read_text()
    for control in ("xapps", "local", "paper", "none"):
        runs = [vrcg("sim", *SHORT, "--json", "--control", control, "--seed", seed)[1] for seed in (1, 2)]
        qoe = [json.loads(run)["qoe"] for run in runs]
        assert f"<td>{statistics.mean(qoe):.3f} ± {statistics.stdev(qoe):.3f}</td>" in page
    assert "<script" not in page
    assert re.findall(r'(?:src|href)="([^;"]*)', page) == ["data:image/svg+xml"] * 6


def test_a_report_that_cannot_be_written_is_refused_before_the_runs(vrcg, tmp_path):
    status, _, err = vrcg("compare", "--report", tmp_path / "absent" / "report.html")
    assert status == 2
    assert "no such folder" in err


def test_a_bad_setting_is_named(vrcg):
    status, _, err = vrcg("compare", "--set", "gepar.algorithm=best")
    assert status == 2
    assert "'best'" in err
