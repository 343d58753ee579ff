"""UncertRadio's list of decay chains: a laboratory's own, or else the chains that it ships with."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from charlim import bounds
from charlim.errors import CharlimError, quoted, within
from charlim.formats.text import decode_text, read_bytes
from charlim.formats.uncertradio.document import Line
from charlim.project.blocks.chain_branches import Branch

LIST_NAME = "List_DecaySeries.txt"
# zji is the fraction of member j's decays that give member i.
_SHIPPED = """
Sr-90-2N : Sr-90 # Y-90 : z12=1
Zr-95-3N : Zr-95 # Nb-95m # Nb-95 : z12=0.0108 # z13=0.9892 # z23=0.944
Pb-210-3N : Pb-210 # Bi-210 # Po-210 : z12=1 # z23=1
Pb-210-2N : Pb-210 # Po-210 : z12=1
"""


class Series(NamedTuple):
    nuclides: list[str]
    branches: list[Branch]


def _key(name: str) -> str:
    return "".join(name.split()).lower()


def _rows(text: str) -> list[Line]:
    """Each has a name, members and branches. The caption has no members."""
    rows = (
        Line(number, [cell.strip() for cell in row.strip().strip('"').split(":")])
        for number, row in enumerate(text.split("\n"), 1)
    )
    return [row for row in rows if row.text(1)]


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split("#") if item.strip()]


def _branch(row: Line, nuclides: list[str], text: str) -> Branch:
    name, _, value = "".join(text.split()).lower().partition("=")
    numbered = list(enumerate(nuclides, 1))
    pairs = [
        (parent, daughter)
        for first, parent in numbered
        for second, daughter in numbered[first:]
        if name == f"z{first}{second}"
    ]
    if len(pairs) != 1 or not value:
        raise row.refusal(
            f"{quoted(text)} is no branch between {len(nuclides)} members; write it as z12=0.5,"
            " with the parent's number first"
        )
    fraction = Line(row.number, [re.sub(r"(?<=[\d.])d", "e", value)]).real(0)
    if fraction is None or not 0 <= fraction <= 1:
        raise row.refusal(f"{quoted(text)} is no fraction between 0 and 1")
    return Branch(*pairs[0], fraction)


def _series(row: Line) -> Series:
    nuclides = _items(row.text(1))
    bounds.refuse_above(bounds.CHAIN_MEMBERS, len(nuclides), "members")
    branches = [_branch(row, nuclides, item) for item in _items("#".join(row.cells[2:]))]
    if len({(branch.parent, branch.daughter) for branch in branches}) < len(branches):
        raise row.refusal("a branch is stated twice")
    if not branches:
        raise row.refusal("no branch is stated; write name : members : z12=1")
    return Series(nuclides, branches)


def _named(rows: list[Line], name: str) -> Series | None:
    named = [row for row in rows if _key(row.text(0)) == _key(name)]
    for row in named[1:]:
        if _series(row) != _series(named[0]):
            raise row.refusal(f"{name} is defined otherwise in line {named[0].number}; keep one")
    return _series(named[0]) if named else None


def _lists(folder: Path) -> Iterator[Path]:
    """In the folder and those above it, the nearest first."""
    for place in (folder, *folder.parents):
        with suppress(OSError):  # a folder above may not be readable
            named = (file for file in place.iterdir() if file.name.lower() == LIST_NAME.lower())
            yield from sorted(filter(Path.is_file, named))


def shipped_series(name: str) -> Series | None:
    return _named(_rows(_SHIPPED), name)


def find_series(name: str, folder: Path | None) -> Series:
    """From the nearest list that has it; else the shipped chain of that name."""
    files = list(_lists(folder.resolve())) if folder else []
    for file in files:
        with within(str(file)):
            text = decode_text(read_bytes(file, bounds.PROJECT_BYTES))
            if series := _named(_rows(text), name):
                return series
    if series := shipped_series(name):
        return series
    lack = f"not in {files[0]}" if files else "none of UncertRadio's own"
    raise CharlimError(
        f"the decay chain {quoted(name)} cannot be translated, as it is {lack}; copy the"
        f" {LIST_NAME} that defines it from the laboratory's UncertRadio into the project's folder"
    )
