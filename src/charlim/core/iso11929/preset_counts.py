"""The preset number of counts n of a time t that does not state it.

It is the whole number that enters the equations only as n/t, however that is spelled: there,
n ∂S/∂n = -t ∂S/∂t for each symbol S above them.
"""

from collections.abc import Iterator
from typing import NamedTuple

from charlim.core.model.computed import Computed, StateConstant
from charlim.core.model.graph import Model, State, passes_on
from charlim.core.model.rows import holds
from charlim.errors import CharlimError, Place
from charlim.language.numbers import number_text
from charlim.numerics.arrays import Array
from charlim.project.editing.edits import with_symbol
from charlim.project.records import Project


class Numerator(NamedTuple):
    name: str
    value: Array


def _symbols_above(model: Model, time: str) -> Iterator[Computed]:
    """From the bottom up; none that needs an uncertainty, as the time's is yet to be found."""
    tops = filter(model.outline.used.__contains__, model.outline.equations)
    used = {quantity.key: quantity for key in tops for quantity in model.below(key)}
    reached, barred = {time}, set[str]()
    for key in sorted(used, key=model.ranks.__getitem__):
        quantity = used[key]
        if isinstance(quantity, StateConstant) or barred.intersection(quantity.needs):
            barred.add(key)
        elif isinstance(quantity, Computed) and passes_on(quantity, reached):
            reached.add(key)
            yield quantity


def _is_numerator(value: Array, slope: Array, time: Array, slope_by_time: Array) -> bool:
    """Counts that are not whole are taken only from a symbol that is just n/t."""
    is_divided = abs(value * slope + time * slope_by_time) < 1e-9 * abs(time * slope_by_time)
    is_plausible = (value % 1 == 0) | (abs(slope * time - 1) < 1e-9)
    return holds(is_divided & is_plausible & (value >= 1))


def _numerators(measured: State, key: str) -> Iterator[Numerator]:
    """Symbols before written numbers, and the nearest first."""
    model, time = measured.model, measured.value(key)
    rates, written = {key}, []
    for symbol in _symbols_above(model, key):
        rates.add(symbol.key)
        slopes = measured.sensitivities(symbol.key)
        for other in sorted(slopes.keys() - rates, key=lambda k: (k not in symbol.needs, k)):
            if _is_numerator(measured.value(other), slopes[other], time, slopes[key]):
                yield Numerator(model.quantities[other].name, measured.value(other))
        for number, slope in symbol.expression.slopes_by_numbers(measured.values):
            if number > 1 and _is_numerator(number, slope, time, slopes[key]):
                written.append(Numerator(number_text(float(number)), number))
    yield from written


def possible_counts(state: State, time: str) -> list[Numerator]:
    """The likeliest first. More than one is an ambiguity."""

    def find() -> list[Numerator]:
        distinct: list[Numerator] = []
        for one in _numerators(state.measured, time):
            if not any(holds(one.value == other.value) for other in distinct):
                distinct.append(one)
        return [one for one in distinct if holds(one.value > 1)] or distinct

    return state.measured.remember(
        ("preset counts", time), find, Place("symbols", time, field="counts")
    )


def preset_counts(time: str, state: State) -> Array:
    if found := possible_counts(state, time):
        return found[0].value
    quantity = state.model.quantities[time]
    raise CharlimError(
        f"symbols.{quantity.name}: a preset_time distribution needs the key counts",
        quantity.place._replace(field="counts"),
    )


def inferred_times(state: State) -> list[str]:
    """The preset times in use whose counts are neither stated nor implied by a formula for u."""
    outline = state.model.outline
    return [
        key
        for key, one in state.model.inputs.items()
        if one.distribution.is_reciprocal
        and key in outline.used
        and not (outline.entry(key).u or outline.entry(key).counts)
    ]


def with_stated_counts(state: State) -> Project:
    project = state.model.outline.project
    for key in inferred_times(state):
        counts = possible_counts(state, key)[0].name
        project = with_symbol(project, project.symbol(key).but(counts=counts))
    return project
