"""The quantities that a block adds to the graph: its symbols, and its sources of uncertainty."""

from collections.abc import Callable, Iterator, Sequence, Set
from contextlib import contextmanager

import numpy as np

from charlim.core.model.computed import Propagated
from charlim.core.model.graph import Gradient, Group, Observed, State
from charlim.core.model.steps import Step, part_of
from charlim.errors import CharlimError, Place
from charlim.notices.record import Code, Notice
from charlim.numerics.arrays import ONE, ZERO, Array, by_row
from charlim.numerics.least_squares import stacked


class GroupMember(Propagated):
    """One source in a group. A trial takes its value from the group's joint draw."""

    is_source = True

    def __init__(
        self,
        group: Group,
        index: int,
        name: str,
        value: Callable[[State], Array],
        draw: Callable[[State], Step] | None = None,
    ) -> None:
        super().__init__(group.keys[index], name, group.place)
        self.group = group
        self.index = index
        self._value = value
        self._draw = draw

    def value(self, state: State) -> Array:
        return self._value(state)

    def steps(self, state: State) -> list[Step]:
        return part_of(self._draw(state), self.key, self.index) if self._draw else []


class DataOwner:
    """A block, as far as its symbols and its messages need to know it."""

    def __init__(self, kind: str, name: str) -> None:
        self.name = name
        self.path = f"{kind}.{name}"
        self.place = Place(name)

    def option(self, field: str) -> Place:
        """A nested one is named as in `background.counts`."""
        return Place(self.name, field=field)

    def refusal(self, cause: str, place: Place | None = None, row: int = 0) -> CharlimError:
        """`place` is the cell to correct; `row` is the one that the message names."""
        where = f"{self.path}, row {row}" if row else self.path
        return CharlimError(f"{where}: {cause}", place or self.place)

    @contextmanager
    def refusing(self, place: Place, row: int = 0) -> Iterator[None]:
        """Turns an error in its body into the block's `refusal`."""
        try:
            yield
        except CharlimError as error:
            raise self.refusal(error.message, place, row) from None

    def notice(self, code: Code, message: str, place: Place | None = None) -> Notice:
        """A notice whose message begins with the block's name."""
        return code(f"{self.path}: {message}", place or self.place)

    def errors_from(
        self, part: str, size: int, covariance: Callable[[State], Array]
    ) -> list[GroupMember]:
        """The errors that one part of its data gives its symbols. Their expectation is zero."""
        keys = tuple(f"{self.path} {part} {index}" for index in range(size))
        group = Group(f"{self.name}: {part}", keys, self.place, covariance)
        return [GroupMember(group, index, group.label, lambda state: ZERO) for index in range(size)]


class Estimated(Propagated, Observed):
    """A symbol that a block estimates from its data, and perhaps from other symbols.

    Those may also occur in the equations; the chain rule adds both effects. Moving it asks the
    block, through `State.block_values`, for the data that would have given the new value.
    """

    is_measured = is_net = reads_uncertainty = True

    def __init__(
        self,
        name: str,
        owner: DataOwner,
        errors: Sequence[GroupMember],
        parameters: tuple[str, ...] = (),
    ) -> None:
        super().__init__(name.lower(), name, owner.place)
        self.owner = owner
        self._errors = {error.key: ONE for error in errors}
        self.needs = (*parameters, *self._errors)

    def slopes(self, state: State, by: Set[str]) -> Gradient:
        return self._errors

    def moved(self, state: State, position: Array) -> State:
        return state.with_block_values(self.owner.name, position)


class Unfolded(Estimated):
    """One of several amplitudes that a block estimates together, as a fit does."""

    index: int
    # How many of the block's coefficients cannot be negative; those of a continuum follow them.
    amplitudes: int

    def all_fitted(self, state: State) -> Array:
        """By coefficient, and by row of a batch."""
        raise NotImplementedError

    def joint_steps(self, state: State) -> list[Step]:
        """The last gives all coefficients."""
        raise NotImplementedError

    def value(self, state: State) -> Array:
        assumed = state.block_values.get(self.owner.name)
        return by_row((self.all_fitted(state) if assumed is None else assumed)[self.index])

    def steps(self, state: State) -> list[Step]:
        *draws, coefficients = self.joint_steps(state)
        return [*draws, *part_of(coefficients, self.key, self.index)]

    def moved(self, state: State, position: Array) -> State:
        """The other amplitudes stay as fitted, but not below zero; a continuum stays as it is."""
        others = state.block_values.get(self.owner.name)
        if others is None:
            others = self.all_fitted(state.measured).copy()
            others[: self.amplitudes] = np.maximum(others[: self.amplitudes], 0)
        own = np.atleast_1d(position)[None]
        return super().moved(state, stacked(others[: self.index], own, others[self.index + 1 :]))
