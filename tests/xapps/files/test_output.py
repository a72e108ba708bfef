import errno
import gzip
import os
from pathlib import Path

import pytest

from xapps.errors import InputError
from xapps.files import write_atomic


def test_a_reader_of_the_old_file_never_sees_the_new_content(saved):
    path = saved("old")
    with path.open() as reader:
        write_atomic(path, "née")
        assert reader.read() == "old"
    assert (path.read_bytes(), list(path.parent.iterdir())) == ("née".encode(), [path])


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_write_that_fails_leaves_the_old_file_and_no_draft(saved, monkeypatch, fault):
    def fail(descriptor):
        raise fault

    path = saved("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(fault)):
        write_atomic(path, "new")
    assert (path.read_text(), list(path.parent.iterdir())) == ("old", [path])


def test_a_link_and_its_targets_permissions_are_kept(saved, tmp_path):
    target, link = saved("old"), tmp_path / "link"
    target.chmod(0o600)
    link.symlink_to(target)
    write_atomic(link, "new")
    assert (link.is_symlink(), target.read_text(), target.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_a_name_that_ends_in_gz_is_gzipped(tmp_path):
    write_atomic(tmp_path / "plan.json.GZ", b"{}")
    assert gzip.decompress((tmp_path / "plan.json.GZ").read_bytes()) == b"{}"


def test_a_pipe_is_written_to_and_not_replaced():
    read_end, write_end = os.pipe()
    with os.fdopen(read_end) as reader:
        with os.fdopen(write_end, "w"):
            write_atomic(Path(f"/dev/fd/{write_end}"), "new")
        assert reader.read() == "new"


@pytest.mark.parametrize(("name", "cause"), [("absent/plan.json", "No such file"), (".", "Is a directory")])
def test_a_path_that_cannot_be_written_is_the_users_mistake(tmp_path, name, cause):
    with pytest.raises(InputError, match=f"cannot be written: {cause}"):
        write_atomic(tmp_path / name, "new")
