"""Adding rows to a table of results that an earlier run has written."""

import contextlib
import csv
import fcntl
import io
import os
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path

from charlim import bounds
from charlim.errors import CharlimError, listing, quoted
from charlim.formats.paths import is_stream, real
from charlim.formats.text import read_bytes
from charlim.formats.writing import Content, encoded, pieces_of, write_file
from charlim.views import records, workbook


@contextlib.contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        yield
    except (CharlimError, csv.Error) as error:
        raise CharlimError(f"{path}: cannot append: {error}") from None


@contextlib.contextmanager
def _taking_turns(path: Path) -> Iterator[None]:
    """Two runs at once would each drop the other's rows. The file is replaced; its folder stays."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # not every file system has locks
            descriptor = os.open(real(path).parent, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


def _contents(path: Path) -> bytes:
    if is_stream(path):
        raise CharlimError("a pipe or a device has no columns to compare; name a file")
    try:
        path.stat()
    except FileNotFoundError:
        return b""
    except OSError:
        pass  # reading names the cause
    return read_bytes(path, bounds.TABLE_BYTES)


def _rows(data: bytes, separator: str, encoding: str = "utf-8") -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
    return csv.reader(lines, delimiter=separator, strict=True)


def _csv_headings(data: bytes, decimal_comma: bool) -> list[str]:
    try:
        text = data.decode("utf-8-sig")
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise CharlimError("it is not CSV in UTF-8, as the new rows are")
    own, other = records.separator(decimal_comma), records.separator(not decimal_comma)
    if f"output{other}unit{other}" in text.partition("\n")[0].replace('"', ""):
        raise CharlimError(
            "it has commas between its columns; leave out --decimal-comma"
            if decimal_comma
            else "it has semicolons between its columns; add --decimal-comma"
        )
    rows = _rows(data, own, "utf-8-sig")
    headings = next(rows, [])
    try:
        for _ in rows:  # a quotation left open would swallow the new rows
            pass
    except csv.Error as error:
        raise CharlimError(f"it is damaged or cut off ({error})") from None
    return headings


def _compare(old: Sequence[str], new: Sequence[str]) -> None:
    if list(old) == list(new):
        return
    lacking = [quoted(name) for name in new if name not in old]
    surplus = [quoted(name) for name in old if name not in new]
    differences = [f"it lacks {listing(lacking)}"] if lacking else []
    differences += [f"the new rows lack {listing(surplus)}"] if surplus else []
    moved = (
        f"its column {number} is {quoted(one)}, not {quoted(other)}"
        for number, (one, other) in enumerate(zip(old, new, strict=False), 1)
        if one != other
    )
    cause = "; ".join(differences) or next(moved, f"it has {len(old)} columns, not {len(new)}")
    raise CharlimError(f"the columns differ: {cause}")


def _fixed(headings: Iterable[str]) -> list[str]:
    return [name for name in headings if name not in records.OPTIONAL_COLUMNS]


def check(path: Path, headings: Sequence[str], format_name: str, decimal_comma: bool) -> None:
    """Refuses before a long calculation what `append` would refuse after it.

    The columns that depend on the outputs are left to `append`, as `headings` may lack them.
    """
    with _refusing(path):
        old = _contents(path)
        if old and format_name == "xlsx":
            new = map(records.without_controls, headings)
            _compare(_fixed(workbook.headings_of(old)), _fixed(new))
        elif old:
            new = map(records.as_text_cell, headings)
            _compare(_fixed(_csv_headings(old, decimal_comma)), _fixed(new))


def _extended_csv(old: bytes, table: Content, separator: str) -> Iterator[str | bytes]:
    ending = "\r\n" if old.partition(b"\n")[0].endswith(b"\r") else "\n"
    yield old
    if not old.endswith(b"\n"):
        yield "\n" if old.endswith(b"\r") else ending
    for number, piece in enumerate(pieces_of(table)):
        rows, added = _rows(encoded(piece), separator), io.StringIO()
        if number == 0:
            next(rows)
        csv.writer(added, delimiter=separator, lineterminator=ending).writerows(rows)
        yield added.getvalue()


def append(path: Path, table: Content, decimal_comma: bool = False) -> None:
    """`table` has its headings: CSV as text, in pieces of whole rows, or a workbook as bytes."""
    with _taking_turns(path):
        with _refusing(path):
            if old := _contents(path):
                pieces = iter(pieces_of(table))
                first = next(pieces)
                if isinstance(first, bytes):
                    new = b"".join(map(encoded, chain([first], pieces)))
                    _compare(workbook.headings_of(old), workbook.headings_of(new))
                    table = workbook.extended(old, new)
                else:
                    separator = records.separator(decimal_comma)
                    headings = next(_rows(encoded(first), separator))
                    _compare(_csv_headings(old, decimal_comma), headings)
                    table = partial(_extended_csv, old, table, separator)
        write_file(path, table)
