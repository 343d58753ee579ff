"""What a block shows of its work: tables and plots as plain numbers, not yet drawn or rounded."""

from collections.abc import Sequence
from typing import Any, Literal

from msgspec import Struct

from charlim.notices.record import Notice
from charlim.project.blocks.base import BlockRecord


class Estimate(Struct, frozen=True):
    """A value that is shown rounded to its uncertainty."""

    value: float
    uncertainty: float


class Beside(Struct, frozen=True):
    """A value that is rounded to the place of an uncertainty, and shown without it."""

    value: float
    uncertainty: float


class Share(Struct, frozen=True):
    """A fraction that is shown as a bar."""

    fraction: float


class Rounded(Struct, frozen=True):
    value: float
    decimals: int


Cell = str | int | float | Estimate | Beside | Share | Rounded | None


class Table(Struct, frozen=True):
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    # The indices of the rows that should stand out, such as outliers.
    emphasised: Sequence[int] = ()


class Series(Struct, frozen=True):
    """`marks` stand at each x, a `band` lies between two y, and `labels` put notes above (x, y).

    `tails` shade the plot's bars below the first x and above the second; either may be infinite.
    """

    label: str
    x: Any
    y: Any
    style: Literal["points", "line", "bars", "marks", "band", "labels", "tails"] = "line"
    errors: Any = ()  # the standard uncertainty of each point's y
    outliers: Sequence[int] = ()  # indices of points
    notes: Sequence[str] = ()  # a text for each mark or label


class Plot(Struct, frozen=True):
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    logarithmic: bool = False
    may_be_logarithmic: bool = False
    x_range: tuple[float, float] | None = None

    @property
    def is_histogram(self) -> bool:
        """Bars of a density, whose shape matters and whose heights have no scale."""
        return not self.y_label and any(series.style == "bars" for series in self.series)


class BlockReport(Struct, frozen=True):
    title: str
    details: dict[str, Any]
    statements: Sequence[str] = ()
    tables: Sequence[Table] = ()
    plots: Sequence[Plot] = ()
    notices: Sequence[Notice] = ()
    # A narrow table of a fit's deviations, to stand beside its curve on the screen.
    residuals: Table | None = None
    # The block as the next measurement should start with it.
    successor: BlockRecord | None = None
