"""Counts whose stated u is a number or a percentage, which their distribution overrules."""

from collections.abc import Iterator

from charlim.core.model.graph import State
from charlim.core.model.inputs import StatedInput
from charlim.core.model.rows import rows_where
from charlim.language.values import filed_spread
from charlim.notices import of_simulations
from charlim.notices.record import RowNotice


def uncertainties_of_counts(state: State) -> Iterator[RowNotice]:
    """A u within 5 % of the counts' own is only that one, typed out."""
    outline = state.model.outline
    for key, count in state.model.inputs.items():
        if not (isinstance(count, StatedInput) and count.distribution.is_counts) or count.u:
            continue
        entry = outline.entry(key)
        if key not in outline.used or not entry.u or not (spread := filed_spread(entry.u)):
            continue
        stated = spread.standard * (state.value(key) / 100 if spread.is_percentage else 1.0)
        own = state.uncertainty(key)
        for rows, used in rows_where(abs(stated - own) > 0.05 * own, (own, ".3g")):
            message = (
                f"{count.name} has its counts' u of {used}, not the stated {entry.u}; clear its u,"
                f' or add further scatter in a formula, as in u = "sqrt({count.name} + (0.1 *'
                f' {count.name})^2)"'
            )
            yield RowNotice(of_simulations.U_OF_COUNTS_OVERRULED(message, count.cell("u")), rows)
