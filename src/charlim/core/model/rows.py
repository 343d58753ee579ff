"""What is done where the rows of a batch differ: in a fault, a decision or a notice."""

import gc
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from charlim.errors import CharlimError, Place
from charlim.numerics.arrays import Array, Condition, Indices, Mask, any_true

# Turns an array into the text of the offending row's element.
Shown = Callable[[Array | Indices | Mask], str]


def _shown_in(row: int) -> Shown:
    return lambda value: f"{float(np.ravel(value)[row if np.size(value) > 1 else 0]):.7g}"


class Faults:
    """What happens to invalid data. By default, the first fault is raised."""

    def report(self, valid: Condition, message: Callable[[Shown], str], place: Place) -> None:
        raise CharlimError(message(_shown_in(0)), place)


class RowFaults(Faults):
    """A batch notes each row's first fault and goes on."""

    def __init__(self) -> None:
        self.messages: dict[int, str] = {}
        self.row_count = 0  # known from the first fault on

    def report(self, valid: Condition, message: Callable[[Shown], str], place: Place) -> None:
        if np.size(valid) == 1:
            super().report(valid, message, place)
        self.row_count = np.size(valid)
        for row in np.flatnonzero(np.logical_not(valid)).tolist():
            if row not in self.messages:
                self.messages[row] = message(_shown_in(row))


class RowsDiffer(Exception):
    """Asks the batch to evaluate again, separately, each group of rows that decided alike."""

    def __init__(self, decisions: Indices | Mask) -> None:
        self.decisions = decisions


def decided(decisions: Indices | Condition) -> int:
    """The decision that all rows share, so that each row gets what a single run of it would."""
    if not isinstance(decisions, np.ndarray):
        return int(decisions)
    if (decisions != decisions.flat[0]).any():
        raise RowsDiffer(decisions)
    return int(decisions.flat[0])


def holds(condition: Condition) -> bool:
    return bool(decided(condition))


def rows_where(condition: Condition, *numbers: tuple[Array, str]) -> Iterator[tuple[Any, ...]]:
    """An `if` for a notice: the rows where the condition holds, with these numbers as texts.

    Each number comes with its format. Rows whose texts are equal come together, so that their
    message is worded once. The rows are None if all are alike, as they are in a single run.

        for rows, shown in rows_where(value < 0, (value, ".3g")):
    """
    if not any_true(condition):
        return
    if not np.ndim(condition) and not any(np.ndim(number) for number, _ in numbers):
        yield None, *(format(number, spec) for number, spec in numbers)
        return
    mask, *columns = np.broadcast_arrays(condition, *(number for number, _ in numbers))
    rows = np.flatnonzero(mask).tolist()
    texts: list[Sequence[str]] = [
        [format(number, spec) for number in column[mask].tolist()]
        for column, (_, spec) in zip(columns, numbers, strict=True)
    ]
    alike = defaultdict(list)
    for row, *own_texts in zip(rows, *texts, strict=True):
        alike[tuple(own_texts)].append(row)
    for shared_texts, alike_rows in alike.items():
        yield alike_rows, *shared_texts


def in_alike_groups(rows: Indices, work: Callable[[Indices], None]) -> None:
    """Does the work for these rows together or, where they differ, for each group of them."""
    pending = [rows]
    while pending:
        rows = pending.pop()
        try:
            work(rows)
        except RowsDiffer as split:
            pending += [rows[split.decisions == one] for one in np.unique(split.decisions)]
    # A state and its searches refer to each other. Python looks for such cycles by the number of
    # objects, whatever the size of their arrays.
    gc.collect(1)
