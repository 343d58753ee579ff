"""What a project states in vain. None of it depends on a value."""

from collections.abc import Iterator, Set

from charlim.core.model.graph import Model
from charlim.errors import Place, listing
from charlim.notices import of_models
from charlim.notices.record import Notice
from charlim.project.distributions import DISTRIBUTIONS, NORMAL
from charlim.project.outline import Outline
from charlim.project.records import Output, Symbol

# Degrees of freedom count with any distribution.
_DISTRIBUTIONS_KEYS = [
    key for shape in DISTRIBUTIONS.values() for key in shape.keys if key != "dof"
]


def unused(model: Model, serving_formulas: Set[str]) -> Iterator[Notice]:
    """`serving_formulas`: the computed symbols whose stated u the limits have used."""
    outline = model.outline
    unused_keys = [key for key in outline.spellings if key not in outline.used]
    for kind, words, code in (
        ("input", "symbols", of_models.UNUSED_SYMBOLS),
        ("computed", "equations", of_models.UNUSED_EQUATIONS),
    ):
        if keys := [key for key in unused_keys if outline.kind(key) == kind]:
            names = listing(map(outline.name, keys))
            yield code(f"{words} that no output uses: {names}", outline.place(keys[0]))
    for block in outline.project.blocks:
        if not outline.uses_block(block):
            message = f"no output uses {block.kind}.{block.name}"
            yield of_models.UNUSED_BLOCK(message, Place(block.name))
    for pair in outline.project.covariances:
        if not pair.keys <= outline.used:
            unknown = listing(name for name in pair.between if name.lower() not in outline.used)
            message = f"the covariance of {listing(pair.between)} is not used, as {unknown} is not"
            yield of_models.UNUSED_COVARIANCE(message, pair.place)
    for key in filter(outline.used.__contains__, outline.entries):
        has_own_u = key in model.symbol_formulas and (
            key in model.inputs or key in serving_formulas
        )
        yield from _unused_keys_of_symbol(outline, outline.entry(key), has_own_u)
    for output in outline.outputs:
        yield from _unused_keys_of_output(output)


def _unused_keys_of_output(output: Output) -> Iterator[Notice]:
    place = Place("outputs", output.name)
    for what, value in (("guideline value", output.guideline), ("hold", output.hold)):
        if value and not output.signal:
            message = f"the {what} of {output.name} is not used: it has no signal"
            yield of_models.UNUSED_KEY(message, place._replace(field="signal"), output.name)
    for field in ("risk", "acceptance"):
        if getattr(output, field) is not None and not output.has_tolerance_limits:
            message = f"the {field} of {output.name} is not used: it has no upper or lower limit"
            yield of_models.UNUSED_KEY(message, place._replace(field=field), output.name)


def _unused_keys_of_symbol(outline: Outline, symbol: Symbol, has_own_u: bool) -> Iterator[Notice]:
    is_input, place = outline.kind(symbol.name.lower()) == "input", Place("symbols", symbol.name)
    fields = ["u", "half_width"] if symbol.constant else []
    if not is_input:
        fields = ["value", "half_width"] + ([] if has_own_u else ["u", "dof"])
    stated = [field for field in fields if getattr(symbol, field) is not None]
    if not is_input and symbol.shape is not NORMAL:
        stated.append("distribution")
    if stated:
        cause = "it is a constant" if is_input else "it is computed"
        message = f"the stated {listing(stated)} of {symbol.name} is not used: {cause}"
        yield of_models.UNUSED_KEY(message, place._replace(field=stated[0]))
    if not is_input or symbol.constant:
        return
    for field in _DISTRIBUTIONS_KEYS:
        if getattr(symbol, field) and field not in symbol.shape.keys:
            owner = next(name for name, shape in DISTRIBUTIONS.items() if field in shape.keys)
            message = f"the {field} of {symbol.name} is not used: it is no {owner}"
            yield of_models.UNUSED_KEY(message, place._replace(field=field))


def spellings(outline: Outline) -> Iterator[Notice]:
    for key, names in outline.spellings.items():
        if len(names) > 1:
            message = f"{listing(names)} are one symbol, because names ignore case"
            yield of_models.TWO_SPELLINGS(message, outline.place(key))
