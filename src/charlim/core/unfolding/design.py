"""The design matrix A(q), the fixed terms f(q) and the blank, with their derivatives."""

from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

import numpy as np

from charlim.language.expression import Expression
from charlim.language.functions import Array


class Column(NamedTuple):
    name: str
    pieces: Sequence[tuple[Array, Expression]]  # the rows that each formula serves


class Matrix(NamedTuple):
    """Indexed by column, row and trial. A slope has only the columns that depend on its symbol."""

    columns: Array
    slopes: dict[str, dict[int, Array]]

    def change(self, key: str, coefficients: Sequence[Array]) -> Array:
        """d(A a + f)/dq for one symbol q."""
        zero = np.zeros((self.columns.shape[1], 1))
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
        matrix = Matrix(np.zeros((len(self.columns), self.size, trials)), {key: {} for key in by})
        for index, column in enumerate(self.columns):
            for rows, formula in column.pieces:
                scope = parameters | {name: value[rows] for name, value in self.variables.items()}
                if by.isdisjoint(formula.keys):
                    matrix.columns[index, rows] = formula.evaluate(scope)
                    continue
                matrix.columns[index, rows], slopes = formula.differentiate(scope, by)
                for key, slope in slopes.items():
                    if index not in matrix.slopes[key]:
                        matrix.slopes[key][index] = np.zeros((self.size, trials))
                    matrix.slopes[key][index][rows] = slope
        return matrix
