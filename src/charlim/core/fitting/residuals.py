"""How every block shows its data beside what it fitted: points, a plot and a narrow table."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from charlim.core.results.exhibits import Cell, Plot, Rounded, Series, Table
from charlim.numerics.arrays import Array, Indices

OUTLIER = 3.0
# With a sign and a point, a number is then no wider than the heading "measured".
_DIGITS = 6


def band(x: Array | Indices) -> Series:
    """About 95 % of the deviations should lie within it."""
    return Series("", (float(x.min()), float(x.max())), (-2, 2), "band")


class Residuals(NamedTuple):
    x: Array | Indices
    measured: Array
    fitted: Array
    errors: Array  # the standard uncertainty of each measured value
    deviations: Array  # in standard uncertainties

    @property
    def outliers(self) -> list[int]:
        return [int(index) for index in np.flatnonzero(abs(self.deviations) > OUTLIER)]

    def only(self, rows: Indices) -> "Residuals":
        x, measured, fitted, errors, deviations = self
        return Residuals(x[rows], measured[rows], fitted[rows], errors[rows], deviations[rows])

    def points(self, label: str) -> Series:
        return Series(label, self.x, self.measured, "points", self.errors, self.outliers)

    def deviation_points(self, label: str = "") -> Series:
        return Series(label, self.x, self.deviations, "points", outliers=self.outliers)

    def plot(self, x_label: str) -> Plot:
        return Plot("Residuals", x_label, "deviation / u", [band(self.x), self.deviation_points()])

    def table(self, x_heading: str, numbers: Sequence[int] = ()) -> Table:
        """`numbers` are those of the block's rows, if these are not all of them in their order."""
        exponent, decimals = self._notation()
        scale, outliers = 10.0**exponent, self.outliers
        columns = (self.x, self.measured / scale, self.fitted / scale, self.deviations)
        rows: list[list[Cell]] = [
            [
                numbers[index] if numbers else index + 1,
                x,
                Rounded(measured, decimals),
                Rounded(fitted, decimals),
                Rounded(deviation, 1 if abs(deviation) < 100 else 0),
                "!" if abs(deviation) > OUTLIER else "",
            ]
            for index, (x, measured, fitted, deviation) in enumerate(
                zip(*(column.tolist() for column in columns), strict=True)
            )
        ]
        title = f"Residuals, values in 1e{exponent}" if exponent else "Residuals"
        return Table(title, ["row", x_heading, "measured", "fitted", "dev/u", ""], rows, outliers)

    def _notation(self) -> tuple[int, int]:
        """A power of ten for all values, and the decimals that show two digits of the least u."""
        largest = float(np.nanmax(abs(np.concatenate([self.measured, self.fitted]))))
        size = math.floor(math.log10(largest)) if 1e-300 < largest < math.inf else 0
        exponent = 0 if -2 <= size < _DIGITS else 3 * (size // 3)
        room = _DIGITS - 1 - max(size - exponent, 0)
        least = min((u for u in self.errors.tolist() if 0 < u < math.inf), default=0.0)
        wanted = 1 + exponent - math.floor(math.log10(least)) if least else room
        return exponent, min(max(wanted, 0), room)
