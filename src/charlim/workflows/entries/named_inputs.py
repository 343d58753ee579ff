"""Which inputs a title's words, such as `Volumes` or `Count time`, are about."""

from charlim.formats import titles
from charlim.project.outline import Outline
from charlim.project.records import Symbol
from charlim.workflows.entries.curve_headings import duration_named


def inputs_named(outline: Outline, label: str, is_loose: bool = True) -> list[Symbol]:
    """The inputs with this name or description; or else those whose description has its words."""
    symbols = [outline.entry(name.lower()) for name in outline.input_names]
    if named := [symbol for symbol in symbols if symbol.name.lower() == label.lower()]:
        return named
    for text in (label, duration_named(label)):
        if not (words := titles.stems(text)):
            continue
        described = [symbol for symbol in symbols if words <= titles.stems(symbol.description)]
        exact = [symbol for symbol in described if words == titles.stems(symbol.description)]
        if exact or (described and is_loose):
            return exact or described
    return []
