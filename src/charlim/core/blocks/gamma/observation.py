"""An audit's trials of a gamma spectrum, which draw the peaks' net rates and not its channels.

All trials of a chunk share the V and the K of their mean activities, so a = K x is linear.
"""

from collections.abc import Callable, Iterator

import numpy as np

from charlim.core.blocks.gamma.activities import Solution
from charlim.core.model.block_symbols import DataOwner
from charlim.core.model.graph import State
from charlim.core.model.observation import BLIND_TO_FEW_COUNTS, Observation, Observer, TrueMean
from charlim.core.results.audit import DrawnInput
from charlim.notices import of_simulations
from charlim.notices.record import Notice
from charlim.numerics.arrays import Array, as_array


def mean_of_trials(values: Array) -> Array:
    """Over the last axis, without the trials that have failed."""
    return as_array(np.mean(values, axis=-1, where=np.isfinite(values)))


class DrawnPeaks(Observation):
    """`fitted` gives the solution of a real measurement. What is drawn are the activities."""

    def __init__(self, owner: DataOwner, fitted: Callable[[State], Solution]) -> None:
        self.owner, self.fitted = owner, fitted

    def drawn(self, measured: State) -> Iterator[DrawnInput]:
        yield DrawnInput(f"{self.owner.name}: peaks", "observed: each net rate normal")

    def notices(self) -> Iterator[Notice]:
        message = f"the peaks' net rates are drawn as normal, {BLIND_TO_FEW_COUNTS}"
        yield self.owner.notice(of_simulations.RATES_DRAWN_AS_NORMAL, message)

    def truth(self, state: State, true_mean: TrueMean) -> State:
        activities = np.maximum(self.fitted(state.measured).activities, 0.0)
        return state.with_block_values(self.owner.name, activities[:, None])

    def draw(self, true: State, observer: Observer) -> Array:
        problem, activities = self.fitted(true.measured).problem, true.block_values[self.owner.name]
        solution, line_rates = problem.assumed(mean_of_trials(activities)), problem.line_rates
        q = np.array([np.broadcast_to(true.value(k), observer.trials) for k in line_rates.keys])
        rates = line_rates(q) * activities[line_rates.entry_of_line]
        scatter = np.linalg.cholesky(solution.covariance_without_inputs)
        net_rates = solution.response.lines[0] @ rates + scatter @ observer.normal(len(scatter))
        return as_array(solution.estimator @ net_rates)
