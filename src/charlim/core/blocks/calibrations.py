"""A calibration curve: its coefficients are further inputs, and it is an ordinary function."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from charlim.core.blocks.base import Block
from charlim.core.exhibits import BlockReport, Estimate, Plot, Rounded, Series, Table
from charlim.core.quantity import Group, Member, Quantity, Step
from charlim.core.state import State
from charlim.core.unfolding import polynomial
from charlim.core.unfolding.assessment import chi_square_test, correlation_table
from charlim.errors import CharlimError, Notice
from charlim.language import syntax
from charlim.language.expression import Expression
from charlim.language.functions import Array, Function
from charlim.language.parser import error_at
from charlim.language.syntax import Node
from charlim.project import numbered_calls
from charlim.project.blocks.calibrations import Calibration

if TYPE_CHECKING:
    from charlim.core.model import Model


class CalibrationBlock(Block):
    def __init__(self, model: "Model", record: Calibration) -> None:
        super().__init__(model, record.kind, record.name)
        self.record = record
        keys = [f"{self.path} coefficient {power}" for power in range(record.degree + 1)]
        self.group = Group(f"{self.name}: calibration", keys, self.place, self._covariance)
        self._abscissas: list[Node] = []

    @cached_property
    def points(self) -> polynomial.Points:
        record = self.record
        x, y = self.column(record.points, "x"), self.column(record.points, "y")
        u_x, u_y = self.column(record.points, "u_x", 0.0), self.column(record.points, "u_y", 0.0)
        method = record.method
        if method == "automatic":
            method = "unweighted" if not u_y.any() else "wtls" if u_x.all() else "wls"
        if method != "unweighted" and not u_y.all():
            raise self.refusal(
                "u_y is missing; state it for all points or none", int(u_y.argmin()) + 1
            )
        return polynomial.Points(
            x, y, u_x if method == "wtls" else None, None if method == "unweighted" else u_y
        )

    @cached_property
    def curve(self) -> polynomial.Curve:
        points = self.points
        try:
            return polynomial.fit(points, self.record.degree, self.record.constant_term)
        except CharlimError as error:
            raise self.refusal(error.message) from None

    def _covariance(self, state: State) -> Array:
        return self.curve.covariance * (not self.record.exact)

    def _draw(self, state: State) -> Step:
        from charlim.core.montecarlo.copula import joint_step

        return joint_step(self.path, self.curve.coefficients, self._covariance(state))

    def quantities(self) -> list[Quantity]:
        def coefficient(power: int, state: State) -> Array:
            return self.curve.coefficients[power]

        return [
            Member(self.group, power, self.name, partial(coefficient, power), self._draw)
            for power in range(self.record.degree + 1)
        ]

    def functions(self) -> dict[str, Callable[[Node], Node]]:
        functions: dict[str, Callable[[Node], Node]] = {
            self.name: partial(self._expand, False),
            f"{self.name}_inverse": partial(self._expand, True),
        }
        if sum(block.kind == self.record.kind for block in self.model.project.blocks) == 1:
            functions["KALFIT"] = lambda call: self.expand(numbered_calls.of_curve(call, self.name))
        return functions

    def _unit_factors(self) -> list[Node]:
        if not self.model.settings.convert_units:
            return [syntax.number(1.0)] * 2
        units = [self.model.units.parse(text) for text in (self.record.x_unit, self.record.y_unit)]
        if None in units:
            raise self.refusal("convert_units needs x_unit and y_unit; write 1 for a pure number")
        return [syntax.number(unit.factor) for unit in units if unit]

    def _expand(self, inverse: bool, call: Node) -> Node:
        if len(call.operands) != 1:
            raise error_at(call, f"{call.text} takes 1 argument, not {len(call.operands)}")
        if inverse and not self.record.degree:
            raise error_at(call, "a curve of degree 0 has no inverse")
        before, after = self._unit_factors()[:: -1 if inverse else 1]
        argument = syntax.quotient(call.operands[0], before)
        function = self._inverse() if inverse else self._forward()
        applied = syntax.apply(function, argument, *map(syntax.name, self.group.keys))
        self._abscissas.append(applied if inverse else argument)
        return syntax.product(applied, after)

    def _forward(self) -> Function:
        def by_coefficient(power: int, y: Array, x: Array, *_: Array) -> Array:
            return self.curve.scaled(x) ** power

        slopes = [partial(by_coefficient, power) for power in range(self.record.degree + 1)]
        return Function(
            self.name,
            lambda x, *b: self.curve.value(x, b),
            (lambda y, x, *b: self.curve.slope(x, b), *slopes),
        )

    def _inverse(self) -> Function:
        def by_coefficient(power: int, x: Array, y: Array, *b: Array) -> Array:
            return -(self.curve.scaled(x) ** power) / self.curve.slope(x, b)

        slopes = [partial(by_coefficient, power) for power in range(self.record.degree + 1)]
        return Function(
            f"{self.name}_inverse",
            lambda y, *b: self.curve.inverse(y, b),
            (lambda x, y, *b: 1 / self.curve.slope(x, b), *slopes),
            f"the curve {self.name} may never take that value, or twice within its points",
        )

    def _notices(self, state: State) -> list[Notice]:
        notices = []
        if self.points.u_x is None and any(point.u_x for point in self.record.points):
            notices.append(self.notice("u_x is not used; wtls needs u_x and u_y on every point"))
        if self.points.u_y is None and any(point.u_y for point in self.record.points):
            notices.append(self.notice("u_y is not used by an unweighted fit"))
        lowest, highest = self.curve.span
        for expression in map(Expression, self._abscissas if self.record.degree else ()):
            if all(key in state.values for key in expression.keys):
                x = expression.evaluate(state.values)
                if not lowest <= x <= highest:
                    span = f"its points span {lowest:.5g} to {highest:.5g}"
                    notices.append(self.notice(f"the curve is extrapolated to {x:.5g}; {span}"))
        return notices

    def reports(self, state: State) -> dict[str, BlockReport]:
        curve, points = self.curve, self.points
        coefficients, covariance = curve.in_powers_of_x()
        powers = range(not self.record.constant_term, self.record.degree + 1)
        names = [f"a{power}" for power in powers]
        coefficients, covariance = coefficients[powers], covariance[np.ix_(powers, powers)]
        fitted = curve.value(points.x, curve.coefficients)
        deviations = (points.y - fitted) / curve.scatter
        method = "unweighted" if points.u_y is None else "wls" if points.u_x is None else "wtls"
        test = chi_square_test(curve.chi_square, 0 if points.u_y is None else curve.freedom)
        details = {
            "method": method,
            "coefficients": {
                name: {"value": value, "uncertainty": variance**0.5}
                for name, value, variance in zip(
                    names, coefficients, covariance.diagonal(), strict=True
                )
            },
            "covariance": covariance,
            **test.details,
            "dof": curve.freedom,
            "residuals": [
                {"x": x, "measured": y, "fitted": z, "deviation_in_u": deviation}
                for x, y, z, deviation in zip(points.x, points.y, fitted, deviations, strict=True)
            ],
        }
        rows = [
            [x, y, z, y - z, Rounded(deviation, 1)]
            for x, y, z, deviation in zip(points.x, points.y, fitted, deviations, strict=True)
        ]
        estimates = list(map(Estimate, coefficients, covariance.diagonal() ** 0.5))
        tables = [
            correlation_table("Coefficients of a0 + a1 x + ...", names, estimates, covariance),
            Table("Residuals", ["x", "measured", "fitted", "deviation", "in u"], rows),
        ]
        grid = np.linspace(*curve.span, 200)
        x_label, y_label = (
            f"{a} {b}".strip() for a, b in (("x", self.record.x_unit), ("y", self.record.y_unit))
        )
        drawn = [
            Series("fit", grid, curve.value(grid, curve.coefficients) + 0 * grid),
            Series("points", points.x, points.y, "points"),
        ]
        residuals = [Series("", curve.span, [0, 0]), Series("", points.x, deviations, "points")]
        plots = [
            Plot("Calibration curve", x_label, y_label, drawn),
            Plot("Residuals", x_label, "deviation / u", residuals),
        ]
        notices = self._notices(state) + ([self.notice(test.statement)] if test.fails else [])
        title = f"Calibration: {self.name} ({method})"
        statements = [test.statement] if points.u_y is not None else []
        return {self.name: BlockReport(title, details, statements, tables, plots, notices)}


build = CalibrationBlock
