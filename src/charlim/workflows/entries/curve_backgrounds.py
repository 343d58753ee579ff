"""The background columns of a decay curve's table, against the fit's own background."""

import math
import re
from collections.abc import Iterator

from charlim.errors import quoted
from charlim.formats import titles
from charlim.language import values
from charlim.language.units import is_counts
from charlim.notices import of_tables
from charlim.notices.record import Notice
from charlim.project.blocks.base import BlockRecord
from charlim.project.blocks.fits import Background, DecayFit
from charlim.workflows.entries.column_matching import column_named, is_of_background
from charlim.workflows.entries.row_reading import RowReading

_COUNTS_IN_TITLE = re.compile(r"([0-9]+) ?(counts|cts|impulse)\b", re.IGNORECASE)
_SCATTER = 4


def about_background(reading: RowReading, block: BlockRecord | None) -> Iterator[Notice]:
    """Where a curve's table has half of a background, and the fit's own would give the rest."""
    if isinstance(block, DecayFit) and block.background:
        yield from _background_without_time(reading, block.background)
        yield from _background_without_counts(reading, block.background)


def _background_without_time(reading: RowReading, own: Background) -> Iterator[Notice]:
    """Counts like the block's own confirm its time, unless the rows' times fit them better."""
    counted, timed = reading.index_of("bg_counts"), reading.index_of("bg_time")
    if counted is None or timed is not None or not own.time:
        return
    counts, times = reading.bare_numbers(counted), reading.seconds("time")
    if not counts or (times and all(math.isclose(time, own.time) for time in times)):
        return
    mean, time = sum(counts) / len(counts), times[0] if times else own.time
    if own.counts:
        gap, other_gap = abs(mean - own.counts), abs(mean - own.counts * time / own.time)
        if gap <= min(other_gap, _SCATTER * math.sqrt(mean + own.counts)):
            return
    yield of_tables.BACKGROUND_ASSUMED(
        f"{quoted(reading.heading(counted))} has no time, so {counts[0]:g} is taken as counted in"
        f" the project's {own.time:g} s; in the row's counting time, the rate is"
        f" {own.time / time:.3g} times that; add a column Background time (s)"
    )


def _background_without_counts(reading: RowReading, own: Background) -> Iterator[Notice]:
    if reading.index_of("bg_counts") is not None or own.counts is None or not own.time:
        return
    found = [f"the column {heading}" for heading in reading.left_out() if is_of_background(heading)]
    if not all(math.isclose(time, own.time) for time in reading.seconds("bg_time")):
        found.append("another background time")
    for title in filter(is_of_background, reading.table.titles):
        counts = [float(number) for number, _ in _COUNTS_IN_TITLE.findall(title)]
        differs = any(number != own.counts for number in counts)
        for label, unit, number in titles.statements([title]):
            field = column_named(reading.row_class, label).field
            if number is None or field not in ("bg_counts", "bg_time"):
                continue
            for wanted, kept in (("s", own.time), ("1/s", own.counts / own.time)):
                if titles.converts(unit, values.Target(wanted)):
                    stated = values.in_unit(values.Amount(number, unit), values.Target(wanted))
                    differs |= not math.isclose(stated, kept, rel_tol=0.01)
            if field == "bg_counts" and (not unit or is_counts(unit)):
                differs |= number != own.counts
        if differs:
            found.append(f"the title {quoted(title)}")
    if found:
        yield of_tables.BACKGROUND_ASSUMED(
            f"the table has {found[0]}, but the project's {own.counts:g} background counts are"
            " used; add the columns Background counts and Background time (s)"
        )
