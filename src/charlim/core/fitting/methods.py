"""The methods of a fit to counts. They differ in the variances that weigh the rows."""

import numpy as np

from charlim.core.fitting.iteration import Fit, LinearProblem
from charlim.numerics.least_squares import Covariance, Solution


class Unweighted(Fit):
    """Ordinary least squares: all rows count alike."""

    name = "unweighted"
    is_linear_in_the_end = False

    def linearised(self, problem: LinearProblem) -> LinearProblem:
        ones, none = np.ones_like(self.counts.times), problem.covariance.columns[:0]
        return problem._replace(covariance=Covariance(ones, none, problem.misfit[:0]))


class WeightedLeastSquares(Fit):
    """WLS: each count is its own variance (Neyman's chi-square)."""

    name = "wls"
    is_biased_at_few_counts = True


class PearsonLeastSquares(Fit):
    """PLSQ: the variance of a gross count is the count that the fit predicts."""

    name = "plsq"
    passes_in_a_trial = 3
    advice_if_unsettled = "; with so few counts, try pmle"

    def reweigh(self) -> None:
        self.take_gross_level(self.model_rates)


class PoissonMaximumLikelihood(PearsonLeastSquares):
    """PMLE: as PLSQ, but the backgrounds' true rates are estimated too, for their variances."""

    name = "pmle"
    advice_if_unsettled = ""

    def reweigh(self) -> None:
        counts = self.counts
        if not counts.background.any():
            super().reweigh()
            return
        # Each rate moves from the measured one by its variance times the multiplier λ.
        multipliers = self.solution.multipliers
        gross = self.rates - self.gross_level / counts.times * multipliers
        summed = self.unshared * multipliers + counts.sharing.T @ (counts.sharing @ multipliers)
        level = self.background_rates + self.background_level / counts.background_times * summed
        level = np.maximum(level, 1e-3 / counts.background_times)
        if not (is_counted := counts.background.any(axis=0)).all():  # each trial as if alone
            gross = np.where(is_counted, gross, self.model_rates)
            level = np.where(is_counted, level, self.background_level)
        self.take_gross_level(gross)
        self.background_level = level


class WeightedTotalLeastSquares(Fit):
    """WTLS: as WLS, but the terms are uncertain too, and are adjusted along with the rates."""

    name = "wtls"
    adjusts_terms = is_biased_at_few_counts = True
    is_linear_in_the_end = False

    def linearised(self, problem: LinearProblem) -> LinearProblem:
        """The design at the adjusted parameters: A + Σ dq ∂A/∂q."""
        if not self.parameters.keys:
            return problem
        design, misfit, covariance = problem
        adjustments = self.adjustments(Solution(design[:0], misfit, covariance, False))
        design = np.asarray(design) + 0 * adjustments[0]
        for key, adjustment in zip(self.parameters.keys, adjustments, strict=True):
            for column, slope in self.matrix.slopes[key].items():
                if column < self.fitted:
                    design[column] += adjustment * slope
        return problem._replace(design=design)


METHODS: dict[str, type[Fit]] = {
    method.name: method
    for method in (
        WeightedLeastSquares,
        PearsonLeastSquares,
        PoissonMaximumLikelihood,
        WeightedTotalLeastSquares,
    )
}
