"""The entries of `sample.inputs`: what each names, and which of them are not given."""

import re
from collections.abc import Collection, Iterator

from charlim.errors import CharlimError, Notice, Place, listing, quoted
from charlim.project.assignments import find_target, identity
from charlim.project.block_keys import block_key
from charlim.project.outline import Outline

_FRACTION = re.compile("yield|recovery|efficiency|ausbeute|wirkungsgrad", re.IGNORECASE)
_LARGEST_FRACTION = 2


def _identities(outline: Outline) -> Iterator[tuple[str, str | CharlimError]]:
    for entry in outline.project.sample.inputs:
        try:
            yield entry, identity(block_key(outline.project, entry) or find_target(outline, entry))
        except CharlimError as error:
            yield entry, error


def lacking(outline: Outline, given: Collection[str]) -> list[str]:
    """`given` holds identities. An entry that names nothing cannot be given, so is not lacking."""
    named = _identities(outline)
    return [entry for entry, name in named if isinstance(name, str) and name not in given]


def _as_percentage(outline: Outline, key: str) -> Iterator[Notice]:
    symbol = outline.entry(key)
    is_fraction = symbol.unit in ("", "1") and _FRACTION.search(symbol.description)
    if is_fraction and isinstance(symbol.value, float) and symbol.value > _LARGEST_FRACTION:
        yield Notice(
            f"{symbol.name} = {symbol.value:g} is {100 * symbol.value:g} %; if {symbol.value:g} %"
            " is meant, type the % too",
            Place("sample", symbol.name),
        )


def notices(outline: Outline) -> Iterator[Notice]:
    assigned, is_other_sample = outline.project.origin.assigned, False
    for entry, name in _identities(outline):
        if isinstance(name, CharlimError):
            message = f"{quoted(entry)} among the sample's inputs names nothing: {name.message}"
            yield Notice(message, Place("sample"))
        is_other_sample |= name in assigned
        yield from _as_percentage(outline, str(name))
    sample = outline.project.sample
    labels = {"id": sample.id} | {one.name.lower(): one.text for one in sample.details}
    old = [
        f"{name} {quoted(text)}" for name, text in labels.items() if text and name not in assigned
    ]
    if is_other_sample and old:
        message = f"the sample's data are set, but it keeps the file's {listing(old)}"
        yield Notice(f"{message}; set those too", Place("sample"))
    if is_other_sample and (kept := lacking(outline, assigned)):
        yield Notice(
            "only some of the sample's inputs are set; kept from the file:"
            f" {listing(kept, most=100)}",
            Place("sample"),
        )
