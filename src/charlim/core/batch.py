"""Many samples of one project, evaluated together as arrays."""

from functools import partial

import numpy as np

from charlim.core.compiler import Compiled, compile_project
from charlim.core.diagnostics.examination import examine_rows
from charlim.core.evaluation import calculating
from charlim.core.iso11929.figures import figures_of_all
from charlim.core.model.graph import Columns
from charlim.core.model.inputs import measured_state
from charlim.core.model.rows import RowFaults, in_alike_groups
from charlim.core.results.columns import FIGURES as FIGURES
from charlim.core.results.table import ResultTable
from charlim.errors import CharlimError
from charlim.numerics.arrays import Indices
from charlim.project.records import Project

_ELEMENTS_A_CHUNK = 16_384


def _evaluate_together(
    compiled: Compiled, columns: Columns, table: ResultTable, with_notices: bool, rows: Indices
) -> None:
    model, faults, columns = compiled.model, RowFaults(), columns.of_rows(rows)
    try:
        state = measured_state(model, faults, columns)
        for correlation in model.correlations:
            correlation.coupling(state)
        found = figures_of_all(state)
        notices = examine_rows(compiled, columns, state, found, len(rows)) if with_notices else []
    except CharlimError as error:
        errors = dict.fromkeys(range(len(rows)), error.message) | faults.messages
    else:
        errors = dict(faults.messages)
        for notice, positions in notices:
            concerned = rows if positions is None else np.take(rows, positions)
            table.notices.add(notice, concerned.tolist())
        for index, figures in enumerate(found):
            for position, figure in enumerate(figures.in_table_order()):
                table.figures[index, position, rows] = figure
        moved = [figures.moved for figures in found]
        for row in rows.tolist():
            table.moved[row] = moved
    for position, message in errors.items():
        table.fail(int(rows[position]), message)


def evaluate_rows(
    project: Project, columns: Columns, count: int, with_notices: bool = False
) -> ResultTable:
    """The project's results for `count` rows, in which `columns` take the place of its inputs."""
    with calculating():
        compiled = compile_project(project)
        table = ResultTable(project, compiled.model.outline.outputs, count)
        size = max(4, _ELEMENTS_A_CHUNK // compiled.width)
        work = partial(_evaluate_together, compiled, columns, table, with_notices)
        for first in range(0, count, size):
            in_alike_groups(np.arange(first, min(first + size, count)), work)
        return table
