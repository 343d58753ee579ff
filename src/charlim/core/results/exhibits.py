"""What a block shows of its work: tables and plots as plain numbers, not yet drawn or rounded."""

from collections.abc import Sequence
from typing import Any, Literal

from msgspec import Struct

from charlim.errors import Notice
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


class Series(Struct, frozen=True):
    """`marks` draws a vertical line at each x."""

    label: str
    x: Any
    y: Any
    style: Literal["points", "line", "bars", "marks"] = "line"


class Plot(Struct, frozen=True):
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    logarithmic: bool = False
    may_be_logarithmic: bool = False
    x_range: tuple[float, float] | None = None


class BlockReport(Struct, frozen=True):
    title: str
    details: dict[str, Any]
    statements: Sequence[str] = ()
    tables: Sequence[Table] = ()
    plots: Sequence[Plot] = ()
    notices: Sequence[Notice] = ()
    # The block as the next measurement should start with it.
    successor: BlockRecord | None = None
