"""Yields and efficiencies that seem to be off by 100: 85 for 85 %, or 0.25 % for 0.25."""

import re
from collections.abc import Iterator

import numpy as np

from charlim.core.iso11929.behaviour import SingleInput
from charlim.core.model.graph import State
from charlim.core.model.inputs import StatedInput
from charlim.core.model.rows import rows_where
from charlim.errors import Place
from charlim.language import syntax
from charlim.language.units import parse_unit
from charlim.notices import of_models
from charlim.notices.record import RowNotice
from charlim.numerics.arrays import ZERO, Array, Condition, any_true
from charlim.project.editing.assignments import identity
from charlim.project.editing.sample_inputs import sample_inputs

_WORDS = re.compile(
    "yield|recovery|efficiency|emission probability|ausbeute|wirkungsgrad", re.IGNORECASE
)
# The usual symbols, alone or with an index as in Y_Sr, eps1 or etaSr.
_SYMBOLS = re.compile(r"(?i:e|y|yld|rec|eff|eps|epsilon|eta)([_\d].*)?|(eff|eps|eta|rec)[A-Z].*")
# 222 turns dpm into pCi as well.
_PERCENT_FACTORS = {100, 0.01, 1e4, 1e-4, 222, 0.0222}
# With its daughter a nuclide has an efficiency of up to 2, and radon with its progeny up to 5.
_LARGEST_FRACTION, _LARGEST_WITH_PROGENY = 2, 5
_LARGEST_PERCENTAGE = 100 * _LARGEST_FRACTION
_YIELD = re.compile(r"yield|recovery|ausbeute|^(y|yld|rec)(?![a-z])", re.IGNORECASE)
_COUNTS_PER_DECAY = (("Bq", -1.0), ("s", -1.0))


def percent_or_fraction(state: State) -> Iterator[RowNotice]:
    outline = state.model.outline
    of_sample = set(map(identity, sample_inputs(outline)))
    for key, stated in state.model.inputs.items():
        if isinstance(stated, StatedInput) and key in outline.used and key not in outline.dates:
            if outline.unit(key).strip() == "%":
                yield from _fraction_as_percentage(state, stated)
            else:
                yield from _percentage_as_fraction(state, stated, key in of_sample)


def _percentage_as_fraction(
    state: State, stated: StatedInput, is_of_sample: bool
) -> Iterator[RowNotice]:
    name, symbol = stated.name, state.model.outline.entry(stated.key)
    typed, is_described = stated.stated_value(state), _WORDS.search(symbol.description)
    is_bare = symbol.unit in ("", "1")
    if is_bare:
        if not (is_described or _WORDS.search(name) or _SYMBOLS.fullmatch(name)):
            return
        fraction = typed
    else:
        unit = parse_unit(symbol.unit)
        if not unit or unit.dimensions != _COUNTS_PER_DECAY:
            return
        fraction = typed * unit.factor
    is_suspect: Condition = fraction > _LARGEST_FRACTION
    if not any_true(is_suspect) or _is_scaled_by_100(state, stated.key):
        return
    if not (is_of_sample and is_described):
        if SingleInput(state, stated.key, stated).is_count:
            return
        if not (_YIELD.search(name) or _YIELD.search(symbol.description)):
            is_suspect = fraction > _LARGEST_WITH_PROGENY
        is_suspect = is_suspect & (fraction <= _LARGEST_PERCENTAGE) & _divides(state, stated.key)
    numbers = (typed, "g"), (100 * fraction, "g"), (typed / 100, "g")
    for rows, shown, percent, meant in rows_where(is_suspect, *numbers):
        finding = f"{name} = {shown} is {percent} %; if {shown} % is meant"
        if is_of_sample:
            cure = "type the % too" if is_bare else f"type {meant}"
            notice = of_models.PERCENT_SIGN_MISSING(f"{finding}, {cure}", Place("sample", name))
        else:
            message = f"{finding}, the result is 100 times too low; type {meant}{_with_u(stated)}"
            notice = of_models.PERCENT_OR_FRACTION(message, stated.cell("value"))
        yield RowNotice(notice, rows)


def _fraction_as_percentage(state: State, stated: StatedInput) -> Iterator[RowNotice]:
    is_converted = state.model.settings.convert_units
    typed = stated.stated_value(state)
    is_suspect = (typed > 0) & (typed <= 1)
    if not any_true(is_suspect) or not (is_converted or _is_scaled_by_100(state, stated.key)):
        return
    numbers = (typed, "g"), (100 * typed, "g")
    for rows, shown, meant in rows_where(is_suspect & _divides(state, stated.key), *numbers):
        message = (
            f"{stated.name} is taken as {shown} %; if the fraction {shown} is meant, the result is"
            f" 100 times too high; type {meant}{_with_u(stated)}"
        )
        yield RowNotice(of_models.PERCENT_OR_FRACTION(message, stated.cell("value")), rows)


def _with_u(stated: StatedInput) -> str:
    widths = filter(None, (stated.u, stated.half_width))
    is_absolute = any(not width.is_percentage and not width.formula for width in widths)
    return ", and scale its u alike" if is_absolute else ""


def _is_scaled_by_100(state: State, key: str) -> bool:
    """Whether an equation that depends on the input has a number that converts a percentage."""
    model, outline = state.model, state.model.outline
    for symbol in outline.equations.keys() & outline.used:
        if any(quantity.key == key for quantity in model.below(symbol)):
            for node in syntax.walk(outline.equations[symbol].expression):
                if node.kind == "number" and node.value in _PERCENT_FACTORS:
                    return True
                if node.kind == "name" and node.key != key and _is_percent_factor(state, node.key):
                    return True
    return False


def _is_percent_factor(state: State, key: str) -> bool:
    """Without a unit, a name that starts with t, V or m is that of a time, a volume or a mass."""
    constant = state.model.inputs.get(key)
    if (
        not isinstance(constant, StatedInput)
        or constant.is_source
        or key.startswith(("t", "v", "m"))
    ):
        return False
    return constant.stated in _PERCENT_FACTORS and state.model.outline.unit(key) in ("", "1")


def _divides(state: State, key: str) -> Condition:
    """Whether doubling it halves the effect of another input, which holds for a result of 0 too."""
    doubled = state.with_values({key: 2 * state.value(key)})
    halves = np.zeros((), dtype=bool)
    for output in state.model.outline.outputs:
        before, after = (s.sensitivities(output.name.lower()) for s in (state, doubled))
        halves = halves | _is_halved(*(s.value(output.name.lower()) for s in (state, doubled)))
        for other in before.keys() & state.model.inputs.keys() - {key}:
            halves = halves | _is_halved(before[other], after.get(other, ZERO))
    return halves


def _is_halved(before: Array, after: Array) -> Condition:
    return np.asarray((before != 0) & np.isclose(2 * after, before, 1e-6, 0))
