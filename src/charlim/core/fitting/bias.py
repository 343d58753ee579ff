"""The bias of a fit that takes each measured count for its own variance.

A count that falls short gets more weight. That costs about one count a row however many rows
there are, while the uncertainty shrinks with their number.
"""

import numpy as np

from charlim.core.fitting.unfolding import Coefficient, Solved, Unfolding
from charlim.core.model.graph import State
from charlim.numerics.arrays import Array, as_array


def bias_of_coefficients(unfolding: Unfolding, state: State) -> Array:
    return state.remember((unfolding, "bias"), lambda: _bias(unfolding.solved(state)))


def _bias(solved: Solved) -> Array:
    """-L (1 - h) cov(x, V) / V to first order, for the net rates x and the leverages h."""
    fit = solved.fit
    if not fit.is_biased_at_few_counts:
        return np.zeros(fit.fitted)
    counts, design = fit.counts, np.asarray(fit.matrix.columns)[: fit.fitted]
    leverages = (design * solved.estimator).sum(axis=0)
    own_backgrounds, _ = fit.background_variances
    covariances = fit.gross_level / counts.times**2 - own_backgrounds / counts.background_times
    shifts = (leverages - 1) * covariances / fit.data_covariance().diagonal
    return as_array((solved.estimator * shifts).sum(axis=1)[:, 0])


def bias_from_fits(state: State, key: str) -> float:
    """What the fits' biases add to this symbol."""
    gradient, total = state.gradient(key), 0.0
    for one in state.model.quantities.values():
        if isinstance(one, Coefficient) and one.error_key in gradient:
            biases = bias_of_coefficients(one.unfolding, state)
            total += float(gradient[one.error_key] * biases[one.index])
    return total
