"""What `sample.inputs` names: the things that must never pass from one sample to the next."""

import re
from collections.abc import Collection, Iterator
from typing import Any

from charlim.errors import CharlimError, Place, listing, quoted
from charlim.notices.record import Notice
from charlim.project.editing.assignments import Target, find_target, identity
from charlim.project.editing.block_keys import BlockKey, block_key, keys_tied_to
from charlim.project.editing.edits import with_symbol
from charlim.project.outline import Outline
from charlim.project.records import Project
from charlim.project.spectrum import NOT_READ

SampleInput = Target | BlockKey
_FRACTION = re.compile("yield|recovery|efficiency|ausbeute|wirkungsgrad", re.IGNORECASE)
_LARGEST_FRACTION = 2


def sample_input(outline: Outline, text: str) -> SampleInput:
    return block_key(outline.project, text) or find_target(outline, text)


def _entries(outline: Outline) -> Iterator[tuple[str, SampleInput | CharlimError]]:
    """Each entry's text, with what it names or with the reason why it names nothing."""
    for text in outline.project.sample.inputs:
        try:
            yield text, sample_input(outline, text)
        except CharlimError as error:
            yield text, error


def sample_inputs(outline: Outline) -> Iterator[SampleInput]:
    """Without the entries that name nothing; `notices` warns of those."""
    return (one for _, one in _entries(outline) if not isinstance(one, CharlimError))


def value_of(project: Project, one: SampleInput) -> Any:
    if isinstance(one, BlockKey):
        return one.value_in(project)
    return getattr(project.symbol(one.name), one.field)


def is_missing(project: Project, one: SampleInput) -> bool:
    return value_of(project, one) in (None, (), "")


def require_sample_inputs(outline: Outline) -> None:
    """An empty uncertainty or background would otherwise pass for none."""
    for one in sample_inputs(outline):
        if is_missing(outline.project, one):
            raise CharlimError(f"the sample's {one} is still missing", Place("sample", str(one)))


def _without_spectrum(project: Project, file: BlockKey) -> Project:
    for key in keys_tied_to(project, file):
        project = key.set_in(project, key.field.default)
    return file.with_record(project, file.record_in(project).but(file="", spectrum=NOT_READ))


def for_next_sample(project: Project, sample_id: str) -> Project:
    """The procedure alone: without the sample's inputs and details."""
    for one in list(sample_inputs(Outline(project))):
        if isinstance(one, BlockKey) and one.is_spectrum:
            project = _without_spectrum(project, one)
        elif isinstance(one, BlockKey):
            project = one.set_in(project, one.field.default)
        else:
            project = with_symbol(project, project.symbol(one.name).but(**{one.field: None}))
    details = tuple(detail.but(text="") for detail in project.sample.details)
    return project.but(sample=project.sample.but(id=sample_id, details=details))


def lacking(outline: Outline, given: Collection[str]) -> list[str]:
    """`given` holds identities. An entry that names nothing cannot be given, so is not lacking."""
    return [
        text
        for text, one in _entries(outline)
        if not isinstance(one, CharlimError) and identity(one) not in given
    ]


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
    for text, one in _entries(outline):
        if isinstance(one, CharlimError):
            message = f"{quoted(text)} among the sample's inputs names nothing: {one.message}"
            yield Notice(message, Place("sample"))
        else:
            is_other_sample |= identity(one) in assigned
            yield from _as_percentage(outline, identity(one))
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
