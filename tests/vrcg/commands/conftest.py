import sys

import pytest

from vrcg.cli import main


@pytest.fixture
def vrcg(monkeypatch, capsys):
    """Runs the command line in this process. Returns its exit status, standard output and standard error."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["vrcg", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run
