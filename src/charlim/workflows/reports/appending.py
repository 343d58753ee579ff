"""Adding rows to a table of results that an earlier run has written."""

import contextlib
import csv
import io
from codecs import BOM_UTF8
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, filterfalse, islice
from pathlib import Path

from charlim import bounds
from charlim.core.results.columns import BY_KEY
from charlim.errors import CharlimError, listing, quoted
from charlim.formats.paths import is_stream
from charlim.formats.replacing import taking_turns
from charlim.formats.text import read_bytes
from charlim.formats.writing import Content, encoded, pieces_of, write_file
from charlim.views.export import csv_file, workbook
from charlim.views.text import without_controls

# Release 1.0 ended with the first columns, and 1.1 with Monte Carlo's verdict on conformity.
_NEWER_COLUMNS = {
    *("expanded_uncertainty", "coverage_factor", "shortest_lower", "shortest_upper", "warnings"),
    *list(BY_KEY)[list(BY_KEY).index("status") :],
}


@contextlib.contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        yield
    except (CharlimError, csv.Error) as error:
        raise CharlimError(f"{path}: cannot append: {error}") from None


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
    own, other = csv_file.separator(decimal_comma), csv_file.separator(not decimal_comma)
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


def _is_newer(heading: str) -> bool:
    """Whether a table of an earlier release may lack this column."""
    return heading.replace(" (result)", "") in _NEWER_COLUMNS


def _compare(old: Sequence[str], new: Sequence[str]) -> None:
    new = [heading for heading in new if heading in old or not _is_newer(heading)]
    # The newer columns were added at the end of an older table, and may differ in their order.
    if [*filterfalse(_is_newer, old)] == [*filterfalse(_is_newer, new)] and set(old) == set(new):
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


def check(path: Path, headings: Sequence[str], format_name: str, decimal_comma: bool) -> None:
    """Refuses before a long calculation what `append` would refuse after it."""
    with _refusing(path):
        old = _contents(path)
        if old and format_name == "xlsx":
            _compare(workbook.headings_of(old), list(map(without_controls, headings)))
        elif old:
            _compare(_csv_headings(old, decimal_comma), csv_file.text_cells(headings))


def _extended_csv(old: bytes, table: Content, decimal_comma: bool) -> Iterator[str | bytes]:
    """An older table gains the newer columns, which stay empty in its old rows."""
    separator, pieces = csv_file.separator(decimal_comma), iter(pieces_of(table))
    ending = "\r\n" if old.partition(b"\n")[0].endswith(b"\r") else "\n"
    text = partial(csv_file.csv_text, decimal_comma=decimal_comma, ending=ending)

    first_rows = _rows(encoded(next(pieces)), separator)
    new_headings, old_headings = next(first_rows), _csv_headings(old, decimal_comma)
    added = [heading for heading in new_headings if heading not in old_headings]
    if added:
        yield BOM_UTF8 if old.startswith(BOM_UTF8) else b""
        old_rows = islice(_rows(old, separator, "utf-8-sig"), 1, None)
        yield text([old_headings + added])
        yield text(row and row + [""] * len(added) for row in old_rows)
    else:
        yield old
        if not old.endswith(b"\n"):
            yield "\n" if old.endswith(b"\r") else ending
    order = [new_headings.index(heading) for heading in old_headings + added]
    for rows in chain([first_rows], (_rows(encoded(piece), separator) for piece in pieces)):
        yield text([row[index] for index in order] for row in rows)


def append(path: Path, table: Content, decimal_comma: bool = False) -> None:
    """`table` has its headings: CSV as text, in pieces of whole rows, or a workbook as bytes."""
    with taking_turns(path):
        with _refusing(path):
            if old := _contents(path):
                pieces = iter(pieces_of(table))
                first = next(pieces)
                if isinstance(first, bytes):
                    new = b"".join(map(encoded, chain([first], pieces)))
                    _compare(workbook.headings_of(old), workbook.headings_of(new))
                    table = workbook.extended(old, new)
                else:
                    separator = csv_file.separator(decimal_comma)
                    headings = next(_rows(encoded(first), separator))
                    _compare(_csv_headings(old, decimal_comma), headings)
                    table = partial(_extended_csv, old, table, decimal_comma)
        write_file(path, table)
