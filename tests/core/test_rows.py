"""Many samples that are evaluated together."""

import numpy as np
from pytest import approx
from scipy import stats
from support import project

from charlim.core.batch import FIGURES, evaluate_rows
from charlim.core.model.graph import Columns


def rows_of(stated, x):
    found = evaluate_rows(stated, Columns({"x": np.array(x)}), len(x))
    return dict(zip(FIGURES, found.figures[0], strict=True)), found.errors


def test_each_row_has_its_own_shortest_interval():
    figures, _ = rows_of(project("y = x", "[outputs.y]\nnon_negative = true", x=(1, 1)), [0.0, 9.0])
    k = stats.norm.ppf(0.975)
    assert figures["shortest_lower"] == approx([0, 9 - k])
    assert figures["shortest_upper"] == approx([k, 9 + k])


def test_a_row_with_an_error_has_no_figures():
    figures, errors = rows_of(project("y = x", x=(1, "sqrt(x)")), [4.0, -4.0])
    assert list(errors) == [1]
    assert figures["value"] == approx([4, np.nan], nan_ok=True)
