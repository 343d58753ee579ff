"""`--set`: a project with other inputs and other data in its blocks."""

from collections.abc import Iterable
from pathlib import Path

from charlim.errors import CharlimError
from charlim.project.assignments import assign_inputs
from charlim.project.outline import Outline
from charlim.project.records import Project
from charlim.workflows.block_columns import find_block_column


def assign(project: Project, settings: Iterable[tuple[str, str]]) -> Project:
    """Takes (name, text) pairs. Files are named as seen from the current folder."""
    outline, inputs, cells = Outline(project), [], []
    for heading, text in settings:
        try:
            column = find_block_column(outline, heading)
        except CharlimError as error:
            raise error.within(f"{heading.strip()}={text.strip()}") from None
        if column:
            cells.append((column, text))
        else:
            inputs.append((heading, text))
    if cells:
        # The table reader would slow the start of every plain run.
        from charlim.workflows.block_data import with_block_data

        project = with_block_data(project, cells, Path())
    return assign_inputs(project, inputs)
