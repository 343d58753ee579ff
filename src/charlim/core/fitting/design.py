"""What a fit is given: counts, and the design matrix A(q) with the fixed terms and the blank."""

from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

import numpy as np

from charlim.errors import NOWHERE, Place
from charlim.language.expression import Expression
from charlim.numerics.arrays import Array, Indices
from charlim.numerics.least_squares import Columns


def fit_width(rows: int, terms: int) -> int:
    """A block's `width`: up to four terms take no more room than the counts and weights do."""
    return max(rows, 1) * max(terms // 4, 1)


class Counts(NamedTuple):
    """By row and trial. A row without a background has an infinite background time.

    One background for all rows may be given as a single row.
    """

    gross: Array
    times: Array
    background: Array
    background_times: Array
    sharing: Array  # for each shared background, 1 in the rows that use it

    def distinct_backgrounds(self) -> tuple[Indices, Indices]:
        """The first row of each count of a background, and which of those each row uses."""
        source = np.arange(len(self.times))
        for members in self.sharing.astype(bool):
            source[members] = members.argmax()
        return np.unique(source, return_inverse=True)

    def with_drawn(self, gross: Array, distinct_backgrounds: Array) -> "Counts":
        """The same schedule with other counts."""
        background = distinct_backgrounds
        if len(background) > 1:
            background = background[self.distinct_backgrounds()[1]]
        times = self.background_times[: len(background)]
        return self._replace(gross=gross, background=background, background_times=times)


class Column(NamedTuple):
    name: str
    pieces: Sequence[tuple[Indices | slice, Expression]]  # the rows that each formula serves
    place: Place = NOWHERE  # the cell that states it


class Matrix(NamedTuple):
    """Indexed by column, row and trial. A slope has only the columns that depend on its symbol."""

    columns: Columns
    slopes: dict[str, dict[int, Array]]

    def change(self, key: str, coefficients: Sequence[Array]) -> Array:
        """d(A a + f)/dq for one symbol q."""
        zero = np.zeros((len(self.columns[0]), 1))
        return sum((coefficients[k] * slope for k, slope in self.slopes[key].items()), zero)


class Design:
    """The first `fitted` columns are A, the last is the blank, and those between are fixed."""

    def __init__(self, columns: list[Column], fitted: int, variables: dict[str, Array]) -> None:
        self.columns = columns
        self.fitted = fitted
        self.variables = variables
        self.size = len(next(iter(variables.values())))
        self.keys = self.keys_of(columns)

    def keys_of(self, columns: list[Column]) -> list[str]:
        keys = (key for column in columns for _, formula in column.pieces for key in formula.keys)
        return [key for key in dict.fromkeys(keys) if key not in self.variables]

    def at(self, values: Mapping[str, Array], by: Set[str] = frozenset()) -> Matrix:
        parameters = {key: values[key] for key in self.keys}
        trials = max(
            (np.shape(value)[-1] for value in parameters.values() if np.ndim(value)), default=1
        )
        columns = np.zeros((len(self.columns), self.size, trials))
        matrix = Matrix(columns, {key: {} for key in by})
        for index, column in enumerate(self.columns):
            for rows, formula in column.pieces:
                scope = parameters | {name: value[rows] for name, value in self.variables.items()}
                if by.isdisjoint(formula.keys):
                    columns[index, rows] = formula.evaluate(scope)
                    continue
                columns[index, rows], slopes = formula.differentiate(scope, by)
                for key, slope in slopes.items():
                    if index not in matrix.slopes[key]:
                        matrix.slopes[key][index] = np.zeros((self.size, trials))
                    matrix.slopes[key][index][rows] = slope
        return matrix


class Layout(NamedTuple):
    counts: Counts
    design: Design
    # The symbols that are fitted too, each held by its own uncertainty as a prior.
    free: Sequence[str] = ()
    # The blank's symbol, if each row is to have a blank of its own.
    separate_blank: str = ""

    def shifted(self, values: Mapping[str, Array], shift: Array) -> dict[str, Array]:
        """The design's symbols, with the free ones moved."""
        moved = {key: values[key] + amount for key, amount in zip(self.free, shift, strict=False)}
        return {key: moved.get(key, values[key]) for key in self.design.keys}
