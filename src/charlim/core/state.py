"""One complete measurement, real or imagined, evaluated on demand.

Every number in a state is a scalar, or an array with one element for each row of a batch.
"""

import heapq
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from charlim.core import propagation
from charlim.errors import NOWHERE, CharlimError, Place, listing
from charlim.language.expression import Expression
from charlim.language.functions import ONE, Array, all_true

if TYPE_CHECKING:
    from charlim.core.model import Model

T = TypeVar("T")
Gradient = dict[str, Array]
# Turns an array into the text of the offending row's element.
Shown = Callable[[Array], str]
_NOTHING: Mapping[str, Any] = {}
_IN_PROGRESS = object()


def _add(total: Gradient, part: Gradient, factor: Array) -> None:
    for key, slope in part.items():
        total[key] = total[key] + factor * slope if key in total else factor * slope


class Faults:
    """What happens to invalid data. By default, the first fault is raised."""

    def report(self, valid: Array, message: Callable[[Shown], str], place: Place) -> None:
        raise CharlimError(message(lambda value: f"{float(np.ravel(value)[0]):.7g}"), place)


class RowFaults(Faults):
    """A batch notes each row's first fault and goes on."""

    def __init__(self) -> None:
        self.messages: dict[int, str] = {}

    def report(self, valid: Array, message: Callable[[Shown], str], place: Place) -> None:
        if np.size(valid) == 1:
            super().report(valid, message, place)
        for row in np.flatnonzero(~valid).tolist():

            def shown(value: Array, row: int = row) -> str:
                return f"{float(np.ravel(value)[row if np.size(value) > 1 else 0]):.7g}"

            if row not in self.messages:
                self.messages[row] = message(shown)


class State:
    """Without `faults` nothing is checked, and what cannot be evaluated is NaN."""

    def __init__(
        self,
        model: "Model",
        given: Mapping[str, Array] = _NOTHING,
        spreads: Mapping[str, Array] = _NOTHING,
        handed: Mapping[str, Array] = _NOTHING,
        assumed: Mapping[str, Any] = _NOTHING,
        faults: Faults | None = None,
    ) -> None:
        self.model = model
        self.given = given  # values of inputs, and of any symbol that is pinned
        self.spreads = spreads  # a batch's numbers for u or the half-width
        self.handed = handed  # uncertainties that replace the inputs' own
        self.assumed = assumed  # by block: its data at an assumed true value
        self.faults = faults
        self.is_checked = faults is not None
        self.values: dict[str, Array] = dict(given)
        self._gradients: dict[str, Gradient] = {}
        self._memory: dict[Hashable, Any] = {}

    def changed(
        self,
        values: Mapping[str, Array] = _NOTHING,
        handed: Mapping[str, Array] = _NOTHING,
        assumed: Mapping[str, Any] = _NOTHING,
        faults: Faults | None = None,
    ) -> "State":
        state = State(
            self.model,
            {**self.given, **values},
            self.spreads,
            {**self.handed, **handed},
            {**self.assumed, **assumed},
            faults,
        )
        if not (values or assumed or faults or self.model.reads_uncertainty):
            state.values, state._gradients = self.values, self._gradients
        return state

    def remember(self, key: Hashable, compute: Callable[[], T], place: Place = NOWHERE) -> T:
        if key not in self._memory:
            self._memory[key] = _IN_PROGRESS
            try:
                self._memory[key] = compute()
            except BaseException:
                del self._memory[key]
                raise
        result: T = self._memory[key]
        if result is _IN_PROGRESS:
            subject = place.name or place.section or "a symbol"
            raise CharlimError(f"the uncertainty of {subject} depends on itself", place)
        return result

    def value(self, key: str) -> Array:
        values = self.values
        pending = [key]
        while pending:
            if pending[-1] in values:
                pending.pop()
                continue
            quantity = self.model.quantities[pending[-1]]
            missing = [need for need in quantity.needs if need not in values]
            if missing:
                pending += missing
            else:
                values[pending.pop()] = quantity.value(self)
        return values[key]

    def ensure(self, keys: Iterable[str]) -> Mapping[str, Array]:
        """The values, with all of these among them."""
        for key in keys:
            if key not in self.values:
                self.value(key)
        return self.values

    def gradient(self, key: str) -> Gradient:
        """The derivatives by the sources of uncertainty."""
        if key not in self.model.varying:
            return {}
        if key not in self._gradients:
            self._gradients[key] = self._sweep(key)
        return self._gradients[key]

    def _sweep(self, key: str) -> Gradient:
        """The chain rule from the top down, as far as sources or gradients that are known."""
        quantities, ranks = self.model.quantities, self.model.ranks
        gradient: Gradient = {}
        adjoints, pending = {key: ONE}, [(0, key)]
        while pending:
            quantity = quantities[heapq.heappop(pending)[1]]
            adjoint = adjoints.pop(quantity.key)
            if not quantity.needs:
                _add(gradient, {quantity.key: ONE}, adjoint)
            elif quantity.key in self._gradients:
                _add(gradient, self._gradients[quantity.key], adjoint)
            else:
                self.ensure(quantity.needs)
                slopes = quantity.slopes(self)
                for need in slopes.keys() - adjoints.keys():
                    heapq.heappush(pending, (-ranks[need], need))
                _add(adjoints, slopes, adjoint)
        return gradient

    def uncertainty(self, key: str) -> Array:
        if key in self.handed:
            return self.handed[key]
        known = self._memory.get(key, _IN_PROGRESS)
        if known is not _IN_PROGRESS:
            return known
        own = self.model.inputs.get(key)
        return self.remember(
            key,
            lambda: own.uncertainty(self) if own else propagation.uncertainty(self, key),
            Place("symbols", self.model.quantities[key].name),
        )

    def require(self, valid: Array, message: Callable[[Shown], str], place: Place) -> None:
        if self.faults and not all_true(valid):
            self.faults.report(valid, message, place)

    def require_number(self, value: Array, what: str, source: Expression, place: Place) -> None:
        def message(shown: Shown) -> str:
            cause = "is not a real number" if shown(value) == "nan" else "is infinite"
            named = [key for key in source.keys if key in self.model.outline.spellings]
            at = listing(f"{self.model.outline.name(k)} = {shown(self.values[k])}" for k in named)
            return "; ".join([f"{what} {cause}" + (f" at {at}" if at else ""), *source.caveats])

        self.require(np.isfinite(value), message, place)
