"""`--set`: a project with other inputs, other data in its blocks, and other limits."""

from collections.abc import Iterable
from pathlib import Path

from charlim.errors import within
from charlim.project.editing.assignments import assign_inputs, identity
from charlim.project.editing.output_limits import find_limit, read_limit, with_limits
from charlim.project.outline import Outline
from charlim.project.records import Project
from charlim.workflows.entries.block_columns import find_block_column


def _with_label(project: Project, name: str, text: str) -> Project | None:
    """With another ID or detail; None if the name is neither."""
    sample, text = project.sample, text.strip()
    details = tuple(
        one.but(text=text) if one.name.lower() == name else one for one in sample.details
    )
    if name == "id":
        sample = sample.but(id=text)
    elif any(one.name.lower() == name for one in details):
        sample = sample.but(details=details)
    else:
        return None
    origin = project.origin.but(assigned=(*project.origin.assigned, name))
    return project.but(sample=sample, origin=origin)


def assign(project: Project, settings: Iterable[tuple[str, str]]) -> Project:
    """Takes (name, text) pairs. Files are named as seen from the current folder."""
    outline, inputs, cells, limits = Outline(project), [], [], []
    for heading, text in settings:
        project = project.for_other_sample()
        is_symbol = heading.strip().lower() in outline.spellings
        if not is_symbol and (labelled := _with_label(project, heading.strip().lower(), text)):
            project = labelled
            continue
        with within(f"{heading.strip()}={text.strip()}"):
            if limit := find_limit(outline, heading):
                limits.append((limit, read_limit(outline, limit, text)))
                continue
            column = find_block_column(outline, heading)
        if column:
            cells.append((column, text))
        else:
            inputs.append((heading, text))
    if limits:
        assigned = (*project.origin.assigned, *(identity(limit) for limit, _ in limits))
        project = project.but(
            outputs=tuple(with_limits(outline.outputs, limits)),
            origin=project.origin.but(assigned=assigned),
        )
    if cells:
        # The table reader would slow the start of every plain run.
        from charlim.workflows.entries.block_data import with_block_data

        project = with_block_data(project, cells, Path())
    return assign_inputs(project, inputs)
