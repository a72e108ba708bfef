import socket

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


def test_a_redis_that_never_answers_ends_the_start_with_what_was_waited_for(tmp_path, monkeypatch):
    monkeypatch.setattr("vrcg.demo.run._READY_LIMIT_S", 1)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        variables = {"DBAAS_SERVICE_HOST": "127.0.0.1", "DBAAS_SERVICE_PORT": str(closed.getsockname()[1])}
        arguments = ["demo", "--control", "none", "--players", "1", "--run-dir", str(tmp_path)]
        with pytest.raises(TimeoutError, match=r"not ready in .* ric: waiting for Redis"):
            CliRunner().invoke(cli, arguments, env=variables, catch_exceptions=False)
