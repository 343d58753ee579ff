"""What `sample.inputs` names: the things that must never pass from one sample to the next."""

from collections.abc import Collection, Iterator
from typing import Any

from charlim.errors import CharlimError, Place, listing, quoted
from charlim.notices import of_models
from charlim.notices.record import Notice
from charlim.project.editing.assignments import Target, find_target, identity
from charlim.project.editing.block_keys import BlockKey, block_key, keys_tied_to
from charlim.project.editing.edits import with_symbol
from charlim.project.outline import Outline
from charlim.project.records import Project
from charlim.project.spectrum import NOT_READ

SampleInput = Target | BlockKey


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
    """Without the entries that name nothing; `notices` tells of those."""
    return (named for _, named in _entries(outline) if not isinstance(named, CharlimError))


def value_of(project: Project, named: SampleInput) -> Any:
    if isinstance(named, BlockKey):
        return named.value_in(project)
    return getattr(project.symbol(named.name), named.field)


def is_missing(project: Project, named: SampleInput) -> bool:
    return value_of(project, named) in (None, (), "")


def require_sample_inputs(outline: Outline) -> None:
    """An empty uncertainty or background would otherwise pass for none."""
    for named in sample_inputs(outline):
        if is_missing(outline.project, named):
            raise CharlimError(
                f"the sample's {named} is still missing", Place("sample", str(named))
            )


def _without_spectrum(project: Project, file: BlockKey) -> Project:
    for key in keys_tied_to(project, file):
        project = key.set_in(project, key.field.default)
    return file.with_record(project, file.record_in(project).but(file="", spectrum=NOT_READ))


def for_next_sample(project: Project, sample_id: str) -> Project:
    """The procedure alone: without the sample's inputs and details."""
    for named in list(sample_inputs(Outline(project))):
        if isinstance(named, BlockKey) and named.is_spectrum:
            project = _without_spectrum(project, named)
        elif isinstance(named, BlockKey):
            project = named.set_in(project, named.field.default)
        else:
            project = with_symbol(project, project.symbol(named.name).but(**{named.field: None}))
    details = tuple(detail.but(text="") for detail in project.sample.details)
    return project.for_other_sample().but(sample=project.sample.but(id=sample_id, details=details))


def lacking(outline: Outline, given: Collection[str]) -> list[str]:
    """`given` holds identities. An entry that names nothing cannot be given, so is not lacking."""
    return [
        text
        for text, named in _entries(outline)
        if not isinstance(named, CharlimError) and identity(named) not in given
    ]


def notices(outline: Outline) -> Iterator[Notice]:
    """Finds entries that name nothing, and what a new sample has kept of the one in the file."""
    assigned, is_other_sample = outline.project.origin.assigned, False
    place = Place("sample")
    for text, named in _entries(outline):
        if isinstance(named, CharlimError):
            message = f"{quoted(text)} among the sample's inputs names nothing: {named.message}"
            yield of_models.UNKNOWN_SAMPLE_INPUT(message, place)
        elif identity(named) in assigned:
            is_other_sample = True
    if not is_other_sample:
        return
    sample = outline.project.sample
    labels = {"id": sample.id} | {detail.name.lower(): detail.text for detail in sample.details}
    old = [
        f"{name} {quoted(text)}" for name, text in labels.items() if text and name not in assigned
    ]
    if old:
        message = f"the sample's data are set, but it keeps the file's {listing(old)}"
        yield of_models.SAMPLE_LABELS_KEPT(f"{message}; set those too", place)
    if kept := listing(lacking(outline, assigned), most=100):
        message = f"only some of the sample's inputs are set; kept from the file: {kept}"
        yield of_models.SAMPLE_INPUTS_KEPT(message, place)
