"""The questions that every block answers."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from charlim.core.exhibits import BlockReport
from charlim.core.quantity import Group, Member, Quantity, Step
from charlim.core.signals import Signal
from charlim.core.state import State
from charlim.errors import CharlimError, Notice, Place
from charlim.language.functions import ONE, ZERO, Array
from charlim.language.syntax import Node
from charlim.project.fields import Record

if TYPE_CHECKING:
    from charlim.core.model import Model


class Block:
    """Its data are checked when first needed, so an unfinished block still lists its symbols."""

    # How many numbers one trial or one row of a batch takes; it sets the size of a chunk.
    width = 1

    def __init__(self, model: "Model", kind: str, name: str) -> None:
        self.model = model
        self.name = name
        self.path = f"{kind}.{name}"
        self.place = Place(name)

    def quantities(self) -> Iterable[Quantity]:
        """Its symbols, with their values, derivatives and draws, and its sources of uncertainty."""
        return ()

    def functions(self) -> dict[str, Callable[[Node], Node]]:
        """For each function that it defines, what a call expands to."""
        return {}

    def expand(self, call: Node) -> Node:
        """A call of one of its own functions."""
        return {name.lower(): expand for name, expand in self.functions().items()}[call.key](call)

    def signal(self, measured: State, goal: str, key: str) -> Signal | None:
        """How its data move when the symbol `key` is a signal; None if that is not its symbol."""
        return None

    def reports(self, state: State) -> dict[str, BlockReport]:
        """Its tables and plots, under its name."""
        return {}

    def simulation_notices(self, state: State) -> Iterable[Notice]:
        return ()

    def export(self, measured: State, at_threshold: State | None) -> dict[str, str]:
        """Files for a check in another program, by name."""
        return {}

    def refusal(self, cause: str, row: int = 0, about: str = "") -> CharlimError:
        """`about` names the option, term or peak to correct."""
        where = f"{self.path}, row {row}" if row else self.path
        return CharlimError(f"{where}: {cause}", self.place._replace(name=about, line=row))

    def notice(self, message: str) -> Notice:
        return Notice(f"{self.path}: {message}", self.place)

    def column(self, rows: Sequence[Record], field: str, default: float | None = None) -> Array:
        """One field of all rows, none of which may leave it empty."""
        values = [default if (value := getattr(row, field)) is None else value for row in rows]
        if None in values:
            raise self.refusal(f"{field} is missing", values.index(None) + 1)
        return np.array(values, dtype=float)

    def noise(self, part: str, size: int, covariance: Callable[[State], Array]) -> list[Member]:
        """The errors that a part of its data gives its symbols; they are zero as measured."""
        keys = [f"{self.path} {part} {index}" for index in range(size)]
        group = Group(f"{self.name}: {part}", keys, self.place, covariance)
        return [Member(group, index, group.label, lambda state: ZERO) for index in range(size)]


class Estimated(Quantity):
    """A symbol that a block estimates from its data, and perhaps from other symbols.

    Such a symbol may also occur in the equations; the chain rule adds both effects.
    """

    carrier_rank = 1
    reads_uncertainty = True

    def __init__(
        self,
        name: str,
        place: Place,
        errors: Sequence[Member],
        value: Callable[[State], Array],
        steps: Callable[[State], list[Step]],
        parameters: tuple[str, ...] = (),
        slopes: Callable[[State], dict[str, Array]] = lambda state: {},
    ) -> None:
        super().__init__(name.lower(), name, place)
        self._errors = {error.key: ONE for error in errors}
        self.needs = (*parameters, *self._errors)
        self._value, self._steps, self._slopes = value, steps, slopes

    def value(self, state: State) -> Array:
        return self._value(state)

    def slopes(self, state: State) -> dict[str, Array]:
        return self._slopes(state) | self._errors

    def steps(self, state: State) -> list[Step]:
        return self._steps(state)


class AssumedValue(Signal):
    """For a block with one symbol: its assumed data are that symbol's value."""

    def __init__(self, measured: State, goal: str, block: Block, key: str) -> None:
        super().__init__(measured, goal, measured.model.quantities[key].name)
        self.block = block
        self.key = key

    def start(self) -> Array:
        return self.measured.value(self.key)

    def move(self, state: State, position: Array) -> State:
        return state.changed(assumed={self.block.name: position})


def by_row(array: Array) -> Array:
    """A block's arrays end in an axis for a batch's rows; one row is a scalar to the state."""
    return array.take(0, axis=-1) if array.shape[-1] == 1 else array
