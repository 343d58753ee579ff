"""Chi-square tests, and the table of a fit's coefficients."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from charlim.core.results.exhibits import Cell, Estimate, Rounded, Table
from charlim.numerics.arrays import Array, Mask, as_array
from charlim.numerics.matrices import correlation_of
from charlim.numerics.probability import chi_square_tail


class Agreement:
    """Whether several measurements of one quantity scatter more than their uncertainties allow."""

    LEVEL = 0.05

    def __init__(self, chi_square: float, freedom: int) -> None:
        self.chi_square, self.freedom = chi_square if freedom else math.nan, freedom
        self.reduced = chi_square / freedom if freedom else math.nan
        self.probability = chi_square_tail(chi_square, freedom) if freedom else math.nan
        self.fails = self.probability < self.LEVEL

    @classmethod
    def fail(cls, chi_squares: Array, freedom: int) -> Mask:
        """The test for many rows at once."""
        from scipy.special import chdtrc

        return as_array(chdtrc(freedom, chi_squares)) < cls.LEVEL

    @property
    def details(self) -> dict[str, Any]:
        return {
            "chi_square": self.chi_square,
            "dof": self.freedom,
            "reduced_chi_square": self.reduced,
            "probability": self.probability,
        }

    def statements(self, what: str) -> list[str]:
        verdict = "do not agree" if self.fails else "agree"
        figures = f"chi-square {self.chi_square:.4g}, probability {100 * self.probability:.3g} %"
        return [f"The {what} {verdict}: {figures}"] if self.freedom else []


def outside_its_parts(mean: float, values: Array, what: str, cure: str) -> list[str]:
    """A message if the mean lies outside its parts, as correlations can make weights negative."""
    lowest, highest = float(values.min()), float(values.max())
    rounding = 1e-9 * max(abs(lowest), abs(highest))
    if lowest - rounding <= mean <= highest + rounding:
        return []
    return [f"the mean {mean:.5g} lies outside its {what}, {lowest:.5g} to {highest:.5g}; {cure}"]


class ChiSquareTest(NamedTuple):
    details: dict[str, Any]
    statement: str
    fails: bool


def chi_square_test(chi_square: float, freedom: int) -> ChiSquareTest:
    """ISO 11929-3, Formula 17, at δ = 0.05."""
    details = dict.fromkeys(("reduced_chi_square", "test_statistic", "conforms"))
    details = {"chi_square": chi_square, "dof": freedom} | details
    if not freedom:
        return ChiSquareTest(
            details, "No chi-square test: the fit has no degrees of freedom", False
        )
    statistic = abs(chi_square - freedom) / math.sqrt(2 * freedom)
    conforms = bool(statistic <= 1.96)
    details.update(
        reduced_chi_square=chi_square / freedom, test_statistic=statistic, conforms=conforms
    )
    verdict = "conforms" if conforms else "does not conform"
    cause = (
        "" if conforms else f"; the data scatter too {'much' if chi_square > freedom else 'little'}"
    )
    figures = f"chi-square {chi_square:.4g} at {freedom} degrees of freedom"
    return ChiSquareTest(
        details, f"The fit {verdict} with the data: {figures}{cause}", not conforms
    )


def correlation_table(
    title: str,
    names: Sequence[str],
    coefficients: Array,
    covariance: Array,
    extra: Mapping[str, Sequence[Cell]] | None = None,
) -> Table:
    extra = extra or {}
    estimates = map(Estimate, coefficients, np.sqrt(covariance.diagonal()))
    correlations = correlation_of(covariance)
    rows: list[list[Cell]] = [
        [
            name,
            estimate,
            Rounded(100 * estimate.uncertainty / abs(np.float64(estimate.value)), 2),
            *(column[i] for column in extra.values()),
            *(Rounded(r, 3) if j < i else None for j, r in enumerate(correlations[i, :-1])),
        ]
        for i, (name, estimate) in enumerate(zip(names, estimates, strict=True))
    ]
    return Table(
        title, ["term", "value", "u %", *extra, *(f"r({name})" for name in names[:-1])], rows
    )
