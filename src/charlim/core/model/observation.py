"""What a laboratory would observe, if the true state of its measurement were known."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from charlim.core.model.graph import State
from charlim.core.results.audit import DrawnInput
from charlim.notices.of_simulations import RATES_DRAWN_AS_NORMAL
from charlim.notices.record import Notice
from charlim.numerics.arrays import ONE, Array, as_array, choose

# The true mean that a stated number of counts stands for.
TrueMean = Callable[[Array], Array]
POISSON = "observed: Poisson"
BLIND_TO_FEW_COUNTS = "so the audit cannot show the effect of few counts"
# Beyond this mean, counts are drawn as normal.
_LARGEST_POISSON_MEAN = 1e15


def filled(counts: Array) -> Array:
    """No counts stand for a true mean of one. Rounding may leave a trace where there are none."""
    return choose(counts < 1e-9, ONE, counts)


class Observer(NamedTuple):
    """Draws a chunk of an audit's trials."""

    generator: "np.random.Generator"
    trials: int
    true_mean: TrueMean

    def normal(self, *shape: int) -> Array:
        return self.generator.standard_normal((*shape, self.trials))

    def poisson(self, means: Array) -> Array:
        """The trials are on the last axis. A negative mean is 0; one that is NaN gives NaN."""
        means = np.maximum(means, 0.0)
        means = np.broadcast_to(means, (*np.shape(means)[:-1], self.trials))
        is_usual = means <= _LARGEST_POISSON_MEAN
        if is_usual.all():
            return self.generator.poisson(means).astype(float)
        counts = self.generator.poisson(np.where(is_usual, means, 0.0))
        normal = means + np.sqrt(means) * self.normal(*means.shape[:-1])
        return as_array(np.where(is_usual, counts, normal))


class Observation:
    """A block's answer to: what data would be observed in many trials, given a true state?"""

    def drawn(self, measured: State) -> Iterable[DrawnInput]:
        """Its sources, in words for the user."""
        raise NotImplementedError

    @property
    def stands_in_for_counts(self) -> bool:
        """Whether it draws normal variates for what was counted, as its notices then say."""
        return any(notice.code == RATES_DRAWN_AS_NORMAL.name for notice in self.notices())

    def notices(self) -> Iterable[Notice]:
        """What the user must know of how its data are drawn."""
        return ()

    def truth(self, state: State, true_mean: TrueMean) -> State:
        """With its symbols at the values that are taken as true, until the signal moves them."""
        return state

    def draw(self, true: State, observer: Observer) -> Array:
        """With the trials on the last axis. The block reads it back from `Columns.observed`."""
        raise NotImplementedError
