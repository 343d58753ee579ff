"""Saving leaves a file's owner, access, attributes and links as they were."""

import ctypes
import errno
import os
import stat
import struct
from pathlib import Path

import pytest
from support import EXAMPLES, run

import charlim

ALPHA = EXAMPLES / "alpha-liquid.toml"
OLD = 'title = "old"\n'
COLLEAGUE, GUEST = 54321, 54322
FILE = Path("folder/p.toml")
needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")


def drop_privileges():
    """Root without capabilities is an ordinary user, who can still read the installed program."""
    drop_from_bounding_set = 24
    for capability in range(64):
        ctypes.CDLL(None).prctl(drop_from_bounding_set, capability, 0, 0, 0)


def convert(target=FILE):
    return run("convert", ALPHA, target, preexec_fn=drop_privileges)


def set_attribute(path, name, value):
    try:
        os.setxattr(path, name, value)
    except OSError as error:
        if error.errno != errno.ENOTSUP:
            raise
        pytest.skip(f"this file system has no {name}")


def admit_guest(path, kind="access"):
    """user::rw-, user:GUEST:rw-, group::---, mask::rw-, other::---"""
    entries = [(1, 6, -1), (2, 6, GUEST), (4, 0, -1), (16, 6, -1), (32, 0, -1)]
    value = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    set_attribute(path, f"system.posix_acl_{kind}", value)


def access(path=FILE):
    found = path.stat()
    attributes = {name: os.getxattr(path, name) for name in os.listxattr(path)}
    return found.st_uid, found.st_gid, found.st_mode, found.st_nlink, attributes


def give_away(path, mode):
    os.chown(path, COLLEAGUE, COLLEAGUE)
    path.chmod(mode)


@pytest.fixture(autouse=True)
def old_file(own_folders):
    FILE.parent.mkdir()
    FILE.write_text(OLD)


CASES = {
    "access list": lambda: (admit_guest(FILE), set_attribute(FILE, "user.origin", b"lab")),
    "the folder's default list": lambda: admit_guest(FILE.parent, "default"),
    "hard link": lambda: os.link(FILE, "other-name"),
    "read-only folder": lambda: FILE.parent.chmod(0o555),
    "another owner": lambda: give_away(FILE, 0o666),
    "another owner in our group": lambda: (os.chown(FILE, COLLEAGUE, -1), FILE.chmod(0o664)),
    "another group": lambda: os.chown(FILE, -1, COLLEAGUE),
    "sticky folder": lambda: (give_away(FILE, 0o666), give_away(FILE.parent, 0o1777)),
}


@needs_root
@pytest.mark.parametrize("case", CASES)
def test_nobody_gains_or_loses_access(case, own_folders):
    CASES[case]()
    before = access()
    assert convert().returncode == 0
    assert (FILE.read_text(), access()) == (ALPHA.read_text(), before)
    assert os.listdir(FILE.parent) == [FILE.name]
    assert [copy.name for copy in own_folders.rglob("p.toml*")] == ["p.toml.orig"]


@needs_root
def test_the_copy_with_comments_is_no_more_open_than_its_original():
    FILE.write_text(f"{OLD}# a remark")
    give_away(FILE, 0o600)
    admit_guest(FILE)
    before = access()
    assert access(charlim.save(charlim.load(FILE), FILE).backup) == access() == before


def test_comments_are_kept_elsewhere_if_the_folder_is_read_only(own_folders):
    FILE.write_text(f"{OLD}# a remark")
    FILE.parent.chmod(0o555)
    assert "cannot write: permission denied" in convert("folder/new.toml").stderr
    copy = own_folders / "state/charlim/copies/p.toml.orig"
    assert str(copy) in convert().stderr
    assert ("a remark" in copy.read_text(), stat.S_IMODE(copy.stat().st_mode)) == (True, 0o600)


@needs_root
def test_a_colleagues_file_is_not_taken_over_by_a_rename():
    FILE.write_text(f"{OLD}# a remark")
    give_away(FILE, 0o644)
    assert "read-only" in convert().stderr
    assert (FILE.read_text().startswith(OLD), os.listdir(FILE.parent)) == (True, [FILE.name])


@pytest.mark.parametrize("can_restore", [True, False])
def test_a_failure_while_writing_in_place_loses_nothing(can_restore, monkeypatch):
    os.link(FILE, "other-name")
    write, calls = os.write, []

    def failing(descriptor, data):
        if os.path.samestat(os.fstat(descriptor), FILE.stat()):
            calls.append(descriptor)
            if len(calls) == 1:
                return write(descriptor, data[:50])
            if len(calls) == 2 or not can_restore:
                raise OSError(errno.ENOSPC, "No space left on device")
        return write(descriptor, data)

    monkeypatch.setattr(os, "write", failing)
    with pytest.raises(charlim.CharlimError, match="no space left") as caught:
        charlim.save(charlim.load(ALPHA), FILE)
    kept = FILE if can_restore else FILE.with_name("p.toml.before-saving")
    assert (kept.read_text(), set(FILE.parent.iterdir())) == (OLD, {FILE, kept})
    assert kept.name in caught.value.message
