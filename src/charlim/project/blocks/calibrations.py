"""`[calibrations.NAME]`: a polynomial through points, used as NAME(x) and NAME_inverse(y)."""

from typing import Annotated, Literal

from charlim.language.syntax import Node
from charlim.project.blocks.base import BlockRecord, Units
from charlim.project.fields import Choice, Degree, Record, Spread, about

_METHODS = {
    "automatic": Choice("automatic", "uses all the uncertainties that the points have"),
    "unweighted": Choice("unweighted", "the points' scatter gives the uncertainty"),
    "wls": Choice("weighted by u(y)", "x is exact; every point needs u(y)"),
    "wtls": Choice("total least squares", "x is uncertain too; needs u(x) and u(y)"),
}


class Point(Record, frozen=True):
    usual_columns = ("x", "y", "u_y")

    x: Annotated[float | None, about("The calibration standard's value.", "{x_unit}")] = None
    u_x: Annotated[
        Spread[float | str | None],
        about(
            "A number or a percentage. On every point: total least squares.",
            "{x_unit}",
            label="u(x)",
        ),
    ] = None
    y: Annotated[float | None, about("The response.", "{y_unit}")] = None
    u_y: Annotated[
        Spread[float | str | None],
        about(
            "A number or a percentage. On every point: a weighted fit.", "{y_unit}", label="u(y)"
        ),
    ] = None


class Calibration(BlockRecord, frozen=True):
    kind = "calibrations"
    label = "Calibration curve"
    summary = "A polynomial through calibration points"
    topic = "calibration curves"
    usual_name = "curve"
    explanation = (
        "A polynomial is fitted to the points. In the equations, NAME(x) reads the curve forward"
        " and NAME_inverse(y) backward; the uncertainty of its coefficients enters the budget."
    )

    description: Annotated[str, about("Free text on what the curve relates.")] = ""
    degree: Annotated[
        Degree, about("0 is a mean, 1 a straight line.", label="polynomial degree")
    ] = 1
    constant_term: Annotated[bool, about("Without it, the curve passes through the origin.")] = True
    method: Annotated[
        Literal["automatic", "unweighted", "wls", "wtls"],
        about("Which of the points' uncertainties weigh in the fit.", choices=_METHODS),
    ] = "automatic"
    exact: Annotated[
        bool, about("Leave the fit's uncertainty out of the result.", label="treat as exact")
    ] = False
    x_unit: Annotated[str, about("The unit of the standards' values.", label="unit of x")] = ""
    y_unit: Annotated[str, about("The unit of the responses.", label="unit of y")] = ""
    points: Annotated[
        tuple[Point, ...], about("One row for each standard.", label="calibration points")
    ] = ()

    def functions(self) -> tuple[str, ...]:
        return (self.name, f"{self.name}_inverse", "KALFIT")

    def units_of(self, node: Node) -> Units | None:
        if node.key == self.name.lower():
            return Units(self.y_unit, argument=self.x_unit)
        return Units(self.x_unit, argument=self.y_unit) if node.key.endswith("_inverse") else None

    def usage(self) -> str:
        return f"{self.name}(x)"
