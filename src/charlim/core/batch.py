"""Many samples of one project, evaluated together as arrays."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from charlim.core.evaluation import calculating
from charlim.core.figures import OutputFigures, figures_of
from charlim.core.model import Model
from charlim.core.result import MAIN_FIGURES
from charlim.core.state import RowFaults
from charlim.errors import CharlimError
from charlim.language.functions import Array
from charlim.project.records import Project

FIGURES = (*MAIN_FIGURES, "shortest_lower", "shortest_upper", "detected", "suitable")
_ELEMENTS_A_CHUNK = 16_384


class RowResults(NamedTuple):
    figures: Array  # by output, figure and row; NaN where there is none
    errors: dict[int, str]


def _by_name(found: OutputFigures) -> dict[str, Array]:
    estimates = found.estimates
    named = found._asdict() | estimates._asdict()
    named["lower"], named["upper"] = estimates.coverage
    named["shortest_lower"], named["shortest_upper"] = estimates.shortest
    return named


def evaluate_rows(
    project: Project, values: Mapping[str, Array], spreads: Mapping[str, Array], count: int
) -> RowResults:
    """`values` and `spreads` replace the numbers that the project states for those inputs."""
    with calculating():
        model = Model(project)
        outputs = model.outline.outputs
        figures = np.full((len(outputs), len(FIGURES), count), np.nan)
        errors: dict[int, str] = {}
        size = max(64, _ELEMENTS_A_CHUNK // max(block.width for block in model.blocks))
        for first in range(0, count, size):
            last = min(first + size, count)
            # A lone row is evaluated as scalars, as a single run is.
            rows = slice(first, last) if last - first > 1 else first
            faults = RowFaults()
            try:
                state = model.measured(
                    faults,
                    {key: column[rows] for key, column in values.items()},
                    {key: column[rows] for key, column in spreads.items()},
                )
                for pair in model.pairs:
                    pair.covariance(state)
                for index, output in enumerate(outputs):
                    named = _by_name(figures_of(state, output))
                    for position, name in enumerate(FIGURES):
                        figures[index, position, rows] = named[name]
            except CharlimError as error:
                errors |= dict.fromkeys(range(first, last), error.message)
            errors |= {first + row: message for row, message in faults.messages.items()}
        figures[:, :, list(errors)] = np.nan
        return RowResults(figures, errors)
