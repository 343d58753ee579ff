"""Which field of a block's rows each column of a laboratory's table is meant for."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple

from msgspec import inspect

from charlim.formats.tables import Table
from charlim.formats.titles import ZONE
from charlim.language.coverage_factors import without_coverage_factor
from charlim.language.dates import is_clock, is_date, is_day
from charlim.language.headings import holds_separator, split_heading
from charlim.language.numbers import is_number
from charlim.language.units import is_time
from charlim.language.values import PERCENT, is_unit, unit_of
from charlim.project.fields import Field, Record, fields_of

_SYNONYMS = {
    "start": "date datum datetime date_time date_and_time datum_zeit datum_uhrzeit timestamp begin"
    " beginn start_time start_date tstart t_start startzeit elapsed elapsed_time decay_time"
    " clock uhrzeit time_stamp zeitstempel messdatum",
    "time": "counting_time count_time measuring_time measurement_time live_time livetime duration"
    " t tmess t_m tm zeit dauer messzeit messdauer",
    "counts": "count cts n ng nb impulse imp",
    "value": "reading readings values wert messwert result",
    "x": "concentration conc konzentration standard",
    "y": "response signal",
    "sample": "aliquot probe",
    "energy": "e energie",
    "rate": "net_rate",
    "efficiency": "eff eps ε effizienz wirkungsgrad ansprechvermögen peak_efficiency",
    "emission": "emission_probability intensity",
    "nuclide": "isotope nuklid",
    "name": "symbol",
}
_WHOLE_HEADINGS = {"t0": "bg_time", "n0": "bg_counts", "ux": "u_x", "uy": "u_y", "kev": "energy"}
_BACKGROUND = {"bg", "bkg", "bkgd", "bgd", "bck", "background", "nulleffekt", "ne", "untergrund"}
UNCERTAINTY_WORDS = {"u", "unc", "uncertainty", "uncert", "sigma", "sd", "error", "unsicherheit"}
UNCERTAINTY_WORDS |= {"u95", "rsd", "σ", "err"}
_FILLERS = {"gross", "brutto", "of", "the", "number", "total", "std", "abs", "absolute"}
_DATING = {"date", "datum", "since", "seit", "elapsed"}
_RELATIVE = {"rel", "relative", "relativ"}
_EXPANDED = {"expanded", "erweiterte", "u95", "95"}
_MOMENTS = {
    "start": {"start", "started", "begin", "beginn", "startzeit", "tstart"}
    | {"messbeginn", "messstart", "messanfang", "anfang", "startdatum", "startdate", "starttime"},
    "middle": {"mid", "middle", "midpoint", "midtime", "tmid", "mitte"},
    "end": {"end", "ended", "stop", "stopped", "finish", "finished", "completed", "tend", "tstop"}
    | {"ende", "messende", "endzeit", "enddatum", "enddate", "endtime", "stoptime"}
    | {"completion", "stoppzeit", "until"},
}
# What may stand beside a moment in the heading of a count's date.
_OF_A_COUNT = {"time", "count", "counting", "measurement", "acquisition", "run", "at", "t", "point"}
_OF_A_COUNT |= {"zeit", "uhrzeit", "der", "messung", "timestamp", "datetime"}
_OF_A_COUNT |= {"and", "und", "counted", "measured", "acquired"}


class Column(NamedTuple):
    field: str = ""  # empty: left out
    unit: str = ""  # of its bare numbers
    # It holds the time of day for the dates of another column.
    is_clock: bool = False
    coverage_factor: float | None = None
    # What the heading leaves open, so that the analyst must settle it.
    question: str = ""
    # Of a count, which its dates mark: "start", "middle" or "end". Empty if that is not said.
    moment: str = ""
    is_absolute: bool = False  # its uncertainties are said to be no percentages
    day_first: bool | None = None  # as the analyst has decided for this table


LEFT_OUT = Column()


def _named(words: Sequence[str], fields: Collection[str]) -> str:
    joined = "_".join(words)
    if (name := _WHOLE_HEADINGS.get(joined, joined)) in fields:
        return name
    return next((name for name in fields if joined in _SYNONYMS.get(name, "").split()), "")


def is_uncertainty(field: str) -> bool:
    return field == "u" or field.startswith("u_")


def uncertainty_of(field: str) -> str:
    """The name that the field for its uncertainty has, if there is one."""
    return "u" if field == "value" else f"u_{field}"


def _moment(words: Sequence[str]) -> str:
    return next((moment for moment, names in _MOMENTS.items() if names.intersection(words)), "")


def dates_another_event(heading: str) -> bool:
    """Whether a heading of dates has words that are not about a count, as `Separation date` has."""
    words = set(_stated_unit(heading)[0])
    return bool(words & _DATING and words - _DATING - _FILLERS - _OF_A_COUNT)


def is_of_background(text: str) -> bool:
    return not _BACKGROUND.isdisjoint(re.findall(r"[^\W_]+", text.lower()))


def _stated_unit(heading: str) -> tuple[list[str], str]:
    """The words of a heading, and its unit, which may be its only word: Minutes."""
    if ZONE.search(heading):
        heading = re.sub(r"[(\[] ?[)\]]|( in|[/,]) ?$", "", ZONE.sub("", heading))
    name, unit = split_heading(heading)
    words = re.findall(r"[^\W_]+|%", name.lower())
    last = words[-1] if words else ""
    if not unit and (last == PERCENT or (is_time(last) and last not in ("a", "y"))):
        return words[:-1], last
    remark = re.findall(r"[^\W_]+", unit.lower())
    if unit and not is_unit(unit) and (_named([unit.lower()], _SYNONYMS) or _moment(remark)):
        return [*words, *remark], ""  # Date/Time, and Date (end of count)
    return words, unit


def _field_named(words: Sequence[str], fields: Mapping[str, Field]) -> str:
    """By its key or its label, or by another word for either."""
    keys = {field.label.replace(" ", "_"): key for key, field in fields.items()}
    return _named(words, fields) or keys.get(_named(words, keys), "")


@lru_cache(maxsize=1024)  # a batch's files have the same headings
def column_named(record_class: type[Record], heading: str, previous: str = "") -> Column:
    """`previous` is the field of the column before, whose uncertainty a bare `u` is."""
    fields = fields_of(record_class)
    heading, factor = without_coverage_factor(re.sub("_(?=[0-9] ?(sigma|σ))", " ", heading))
    words, unit = _stated_unit(heading.replace("±", " u ").replace("+/-", " u "))
    name, moment = _field_named(words, fields), _moment(words)
    if name == "u":  # whose uncertainty it is follows below
        name = ""
    others = set(words) - _FILLERS - _OF_A_COUNT - _MOMENTS.get(moment, set())
    if not name and moment and not others:
        name = "start"
    elif not name and _DATING.intersection(words) and not _BACKGROUND.intersection(words):
        name = _date_field(record_class)
    elif not name:
        kept = [word for word in words if word not in _FILLERS | _RELATIVE | _EXPANDED - {"u95"}]
        rest = [word for word in kept if word not in _BACKGROUND | UNCERTAINTY_WORDS]
        is_background = bool(_BACKGROUND.intersection(kept))
        is_spread = bool(UNCERTAINTY_WORDS.intersection(kept) or factor)
        if rest:
            name = _field_named(rest, fields)
        elif is_spread:
            name = "value" if "u" in fields else previous
        elif is_time(unit) or words:
            name = "time" if is_time(unit) else "counts"
        if is_background:
            name = f"bg_{name}"
        if is_spread:
            name = uncertainty_of(name)
    question = ""
    if _EXPANDED.intersection(words) and not factor:
        question = "is expanded; choose it, and give its k, as in k=2 or % (k=2)"
    elif (_RELATIVE | {"rsd"}).intersection(words) and not unit:
        question = "is relative; choose it, and give its unit as %, or paste percentages"
    if name not in fields:
        return LEFT_OUT
    is_absolute = bool({"abs", "absolute"}.intersection(words))
    return Column(name, unit, False, factor, question, moment, is_absolute)


def is_heading(record_class: type[Record], text: str) -> bool:
    """A unit under a heading, or a line that was split at the wrong mark, is none."""
    if not any(map(str.isalpha, text)):  # most cells; and a count of 95 is not a U95
        return False
    column = column_named(record_class, text)
    return bool(column.field) and not holds_separator(column.unit)


def _cells(table: Table, index: int) -> list[str]:
    return [row.cells[index] for row in table.rows if row.cells[index:] and row.cells[index]]


def _with_dates_found(columns: list[Column], table: Table, date_field: str) -> list[Column]:
    """A column called Time may hold the dates, or the time of day beside them."""
    for index, column in enumerate(columns):
        cells = _cells(table, index)
        if column.field == "time" and cells and all(map(is_date, cells)):
            columns[index] = Column(date_field)
    for index, column in enumerate(columns[:-1]):
        days, clocks = _cells(table, index), _cells(table, index + 1)
        are_days = all(map(is_day, days))
        if column.field == date_field and are_days and clocks and days:
            others = [one.field for one in columns[: index + 1] + columns[index + 2 :]]
            is_duration = columns[index + 1].field == "time" and "time" not in others
            is_duration &= all(clock.count(":") == 2 for clock in clocks)
            if all(map(is_clock, clocks)) and not is_duration:
                moment = columns[index + 1].moment
                columns[index + 1] = Column(date_field, is_clock=True, moment=moment)
    return columns


def _with_one_moment(columns: list[Column]) -> list[Column]:
    """Where a table dates both the start and the end of its counts, the start is taken."""
    dating = [column for column in columns if column.field == "start" and not column.is_clock]
    if len(dating) < 2 or all(column.moment in ("middle", "end") for column in dating):
        return columns
    kept: list[Column] = []
    for column in columns:
        is_other = kept[-1] == LEFT_OUT if column.is_clock else column.moment in ("middle", "end")
        kept.append(LEFT_OUT if is_other else column)
    return kept


def _date_field(record_class: type[Record]) -> str:
    fields = fields_of(record_class).values()
    return next((one.name for one in fields if one.type_of(inspect.DateTimeType)), "")


def _one_series(record_class: type[Record], table: Table, named: list[Column]) -> list[Column]:
    """Readings are the column that is so named, or else the first that is no running number."""
    width = max(len(row.cells) for row in table.rows)
    running = [str(number) for number in range(1, len(table.rows) + 1)]

    def rank(index: int) -> tuple[bool, ...]:
        cells = _cells(table, index)
        is_named = index < len(named) and bool(named[index].field)
        has_numbers = any(is_number(cell) or unit_of(cell) for cell in cells)
        return has_numbers or is_named, cells != running or len(cells) < 2, is_named

    best = max(range(width), key=rank)
    unit = _stated_unit(table.headings[best])[1] if best < len(table.headings) else ""
    chosen = Column(next(iter(fields_of(record_class))), unit)
    return [chosen if index == best else LEFT_OUT for index in range(width)]


def by_headings(record_class: type[Record], table: Table) -> list[Column]:
    columns: list[Column] = []
    for heading in table.headings:
        columns.append(column_named(record_class, heading, columns[-1].field if columns else ""))
    taken = {column.field for column in columns}
    if len(fields_of(record_class)) == 1:
        return _one_series(record_class, table, columns)
    lacking = [name for name in record_class.usual_columns[:2] if name not in taken]
    unknown = [
        index
        for index, heading in enumerate(table.headings)
        if not columns[index].field and not UNCERTAINTY_WORDS.intersection(_stated_unit(heading)[0])
    ]
    if lacking and len(lacking) == len(unknown):  # x and y go by many names
        headings = list(table.headings)
        for index, name in zip(unknown, lacking, strict=True):
            unit = _stated_unit(headings[index])[1]
            headings[index] = f"{name} ({unit})" if is_unit(unit) else name
        return by_headings(record_class, table._replace(headings=headings))
    return _with_one_moment(_with_dates_found(columns, table, _date_field(record_class)))


def by_position(record_class: type[Record], table: Table, first: int) -> list[Column]:
    """From the field with the index `first` on. Headings that are not known still give units."""
    if len(fields_of(record_class)) == 1:
        return _one_series(record_class, table, [])
    width = max(len(row.cells) for row in table.rows)
    names = list(fields_of(record_class))[first:]
    if not first and width <= len(record_class.usual_columns):
        names = list(record_class.usual_columns)
    units = [unit if is_unit(unit) else "" for _, unit in map(_stated_unit, table.headings)]
    units += [""] * width

    factors = [without_coverage_factor(heading)[1] for heading in table.headings] + [None] * width

    def placed(order: list[str]) -> list[Column]:
        return [
            Column(name, units[index], False, factors[index]) if name else LEFT_OUT
            for index, name in zip_longest(range(width), order[:width])
        ]

    date_field = _date_field(record_class)
    if names[:1] == [date_field]:  # the time of day may follow in a column of its own
        apart = _with_dates_found(placed([date_field, "", *names[1:]]), table, date_field)
        # Times and counts come in pairs, so an even number of columns has one to spare.
        if width % 2 == 0 and width > 2 and apart[1].is_clock:
            return apart
    return placed(names)
