"""How well a fit describes its data: the chi-square test, the residuals and the coefficients."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from charlim.core import propagation
from charlim.core.exhibits import Cell, Estimate, Plot, Rounded, Series, Table
from charlim.core.state import State
from charlim.core.unfolding.linear import Solution
from charlim.core.unfolding.solver import measured_rate
from charlim.errors import Notice
from charlim.language.functions import Array

if TYPE_CHECKING:
    from charlim.core.unfolding.symbols import Unfolding

OUTLIER = 3.0
_FEW_COUNTS = 20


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


# These two closed forms for whole degrees of freedom spare each fit the import of scipy.


def chi_square_tail(chi_square: float, freedom: int) -> float:
    half = max(chi_square, 1e-300) / 2
    orders = (freedom / 2 - step for step in range(1, freedom // 2 + 1))
    total = sum(math.exp(k * math.log(half) - half - math.lgamma(k + 1)) for k in orders)
    return total + (math.erfc(math.sqrt(half)) if freedom % 2 else 0.0)


def student_tails(t: float, freedom: int) -> float:
    """P(|T| > t); Abramowitz and Stegun 26.7.3 and 26.7.4. Good to 1e-15, absolutely."""
    angle = math.atan(abs(t) / math.sqrt(freedom))
    odd = freedom % 2
    term, total = math.cos(angle) if odd else 1.0, 0.0
    for power in range(odd, freedom - 1, 2):
        total += term
        term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
    inside = math.sin(angle) * total
    return max(0.0, 1 - (2 / math.pi * (angle + inside) if odd else inside))


def correlation_table(
    title: str,
    names: Sequence[str],
    estimates: Sequence[Estimate],
    covariance: Array,
    extra: Mapping[str, Sequence[Cell]] | None = None,
) -> Table:
    extra = extra or {}
    correlations = propagation.correlation_of(covariance)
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


class Outcome:
    """The measured fit, without the axis for trials."""

    def __init__(self, unfolding: "Unfolding", state: State) -> None:
        self.unfolding, self.state = unfolding, state
        solved = unfolding.solved(state)
        self.fit = fit = solved.fit
        self.columns = fit.matrix.columns[..., 0]
        self.coefficients = fit.coefficients[:, 0]
        parts = [solved.covariance(part) for part in ("counts", "background", "blank")]
        self.covariance = np.sum(parts, axis=0)[..., 0]
        slopes = np.array([slope[:, 0] for slope in solved.slopes.values()]).reshape(-1, fit.fitted)
        self.covariance += (
            slopes.T @ propagation.covariance_matrix(state, list(solved.slopes))[..., 0] @ slopes
        )
        design, counts = unfolding.data()[1], fit.counts
        amounts = [*self.coefficients, *[1.0] * (len(self.columns) - fit.fitted - 1)]
        self.components = {
            column.name: amount * values
            for column, amount, values in zip(design.columns, amounts, self.columns, strict=False)
        }
        self.fitted = np.sum(list(self.components.values()), axis=0)
        self.measured = (fit.rates - fit.background_rates)[:, 0] - self.columns[-1]
        variances = measured_rate(counts.gross, counts.times) / counts.times
        variances += (
            measured_rate(counts.background, counts.background_times) / counts.background_times
        )
        self.uncertainties = np.sqrt(variances[:, 0] + self._blank_variance())
        terms = self.columns[: fit.fitted]
        fitted_variances = ((self.covariance @ terms) * terms).sum(axis=0)
        misfit = self.measured - self.fitted
        self.percentages = 100 * misfit / self.fitted
        self.deviations = misfit / np.sqrt(self.uncertainties**2 + fitted_variances)
        self.freedom = len(misfit) - fit.fitted
        self.uncorrelated_chi_square = ((misfit / self.uncertainties) ** 2).sum()
        last = fit.solution
        residual = last.data - (last.design * last.coefficients[:, None]).sum(axis=0)
        weighted = Solution(last.design[:0], residual, fit.data_covariance(), False).multipliers
        self.test = chi_square_test(float((residual * weighted).sum()), self.freedom)

    def _blank_variance(self) -> Array:
        last = len(self.columns) - 1
        slopes = {k: s[last][0, 0] for k, s in self.fit.matrix.slopes.items() if last in s}
        vector = np.array(list(slopes.values()))
        return vector @ propagation.covariance_matrix(self.state, list(slopes))[..., 0] @ vector

    @property
    def estimates(self) -> list[Estimate]:
        return list(map(Estimate, self.coefficients, np.sqrt(self.covariance.diagonal())))

    @property
    def probabilities(self) -> list[float | None]:
        return [
            student_tails(one.value / one.uncertainty, self.freedom) if self.freedom else None
            for one in self.estimates
        ]

    def fitted_shapes(self) -> dict[str, Estimate]:
        fit, state = self.fit, self.state
        if not fit.is_free:
            return {}
        shapes = zip(self.unfolding.free, fit.shift, fit.shape_uncertainties(), strict=True)
        return {
            state.model.outline.name(key): Estimate(state.value(key) + shift[0], uncertainty[0])
            for key, shift, uncertainty in shapes
        }

    def details(self, leading: Mapping[str, Array], terms: Mapping[str, Array]) -> dict[str, Any]:
        columns = dict(leading) | {
            "measured": self.measured,
            "uncertainty": self.uncertainties,
            "fitted": self.fitted,
            "deviation_percent": self.percentages,
            "deviation_in_u": self.deviations,
            "outlier": abs(self.deviations) > OUTLIER,
        }
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        coefficients = zip(self.unfolding.columns, self.estimates, self.probabilities, strict=True)
        return {
            "method": self.unfolding.method,
            "coefficients": {
                name: {
                    "value": one.value,
                    "uncertainty": one.uncertainty,
                    "probability": probability,
                }
                for name, one, probability in coefficients
            },
            "correlations": propagation.correlation_of(self.covariance),
            **self.test.details,
            "reduced_chi_square_uncorrelated": self.uncorrelated_chi_square / self.freedom,
            "terms": dict(terms),
            "residuals": [dict(zip(columns, row, strict=True)) for row in rows],
        }

    def coefficient_table(self) -> Table:
        shown = [None if p is None else Rounded(p, 6) for p in self.probabilities]
        extra = {"P(t)": shown} if self.freedom else {}
        names = self.unfolding.columns
        return correlation_table("Coefficients", names, self.estimates, self.covariance, extra)

    def residual_table(
        self, leading: Mapping[str, Sequence[Cell]], terms: Mapping[str, Array]
    ) -> Table:
        columns: dict[str, Sequence[Cell]] = {
            "row": range(1, len(self.measured) + 1),
            **leading,
            "net rate": self.measured.tolist(),
            "u %": [
                Rounded(v, 2) for v in (100 * self.uncertainties / abs(self.measured)).tolist()
            ],
            "fitted": self.fitted.tolist(),
            "dev %": [Rounded(v, 1) for v in self.percentages.tolist()],
            "dev/u": [Rounded(v, 1) for v in self.deviations.tolist()],
            "": ["outlier" if abs(v) > OUTLIER else "" for v in self.deviations.tolist()],
            **{f"X({name})": values.tolist() for name, values in terms.items()},
        }
        return Table("Residuals", list(columns), list(zip(*columns.values(), strict=True)))

    def residual_plot(self, x: Array, label: str) -> Plot:
        far = abs(self.deviations) > OUTLIER
        series = [
            Series("", [x.min(), x.max()], [0, 0]),
            Series("", x[~far], self.deviations[~far], "points"),
        ]
        if far.any():
            series.append(Series("outlier", x[far], self.deviations[far], "points"))
        return Plot("Residuals", label, "deviation / u", series)

    def notices(self) -> Iterator[Notice]:
        block, fewest = self.unfolding.block, self.fit.counts.gross.min()
        if self.test.fails:
            yield block.notice(self.test.statement)
        if self.unfolding.method in ("wls", "wtls") and fewest < _FEW_COUNTS and self.freedom:
            yield block.notice(
                f"with as few as {fewest:g} counts in a row, WLS is biased low;"
                " PLSQ or PMLE suits these data better"
            )
