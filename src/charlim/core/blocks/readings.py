"""Whether the readings of a mean are numbers of counts, as far as the project tells."""

import math
import statistics

from charlim.language.units import is_counts, parse_unit
from charlim.project.blocks.means import Mean

# Of Chernoff's bound. The probability itself is then below 0.1 %.
_TOO_UNLIKELY = 5e-3
_VARIANCE_OF_ROUNDING = 1 / 12
_FEWEST_WITHOUT_REFERENCE = 4


def _scatter_less_than_counts(values: list[float]) -> bool:
    """Whether s²/x̄, which is χ²/ν for Poisson counts, is too small to be chance."""
    if len(values) < 2 or (mean := statistics.fmean(values)) <= 0:
        return False
    freedom = len(values) - 1
    variance = sum((value - mean) * (value - mean) for value in values) / freedom
    ratio = (variance + _VARIANCE_OF_ROUNDING) / mean
    return 0 < ratio < 1 and (ratio * math.exp(1 - ratio)) ** (freedom / 2) < _TOO_UNLIKELY


class KindOfReadings:
    """A unit that charlim knows decides. Without one, the method and the numbers are evidence."""

    def __init__(self, record: Mean, unit: str) -> None:
        self.method = record.method
        self.values = [row.value for row in record.readings if row.value is not None]
        parsed = parse_unit(unit)
        self.unit = unit if parsed is not None and parsed.known else ""
        self.is_rate = parsed is not None and parsed.dimensions == (("s", -1.0),)

    @property
    def _unlike_counts(self) -> str:
        if any(value % 1 for value in self.values):
            return "they are not whole numbers"
        return "they scatter far less than counts" if _scatter_less_than_counts(self.values) else ""

    @property
    def against_counts(self) -> str:
        """What speaks against numbers of counts, in words. It is empty if nothing does."""
        if self.unit:
            return "" if is_counts(self.unit) else f"their unit is {self.unit}"
        return 'the method is "not_counts"' if self.method == "not_counts" else self._unlike_counts

    @property
    def follows_reference(self) -> bool:
        """Whether a reference series applies to them, which it does only to what was counted."""
        if self.method == "counts" or is_counts(self.unit):
            return True
        if self.unit:
            return self.is_rate and self.method == "classical"
        if self.method == "classical" or len(self.values) < _FEWEST_WITHOUT_REFERENCE:
            return True
        return not self._unlike_counts
