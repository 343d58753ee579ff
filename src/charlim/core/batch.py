"""Many samples of one project, evaluated together as arrays."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from charlim.core.evaluation import calculating
from charlim.core.figures import figures_of
from charlim.core.model import Model
from charlim.core.state import RowFaults
from charlim.errors import CharlimError
from charlim.language.functions import Array
from charlim.project.records import Project

FIGURES = (
    "value",
    "uncertainty",
    "best_estimate",
    "best_uncertainty",
    "lower",
    "upper",
    "shortest_lower",
    "shortest_upper",
    "decision_threshold",
    "detection_limit",
    "detected",
    "suitable",
)
_ELEMENTS_A_CHUNK = 16_384


class RowResults(NamedTuple):
    figures: Array  # by output, figure and row; NaN where there is none
    errors: dict[int, str]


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
                    found = figures_of(state, output)
                    best, best_uncertainty, coverage, shortest = found.estimates
                    columns = (
                        *found[:2],
                        best,
                        best_uncertainty,
                        *coverage,
                        *shortest,
                        *found[3:7],
                    )
                    for position, column in enumerate(columns):
                        figures[index, position, rows] = column
            except CharlimError as error:
                faults.messages = (
                    dict.fromkeys(range(last - first), error.message) | faults.messages
                )
            errors |= {first + row: message for row, message in faults.messages.items()}
        figures[:, :, list(errors)] = np.nan
        return RowResults(figures, errors)
