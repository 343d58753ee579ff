"""What the titles of a table of samples state, and the table's columns do not take up."""

import math
from collections.abc import Iterator

from charlim.errors import listing, quoted
from charlim.formats import titles
from charlim.formats.table_notices import TABLE, column_place
from charlim.language import values
from charlim.language.dates import is_date
from charlim.language.numbers import is_number
from charlim.language.units import is_time
from charlim.notices import of_tables
from charlim.notices.record import RowNotice
from charlim.project.outline import Outline
from charlim.workflows.entries.column_matching import UNCERTAINTY_WORDS
from charlim.workflows.entries.curve_headings import duration_named
from charlim.workflows.entries.named_inputs import inputs_named
from charlim.workflows.entries.sample_cells import SampleCells


def _is_about_uncertainties(label: str) -> bool:
    return bool(UNCERTAINTY_WORDS & {*label.lower().split()}) or "uncer" in titles.stems(label)


def _unused_units(cells: SampleCells) -> Iterator[RowNotice]:
    stated_units = list(titles.stated_units(cells.table.titles))
    for index, target in cells.columns.targets.items():
        wanted, texts = cells.columns.unit_of(index), cells.table.rows.column(index)
        is_spread = target.field != "value"
        if target.unit or index in cells.companions or not any(map(is_number, texts)):
            continue
        for stated in stated_units:
            if is_spread != _is_about_uncertainties(stated.label):
                continue
            names = [symbol.name for symbol in inputs_named(cells.outline, stated.label)]
            if names and target.name not in names:
                continue
            if is_spread and stated.unit == values.PERCENT and not target.fractional:
                effect = "in %, its numbers are relative to the values"
            elif wanted.unit and titles.may_be_about(stated, texts, wanted, bool(names)):
                factor = values.unit_factor(stated.unit, wanted)
                effect = f"in {stated.unit}, its numbers count {factor:g} times as much"
            else:
                continue
            message = (
                f"{target} is read {f'in {wanted.unit}' if wanted.unit else 'as absolute'}, but a"
                f" title has {stated.unit}; {effect}; head it {target} ({stated.unit}), or"
                f" {target} ({wanted.unit or 1})"
            )
            place = column_place(cells.table.headings[index])
            yield RowNotice(of_tables.COLUMN_UNIT_ASSUMED(message, place))
            break


def _inputs_meant(outline: Outline, stated: titles.Stated) -> dict[str, float]:
    """The inputs that a title's value may be for, each with that value in its own unit."""
    assert stated.number is not None
    symbols = inputs_named(outline, stated.label, is_loose=bool(stated.unit))
    if not symbols and is_time(stated.unit) and duration_named(stated.label) == "counting time":
        symbols = [outline.entry(name.lower()) for name in outline.input_names]
    amount, meant = values.Amount(stated.number, stated.unit), {}
    for symbol in symbols:
        wanted = values.Target(symbol.unit)
        if isinstance(symbol.value, float) and symbol.name.lower() in outline.used:
            if not stated.unit or titles.converts(stated.unit, wanted):
                meant[symbol.name] = values.in_unit(amount, wanted)
            elif not symbol.unit and stated.label.lower() == symbol.name.lower():
                meant[symbol.name] = stated.number
    return meant


def _unused_values(cells: SampleCells) -> Iterator[RowNotice]:
    outline, given = cells.outline, {*cells.project.origin.assigned, *cells.columns.given}
    for stated in titles.statements(cells.table.titles):
        if stated.number is None or stated.label == "k":  # a coverage factor
            continue
        meant = _inputs_meant(outline, stated)
        own = {name: outline.entry(name.lower()).value for name in meant}
        agrees = any(
            isinstance(value, float) and math.isclose(value, meant[name], rel_tol=1e-3)
            for name, value in own.items()
        )
        if meant and not agrees and given.isdisjoint(map(str.lower, meant)):
            name, amount = next(iter(meant)), f"{stated.number:g} {stated.unit}".strip()
            kept = f"{own[name]:g} {outline.unit(name.lower())}".strip()
            message = (
                f"a title gives {quoted(stated.label)} as {amount}, but every row has the project's"
                f" {name}, {kept}; give {listing(meant, 'or')} a column, or one value for all rows"
                f' with --set "{name}={amount}"'
            )
            yield RowNotice(of_tables.TITLE_NOT_USED(message, TABLE))


def _unused_zone(cells: SampleCells) -> Iterator[RowNotice]:
    """Dates of one clock can be subtracted, but the project's own may be of another."""
    zone, outline = titles.zone_in(cells.table.titles), cells.outline
    if not zone or cells.project.settings.time_zone:
        return
    kept = [key for key in outline.dates if key in outline.used and key not in cells.columns.given]
    columns = map(cells.table.rows.column, cells.columns.targets)
    if kept and any(is_date(texts[0]) for texts in columns):
        yield RowNotice(titles.doubt_about_zone(zone))


def _net_counts(cells: SampleCells) -> Iterator[RowNotice]:
    title = titles.title_about_net_counts(cells.table.titles)
    signals = {output.signal.lower() for output in cells.outline.outputs}
    for index, target in cells.columns.targets.items():
        if title and target.field == "value" and target.name.lower() in signals:
            message = (
                f"{target} is read as gross, but a title says {quoted(title)}; if it is net, the"
                " background is subtracted twice; give gross values, and remove that title"
            )
            place = column_place(cells.table.headings[index])
            yield RowNotice(of_tables.MAY_BE_NET(message, place))


def doubts_about_titles(cells: SampleCells) -> Iterator[RowNotice]:
    if cells.table.titles:
        yield from _unused_units(cells)
        yield from _unused_values(cells)
        yield from _unused_zone(cells)
        yield from _net_counts(cells)
