"""One complete measurement, real or imagined, evaluated on demand.

Every number in a state is a scalar, or an array with one element for each row of a batch.
"""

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
        gradients, varying = self._gradients, self.model.varying
        if key not in varying:
            return {}
        pending = [key]
        while key not in gradients:
            quantity = self.model.quantities[pending[-1]]
            missing = [need for need in quantity.needs if need in varying and need not in gradients]
            if missing:
                pending += missing
            elif pending.pop() not in gradients:
                gradient: Gradient = {} if quantity.needs else {quantity.key: ONE}
                if quantity.needs:
                    self.ensure(quantity.needs)
                    for need, slope in quantity.slopes(self).items():
                        for source, inner in gradients[need].items():
                            term = slope * inner
                            gradient[source] = (
                                gradient[source] + term if source in gradient else term
                            )
                gradients[quantity.key] = gradient
        return gradients[key]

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
