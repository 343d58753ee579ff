"""Putting output where another file may be: checked beforehand, in turns, and with a copy."""

import contextlib
import fcntl
import filecmp
import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from charlim.errors import CharlimError, within
from charlim.formats.paths import is_stream, real
from charlim.formats.text import file_error
from charlim.formats.writing import (
    Content,
    discard,
    keep_copy,
    pieces_in,
    replaced_status,
    try_new_file,
    write_file,
)


@contextlib.contextmanager
def _explaining(context: str) -> Iterator[None]:
    with within(context):
        try:
            yield
        except OSError as error:
            raise file_error(error) from None


def refuse_unwritable(path: Path) -> None:
    """Says before the work what writing would say after it. It leaves nothing behind."""
    if is_stream(path):
        return
    with _explaining(f"{path}: cannot write"):
        if replaced_status(path):
            path.open("rb").close()  # or no copy could be kept
        else:
            try_new_file(real(path).parent)


def refuse_unwritable_folder(folder: Path) -> None:
    """The folder may be one that is still to be made."""
    with _explaining(f"{folder}: cannot write into this folder"):
        nearest = next(
            (path for path in (folder, *folder.parents) if os.path.lexists(path)), folder
        )
        if not nearest.is_dir():
            raise CharlimError(f"{nearest} is not a folder")
        try_new_file(nearest)


def make_folder(folder: Path) -> None:
    with _explaining(f"{folder}: cannot make the folder"):
        folder.mkdir(parents=True, exist_ok=True)


@contextlib.contextmanager
def taking_turns(path: Path) -> Iterator[None]:
    """Two runs at once would each drop the other's output. A file is replaced; its folder stays."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # not every file system has locks
            descriptor = os.open(real(path).parent, os.O_RDONLY | os.O_DIRECTORY)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


def copy_before_replacing(path: Path) -> Path | None:
    """Gives the copy in the state folder, or None if the file holds nothing to lose."""
    with _explaining(f"{path}: not replaced"):
        if not os.path.isfile(path) or not path.stat().st_size:
            return None
        with path.open("rb") as old:
            return keep_copy(path, partial(pieces_in, old), ".replaced", beside=False)


def replace_file(path: Path, content: Content) -> Path | None:
    """Writes the file. Gives the copy of its old contents, if there were any that differ."""
    if is_stream(path):
        write_file(path, content)
        return None
    with taking_turns(path):
        copy = copy_before_replacing(path)
        try:
            write_file(path, content)
        finally:
            filecmp.clear_cache()  # it would remember a file by its size and time alone
            with contextlib.suppress(OSError):
                if copy and filecmp.cmp(copy, path, shallow=False):
                    discard(copy)
                    copy = None
    return copy
