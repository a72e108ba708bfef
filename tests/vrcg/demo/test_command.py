import pytest
from click.testing import CliRunner

from vrcg.cli import cli
from xapps.errors import InputError


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["twon"], "twon: no such file"),
        (["bad.yaml"], r"bad\.yaml: cells\.count.*-3"),
        (["--seconds", "nan"], "--seconds"),
        (["--set", "vexa.max_legs=9"], "vexa.*max_legs.*9"),
        (["--run-dir", "bad.yaml/run"], r"bad\.yaml/run: cannot be written"),
        (["--run-dir", "run", "--pcap", "nowhere/e2.pcap"], r"nowhere/e2\.pcap: cannot be written"),
    ],
)
def test_bad_input_is_named_before_anything_starts(arguments, said, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bad.yaml").write_text("cells: {count: -3}")
    with pytest.raises(InputError, match=said):
        CliRunner().invoke(cli, ["demo", "--seconds", "1", *arguments], catch_exceptions=False)
