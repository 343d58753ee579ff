"""How well a fit describes its data: the chi-square test, the residuals and the coefficients."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from charlim.core.fitting.bias import bias_of_coefficients
from charlim.core.fitting.iteration import measured_rate
from charlim.core.fitting.residuals import OUTLIER, Residuals
from charlim.core.fitting.statistics import chi_square_test, correlation_table
from charlim.core.fitting.unfolding import PARTS, Unfolding
from charlim.core.model import propagation
from charlim.core.model.graph import State
from charlim.core.results.exhibits import Cell, Estimate, Rounded, Table
from charlim.errors import Place
from charlim.notices import of_blocks
from charlim.notices.record import Notice
from charlim.numerics.arrays import Array, Indices, as_array
from charlim.numerics.least_squares import Solution
from charlim.numerics.matrices import correlation_of
from charlim.numerics.probability import student_tails

_FEW_COUNTS = 20
# In units of the uncertainty. It turns 5 % of misses into 9 %.
_NOTABLE_BIAS = 0.3


class Outcome:
    """The measured fit, without the axis for trials."""

    def __init__(self, unfolding: Unfolding, state: State) -> None:
        self.unfolding, self.state = unfolding, state
        solved = unfolding.solved(state)
        self.fit = fit = solved.fit
        self.columns = np.asarray(fit.matrix.columns)[..., 0]
        self.coefficients = fit.coefficients[:, 0]
        parts = [covariance(solved) for covariance in PARTS.values()]
        self.covariance = np.sum(parts, axis=0)[..., 0]
        slopes = np.array([slope[:, 0] for slope in solved.slopes.values()]).reshape(-1, fit.fitted)
        self.covariance += (
            slopes.T @ propagation.covariance_matrix(state, list(solved.slopes))[0] @ slopes
        )
        design, counts = unfolding.layout(state).design, fit.counts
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
        return as_array(
            vector @ propagation.covariance_matrix(self.state, list(slopes))[0] @ vector
        )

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
        if not fit.has_free_shapes:
            return {}
        shapes = zip(
            self.unfolding.layout(state).free, fit.shift, fit.shape_uncertainties(), strict=True
        )
        return {
            state.model.outline.name(key): Estimate(state.value(key) + shift[0], uncertainty[0])
            for key, shift, uncertainty in shapes
        }

    def details(
        self, leading: Mapping[str, Array | Indices], terms: Mapping[str, Array]
    ) -> dict[str, Any]:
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
            "method": self.fit.name,
            "coefficients": {
                name: {
                    "value": one.value,
                    "uncertainty": one.uncertainty,
                    "probability": probability,
                }
                for name, one, probability in coefficients
            },
            "correlations": correlation_of(self.covariance),
            **self.test.details,
            "reduced_chi_square_uncorrelated": self.uncorrelated_chi_square / self.freedom,
            "terms": dict(terms),
            "residuals": [dict(zip(columns, row, strict=True)) for row in rows],
        }

    def coefficient_table(self) -> Table:
        shown = [None if p is None else Rounded(p, 6) for p in self.probabilities]
        extra = {"P(t)": shown} if self.freedom else {}
        names = self.unfolding.columns
        return correlation_table("Coefficients", names, self.coefficients, self.covariance, extra)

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
        rows = list(zip(*columns.values(), strict=True))
        return Table("Residuals", list(columns), rows, self.residuals(self.measured).outliers)

    def residuals(self, x: Array | Indices, time: float = 1.0) -> Residuals:
        """As rates, or as the counts in this time."""
        measured, fitted = self.measured * time, self.fitted * time
        return Residuals(x, measured, fitted, self.uncertainties * time, self.deviations)

    def notices(self, misfit: Place) -> Iterator[Notice]:
        """`misfit` is where to look first if the data do not follow the fit."""
        block, fewest = self.unfolding.owner, self.fit.counts.gross.min()
        if self.test.fails:
            yield block.notice(of_blocks.POOR_FIT, self.test.statement, misfit)
        if self.fit.is_biased_at_few_counts and fewest < _FEW_COUNTS and self.freedom:
            yield block.notice(
                of_blocks.WLS_BIAS,
                f"with as few as {fewest:g} counts in a row, WLS is biased low;"
                " PLSQ or PMLE suits these data better",
                block.option("method"),
            )
        elif biases := self._notable_biases():
            name = max(biases, key=lambda name: abs(biases[name]))
            yield block.notice(
                of_blocks.WLS_BIAS,
                f"WLS loses about one count a row, so {name} is too"
                f" {'low' if biases[name] < 0 else 'high'} by about {abs(biases[name]):.1f} times"
                " its counting uncertainty; PLSQ or PMLE suits these data better",
                block.option("method"),
            )

    def _notable_biases(self) -> dict[str, float]:
        """Of the amplitudes that the equations use, in units of their uncertainties."""
        deviations = np.sqrt(self.fit.solution.coefficient_covariance[..., 0].diagonal())
        biases = bias_of_coefficients(self.unfolding, self.state) / deviations
        return {
            name: bias
            for name, bias in zip(self.unfolding.names, biases.tolist(), strict=False)
            if abs(bias) > _NOTABLE_BIAS and name.lower() in self.state.model.outline.used
        }
