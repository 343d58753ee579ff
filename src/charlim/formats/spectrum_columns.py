"""Which column of a spectrum's table holds the counts, and which the channels or energies."""

import re
from typing import Literal, NamedTuple

from charlim.errors import CharlimError, listing, quoted
from charlim.formats.headers import Row
from charlim.formats.tables import Table

Kind = Literal["channel", "energy", "rate", "counts"]

_COUNT = r"(?:counts?|cnts?|cts|impulse?|imp|ereignisse|events)"
_PER_TIME = (
    r"(?:\b(?:[ci]p[smh]|k?hz|bq)\b|(?:\b|count|z\w+hl|impuls|tto)rate[sn]?\b"
    r"|\b(?:s|sec|min|h) ?\^?(?:-1|⁻¹|−1)"
    r"|(?:/|\bper\b|\bpro\b) ?\(?(?:s|se[ck]\w*|min\w*|h|hours?|[km]?ev|live\w*)\b)"
)
_CHANNEL = r"(?:channels?|chn?|chan|kanal(?:nummer)?)\b"
_ENERGY = r"(?:(?:energy|energie|e)\b(?:[ (\[/]*(?:in )?[km]?ev[)\]]?)?|[(\[]?[km]ev[)\]]?)"
_COUNTS = re.compile(rf"(?:[^\W\d]+ |brutto|netto)?{_COUNT}\b.*")
# Such as `Counts U-235` or `Counts (live time 600 s)`, but not `Counts error` or `Count time`.
_REMARKED_COUNTS = re.compile(
    rf"{_COUNT}\b(?!.*{_PER_TIME})"
    r"(?!\W*(?:time|err|unc\b|uncert|sigma|fehler|unsich|sqrt|(?:u|sd|std\w*)\b(?![- ]?\d| =)))"
)
_RATE = re.compile(_PER_TIME)
# The words of a heading of rates; a title such as `Low rate sample` has others.
_RATE_HEADING = re.compile(
    rf"(?:(?:{_COUNT}|net|gross|counting|r|1)\b|\W)*+(?:\w*?{_PER_TIME}).*"
    r"|\w+ ?[(\[](?:cp[sm]|1/s|1/min)[)\]]"
)
_NOT_COUNTS = re.compile(r"\b(?:time|err\w*|unc\w*|sigma|std\w*|sd|fehler|unsicherheit|sqrt|u)\b")
_GROSS = re.compile(r"\b(?:gross|raw|measured|brutto|roh)")
_DERIVED = re.compile(
    r"\b(?:net|corr|korr|smooth|fit|subtr|strip|normali|normier|scaled|resid|cumul)"
)
_BACKGROUND = re.compile(r"\b(?:back|bk?g|blank|baseline|continuum|untergrund|null)")
# `Counts: 5120` is a title, and `Channel Counts` or `Counts,keV` a line that is not yet split.
_NO_HEADING = re.compile(
    rf"[^(\[]*[:=] *\S.*|(?:{_CHANNEL}|{_ENERGY}).*\b(?:{_COUNT}\b|{_PER_TIME}).*|[^(\[]*[,;\t|].*"
)
_UNIT = re.compile(rf"[(\[].*[)\]]|-*|[km]?ev|{_COUNT}|\w*{_PER_TIME}", re.IGNORECASE)
# In `Counts (100 Bq source)` or `Counts at 5 µSv/h`, the unit is that of a remark.
_QUANTITY = re.compile(r"\b\d[\d.,]* ?(?:[km]?bq|[ci]p[smh]|k?hz|\w?(?:sv|gy)/h)\b")
_OF_GROSS, _OF_PLAIN, _OF_OTHER, _OF_DERIVED, _OF_BACKGROUND = range(5)  # ranks of headings


class Columns(NamedTuple):
    """`axis` is the column of channels or energies; its kind is None where no heading tells."""

    counts: int
    axis: int | None
    axis_kind: Kind | None
    heading: str = ""  # of the counts
    rivals: tuple[tuple[int, str], ...] = ()  # the other columns that may hold the gross counts

    @property
    def is_derived(self) -> bool:
        """Whether the counts are headed as net, smoothed or the like."""
        return _rank(self.heading) == _OF_DERIVED


def _plain(heading: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z])", " ", heading.lstrip("# "))
    return _QUANTITY.sub("", spaced.lower().replace("_", " "))


def _kind(heading: str) -> Kind | None:
    text = _plain(heading)
    if re.fullmatch(_ENERGY, text):
        return "energy"
    if _NO_HEADING.fullmatch(text):
        return None
    if _RATE.search(text) and _QUANTITY.search(heading.lower()) and "(" not in text:
        return None  # a title, such as `Count rate 5 cps`
    if re.match(_CHANNEL, text):
        return "channel"
    if _COUNTS.fullmatch(text):
        return "rate" if _RATE.search(text) else None if _NOT_COUNTS.search(text) else "counts"
    return "rate" if _RATE_HEADING.fullmatch(text) else None


def _rank(heading: str) -> int:
    """How surely a heading of counts means the sample's, as measured; 0 is the surest."""
    text = _plain(heading)
    if _DERIVED.search(text):
        return _OF_DERIVED
    if _BACKGROUND.search(text):
        return _OF_BACKGROUND
    if _GROSS.search(text):
        return _OF_GROSS
    return _OF_PLAIN if re.match(_COUNT, text) else _OF_OTHER


def is_heading(cell: str) -> bool:
    return len(cell) < 100 and _kind(cell) is not None


def is_units(row: Row) -> bool:
    return all(map(_UNIT.fullmatch, row.cells))


def _full_headings(table: Table, units: list[Row]) -> list[str]:
    """Each with its unit, whether that stands below it or was split off at a blank."""
    headings: list[str] = []
    for heading in table.headings:
        if table.separator == " " and headings and heading.startswith(("(", "[")):
            headings[-1] += f" {heading}"
        elif heading != "#" or table.separator != " ":
            headings.append(heading)
    for row in units:
        for index, unit in enumerate(row.cells[: len(headings)]):
            if _RATE.search(unit.lower()):
                headings[index] += f" {unit}"
    return headings


def find_columns(table: Table, units: list[Row]) -> Columns:
    headings, first = _full_headings(table, units), table.rows[0]
    filled = [index for index, cell in enumerate(first.cells) if cell]
    unclear = CharlimError(f"line {first.line}: head the columns 'channel' and 'counts'")
    if table.separator == " " and headings and len(headings) != len(filled):
        raise unclear.within(f"the headings {quoted(' '.join(headings), 80)} do not fit")
    kinds = list(map(_kind, headings))
    counts = [index for index, kind in enumerate(kinds) if kind == "counts"]
    counts = counts or [
        index for index, heading in enumerate(headings) if _REMARKED_COUNTS.match(_plain(heading))
    ]
    axes: tuple[Kind, ...] = ("channel", "energy")
    axis_kind = next((kind for kind in axes if kind in kinds), None)
    axis = kinds.index(axis_kind) if axis_kind else None
    if counts:
        best, *others = sorted(counts, key=lambda index: _rank(headings[index]))
        least_sure = min(max(_rank(headings[best]), _OF_PLAIN), _OF_OTHER)
        rivals = [
            (index, headings[index]) for index in others if _rank(headings[index]) <= least_sure
        ]
        return Columns(best, axis, axis_kind, headings[best], tuple(rivals))
    unplaced = (text for text, kind in zip(headings, kinds, strict=True) if kind not in axes)
    if rates := [quoted(heading) for heading in unplaced if _RATE.search(_plain(heading))]:
        raise CharlimError(
            f"there are only rates, in {listing(rates)}; a spectrum needs a column of counts"
        )
    others = [index for index in filled if index >= len(kinds) or kinds[index] is None]
    if len(filled) > 2 or not others:
        raise unclear
    return Columns(others[-1], others[0] if len(others) > 1 else axis, axis_kind)
