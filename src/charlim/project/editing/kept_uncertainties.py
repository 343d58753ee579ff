"""An absolute uncertainty that stays as it is while its value is set to quite another."""

from collections.abc import Collection

import numpy as np

from charlim.errors import Place
from charlim.language.values import filed_spread
from charlim.notices import of_tables
from charlim.notices.record import Notice
from charlim.numerics.arrays import Array, Condition
from charlim.project.outline import Outline
from charlim.project.records import Project, Symbol

_GREATEST_FACTOR = 3


def is_far_from(symbol: Symbol, value: Array | float) -> Condition:
    """Whether a new value differs from the symbol's own by more than that factor."""
    assert isinstance(symbol.value, float)
    old, new = abs(symbol.value), np.abs(value)
    factor = _GREATEST_FACTOR * (1 + 1e-9)  # 0.3 is not more than three times 0.1
    return np.asarray((new > factor * old) | (factor * new < old))


def doubt_if_far(outline: Outline, name: str, given: Collection[str]) -> Notice | None:
    """The doubt that a far value would raise. `given` holds the identities of all that is set."""
    key = name.lower()
    symbol = outline.entry(key)
    field, prefix = ("half_width", "hw") if symbol.half_width else ("u", "u")
    spread = filed_spread(getattr(symbol, field) or 0.0)
    if not spread or spread.is_percentage or not spread.number or f"u({key})" in given:
        return None
    # Nothing is relative to 0, the usual value of a correction.
    if not isinstance(symbol.value, float) or not symbol.value:
        return None
    if symbol.shape.implies_uncertainty or key not in outline.used:
        return None
    percentage = f"{100 * spread.standard / abs(symbol.value):.3g} %"
    return of_tables.UNCERTAINTY_KEPT(
        f"{symbol.name} differs from the project's {symbol.value:g} by more than a factor of"
        f" {_GREATEST_FACTOR}, but {prefix}({symbol.name}) stays {spread.standard:g}; if it is"
        f" relative, it is {percentage} of the new value; set {prefix}({symbol.name}) too, to"
        f" {percentage} or to a number",
        Place("symbols", symbol.name, field=field),
    )


def without_settled_doubts(project: Project, given: Collection[str]) -> Project:
    """Setting an uncertainty settles the doubt that an earlier setting of its value has left."""
    notes = tuple(
        note
        for note in project.origin.notes
        if note.code != of_tables.UNCERTAINTY_KEPT.name
        or f"u({note.place.name.lower()})" not in given
    )
    return project.but(origin=project.origin.but(notes=notes))
