"""What a project states in vain, or in a way that cannot be meant."""

from collections.abc import Iterator, Set

from charlim.core.iso11929.behaviour import SingleInput, is_number_of_counts
from charlim.core.iso11929.preset_counts import inferred_times, possible_counts
from charlim.core.model import propagation
from charlim.core.model.correlations import SymbolCorrelation, correlated_sets
from charlim.core.model.graph import Input, Model, State
from charlim.core.model.inputs import StatedInput
from charlim.errors import Place, listing
from charlim.notices.record import Notice
from charlim.numerics.matrices import correlation_of, is_possible
from charlim.project.checks.date_use import differences
from charlim.project.distributions import DISTRIBUTIONS, NORMAL
from charlim.project.editing.cells import fractional_counts_doubt
from charlim.project.outline import Outline
from charlim.project.records import Symbol

# Degrees of freedom count with any distribution.
_DISTRIBUTIONS_KEYS = [
    key for shape in DISTRIBUTIONS.values() for key in shape.keys if key != "dof"
]


def unused(model: Model, serving_formulas: Set[str]) -> Iterator[Notice]:
    """`serving_formulas`: the computed symbols whose stated u the limits have used."""
    outline = model.outline
    for kind, words in (("input", "symbols"), ("computed", "equations")):
        keys = [k for k in outline.spellings if k not in outline.used and outline.kind(k) == kind]
        if keys:
            names = listing(map(outline.name, keys))
            yield Notice(f"{words} that no output uses: {names}", outline.place(keys[0]))
    for block in outline.project.blocks:
        if not outline.uses_block(block):
            yield Notice(f"no output uses {block.kind}.{block.name}", Place(block.name))
    for pair in outline.project.covariances:
        if not pair.keys <= outline.used:
            unknown = listing(name for name in pair.between if name.lower() not in outline.used)
            message = f"the covariance of {listing(pair.between)} is not used, as {unknown} is not"
            yield Notice(message, Place("covariances", " ".join(pair.between)))
    for key in filter(outline.used.__contains__, outline.entries):
        has_own_u = key in model.symbol_formulas and (
            key in model.inputs or key in serving_formulas
        )
        yield from _unused_keys(outline, outline.entry(key), has_own_u)
    for output in outline.outputs:
        stated = {"guideline value": output.guideline, "hold": output.hold}
        for what in (what for what, value in stated.items() if value and not output.signal):
            message = f"the {what} of {output.name} is not used: it has no signal"
            yield Notice(message, Place("outputs", output.name, field="signal"))
        for field in () if output.has_tolerance_limits else ("risk", "acceptance"):
            if getattr(output, field) is not None:
                yield Notice(
                    f"the {field} of {output.name} is not used: it has no upper or lower limit",
                    Place("outputs", output.name, field=field),
                )


def _unused_keys(outline: Outline, symbol: Symbol, has_own_u: bool) -> Iterator[Notice]:
    is_input, place = outline.kind(symbol.name.lower()) == "input", Place("symbols", symbol.name)
    fields = ["u", "half_width"] if symbol.constant else []
    if not is_input:
        fields = ["value", "half_width"] + ([] if has_own_u else ["u", "dof"])
    stated = [field for field in fields if getattr(symbol, field) is not None]
    if not is_input and symbol.shape is not NORMAL:
        stated.append("distribution")
    if stated:
        cause = "it is a constant" if is_input else "it is computed"
        yield Notice(
            f"the stated {listing(stated)} of {symbol.name} is not used: {cause}",
            place._replace(field=stated[0]),
        )
    for field in _DISTRIBUTIONS_KEYS if is_input and not symbol.constant else ():
        if getattr(symbol, field) and field not in symbol.shape.keys:
            owner = next(name for name, shape in DISTRIBUTIONS.items() if field in shape.keys)
            yield Notice(
                f"the {field} of {symbol.name} is not used: it is no {owner}",
                place._replace(field=field),
            )


def spellings(outline: Outline) -> Iterator[Notice]:
    for key, names in outline.spellings.items():
        if len(names) > 1:
            message = f"{listing(names)} are one symbol, because names ignore case"
            yield Notice(message, outline.place(key))


def covariances(state: State) -> Iterator[Notice]:
    model = state.model
    for stated in model.correlations:
        stated.coupling(state)  # refuses |r| > 1, whether or not an output depends on both
        if not all(any(model.quantities[key].is_source for key in side) for side in stated.sides):
            yield Notice(f"{stated.label} is not used: one of the two is exact", stated.place)
        elif isinstance(stated, SymbolCorrelation) and abs(r := stated.existing(state)) > 1e-9:
            shared = set.intersection(*(set(state.gradient(key)) for key in stated.keys))
            names = listing(sorted({model.quantities[key].name for key in shared}))
            yield Notice(
                f"{listing(stated.names)} are correlated already, by r = {r:.3g} through"
                f" {names or 'their inputs'}, and {stated.label} adds to that; remove it unless it"
                " has another cause",
                stated.place,
            )
    for keys in filter(None, correlated_sets(model)):
        if not is_possible(correlation_of(propagation.covariance_matrix(state, keys)[0])):
            involved = propagation.correlations_touching(model, keys)
            names = listing(sorted({name for one in involved for name in one.names}, key=str.lower))
            message = f"the correlations between {names} are impossible together"
            yield Notice(f"{message} (the matrix has a negative eigenvalue)", Place("covariances"))


def inputs(state: State) -> Iterator[Notice]:
    used = [one for key, one in state.model.inputs.items() if key in state.model.outline.used]
    for stated in used:
        if isinstance(stated, StatedInput):
            yield from (
                Notice(text, stated.cell(field)) for field, text in _about_input(state, stated)
            )
    if empty := [one for one in used if _is_empty_count(state, one)]:
        yield Notice(
            f"no counts in {listing(one.name for one in empty)}, and so no uncertainty; count for"
            " longer, or use the (N+x) rule: the distribution 'counts'",
            empty[0].cell("distribution"),
        )


def _is_empty_count(state: State, stated: Input) -> bool:
    is_zero = stated.has_formula and not (state.value(stated.key) or state.uncertainty(stated.key))
    return is_zero and SingleInput(state, stated.key, stated).is_count


def _may_have_lost_thousands(symbol: Symbol) -> bool:
    """1.150 may have meant 1150."""
    value = symbol.value
    return isinstance(value, float) and 1 < value < 1000 and round(value, 3) == value != int(value)


def _about_input(state: State, stated: StatedInput) -> Iterator[tuple[str, str]]:
    """Each doubt, after the field that it is about."""
    name, shape, entry = stated.name, stated.distribution, state.model.outline.entry(stated.key)
    if stated.u and stated.half_width:
        yield "half_width", f"{name} has a formula for u, but its half-width sets its draws"
    if shape is not NORMAL and not stated.is_source:
        yield (
            "half_width" if shape.half_width_ratio else "u",
            f"{name} is {shape.name} but has no uncertainty, so it is exact",
        )
    if shape.is_counts and entry.u not in (None, "") and not stated.u:
        yield "u", f"u({name}) is not used: it follows from the counts"
    if _may_have_lost_thousands(entry) and is_number_of_counts(state, stated.key):
        yield "value", fractional_counts_doubt(name, entry.value)
    if shape.is_reciprocal and stated.key in inferred_times(state):
        found = [one.name for one in possible_counts(state, stated.key)]
        if len(found) > 1:
            yield (
                "counts",
                (
                    f"the preset count of {name} is ambiguous: {found[0]} is taken, but"
                    f" {listing(found[1:], 'or')} could be it; state the key counts of {name}"
                ),
            )


def reversed_dates(state: State) -> Iterator[Notice]:
    """A slip in a date mostly shows as a count before its sampling."""
    outline = state.model.outline
    used = (one for key, one in outline.equations.items() if outline.dates and key in outline.used)
    for equation in used:
        for later, earlier in differences(equation.expression, outline.dates.keys()):
            if state.value(later) < state.value(earlier):
                first, second = outline.name(later), outline.name(earlier)
                yield Notice(
                    f"{first} is before {second}, so {first} - {second} is negative; check both"
                    " dates",
                    Place("symbols", first, field="value"),
                )
