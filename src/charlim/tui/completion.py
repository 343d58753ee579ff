"""The short list that completes a name or a choice while it is typed."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from charlim.language.functions import FUNCTIONS, MODEL_FUNCTIONS
from charlim.language.nuclear_calls import NUCLEAR_FUNCTIONS, nuclide_spans
from charlim.language.nuclide_names import formula_name, standard_name
from charlim.project.outline import Outline
from charlim.tui.nuclide_dialogs import matching_nuclides, nuclide_options
from charlim.tui.questions import Option

LONGEST_LIST = 6
# Not the unit after a number, as in 2 min.
_TYPED_NAME = re.compile(r"(?<![\w.])(?<![0-9] )[^\W\d]\w+\Z")
_MEANINGS = {
    "sqrt": "square root",
    "exp": "exponential function",
    "abs": "absolute value",
    "ln": "natural logarithm",
    "log": "natural logarithm",
    "log10": "logarithm to base 10",
    "fd": "decay averaged over a count: t, tm, lambda",
    "sum": "of several measurements",
    "weighted_mean": "of several measurements",
    "uval": "a symbol's standard uncertainty",
}


@dataclass
class Completion:
    options: list[Option]  # each value is the text that replaces what was typed
    typed: str
    row: int = 0

    @property
    def chosen(self) -> str:
        return str(self.options[self.row].value)

    def moves(self, key: str) -> bool:
        if key in ("up", "down"):
            self.row = (self.row + (1 if key == "down" else -1)) % len(self.options)
        return key in ("up", "down")


def _names(outline: Outline, others: Iterable[str]) -> Iterator[Option]:
    for name in (*map(outline.name, outline.spellings), *others):
        key = name.lower()
        owner = outline.owners.get(key)
        kind = "computed" if key in outline.equations else "input"
        kind = f"from {owner.label.lower()}" if owner else kind
        yield Option(name, name, outline.entry(key).description or kind)
    for block in outline.project.blocks:
        own = (name for name in block.functions() if not name.isupper() or name == block.name)
        yield from (Option(f"{name}(", f"{name}(", block.label.lower()) for name in own)
    for name in (*FUNCTIONS, *MODEL_FUNCTIONS):
        yield Option(f"{name}(", f"{name}(", _MEANINGS.get(name, "trigonometric, in radians"))
    for name, function in NUCLEAR_FUNCTIONS.items():
        yield Option(f"{name}(", f"{name}(", function.meaning)


def _nuclide_completion(typed: str, outline: Outline) -> Completion | None:
    found = matching_nuclides(nuclide_options(outline.project.nuclides), typed)[:LONGEST_LIST]
    if not found or found[0].label == standard_name(typed):
        return None
    return Completion([one._replace(value=formula_name(one.label)) for one in found], typed)


def name_completion(before: str, outline: Outline, known: Iterable[str]) -> Completion | None:
    """For the name that ends the text `before` the caret, unless it is among the `known` ones."""
    for first, last in nuclide_spans(f"{before})", outline.own_functions):
        if last == len(before):
            return _nuclide_completion(before[first:], outline)
    typed, known = _TYPED_NAME.search(before[-200:]), list(known)
    start = typed.group().lower() if typed else ""
    if not typed or "#" in before or start in map(str.lower, known):
        return None
    distinct = {option.label.lower(): option for option in reversed(list(_names(outline, known)))}
    # A half-typed name is a symbol too, for as long as it stands in the equations.
    keys = [key for key in reversed(distinct) if key != start]
    ordered = [key for key in keys if key.startswith(start)]
    ordered += [key for key in keys if f"_{start}" in key and key not in ordered]
    options = [distinct[key] for key in ordered[:LONGEST_LIST]]
    return Completion(options, typed.group()) if options else None
