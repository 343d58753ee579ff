"""What `sample.inputs` names: the things that must never pass from one sample to the next."""

import contextlib
from collections.abc import Iterator
from typing import Any

from charlim.errors import CharlimError, Place
from charlim.project.assignments import Target, find_target
from charlim.project.block_keys import BlockKey, block_key
from charlim.project.edits import with_symbol
from charlim.project.outline import Outline
from charlim.project.records import Project

SampleInput = Target | BlockKey


def sample_input(outline: Outline, text: str) -> SampleInput:
    return block_key(outline.project, text) or find_target(outline, text)


def sample_inputs(outline: Outline) -> Iterator[SampleInput]:
    """Without the entries that name nothing; the evaluation warns of those."""
    for text in outline.project.sample.inputs:
        with contextlib.suppress(CharlimError):
            yield sample_input(outline, text)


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


def for_next_sample(project: Project, sample_id: str) -> Project:
    """The procedure alone: without the sample's inputs and details."""
    for one in list(sample_inputs(Outline(project))):
        if isinstance(one, BlockKey):
            project = one.set_in(project, one.field.default)
        else:
            project = with_symbol(project, project.symbol(one.name).but(**{one.field: None}))
    details = tuple(detail.but(text="") for detail in project.sample.details)
    return project.but(sample=project.sample.but(id=sample_id, details=details))
