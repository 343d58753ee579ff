"""Plain counts that a block supplies, as a spectrum does by adding up channels."""

from charlim.core.model.block_symbols import Estimated, GroupMember
from charlim.core.model.graph import State
from charlim.numerics.arrays import Array


class SummedCounts(GroupMember):
    """The error that one Poisson count gives its block's symbol."""

    @property
    def single_count(self) -> float:
        """What one more count adds to the symbol."""
        raise NotImplementedError

    def counts(self, state: State) -> Array:
        raise NotImplementedError

    def with_counts(self, state: State, counts: Array) -> State:
        raise NotImplementedError


class NetOfCounts(Estimated):
    """A block's symbol whose imagined measurements differ in one count alone."""

    gross: SummedCounts
