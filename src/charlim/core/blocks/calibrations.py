"""A calibration curve: its coefficients are further inputs, and it is an ordinary function."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from charlim.core.blocks.base import Block, CallSite, Context, Expand, Expansion, is_only_one
from charlim.core.fitting import curves
from charlim.core.fitting.residuals import Residuals
from charlim.core.fitting.statistics import chi_square_test, correlation_table
from charlim.core.model.block_symbols import GroupMember
from charlim.core.model.computed import Computed
from charlim.core.model.freedom_groups import about_student_without_variance
from charlim.core.model.graph import Group, Quantity, State
from charlim.core.model.steps import Step, joint_step
from charlim.core.results.exhibits import BlockReport, Plot, Rounded, Series, Table
from charlim.errors import CharlimError, Place, listing
from charlim.language import syntax
from charlim.language.expression import Expression
from charlim.language.functions import Function
from charlim.language.parser import error_at
from charlim.language.syntax import Node
from charlim.notices import of_blocks, of_simulations
from charlim.notices.record import Notice
from charlim.numerics.arrays import Array, scalar
from charlim.project import numbered_calls
from charlim.project.blocks.calibrations import Calibration


class Argument(Computed):
    """What a call gives a curve. No equation needs it; it is kept to be checked."""

    def __init__(self, block: Block, site: CallSite, tree: Node, is_inverse: bool) -> None:
        super().__init__(site.key, f"the argument of {block.name}", site.place, Expression(tree))
        self.block, self.is_inverse = block, is_inverse


class CalibrationBlock(Block):
    record: Calibration

    def __init__(self, record: Calibration, context: Context) -> None:
        super().__init__(record.kind, record.name)
        self.record = record
        keys = tuple(
            f"{self.path.lower()} coefficient {power}" for power in range(record.degree + 1)
        )
        self.group = Group(
            f"{self.name}: calibration",
            keys,
            self.place,
            self._covariance,
            self._freedom(),
            is_always_student=False,
        )
        self._is_only_one = is_only_one(record, context)
        self._unit_factors = [
            context.unit_factor(unit) if context.settings.convert_units else 1.0
            for unit in (record.x_unit, record.y_unit)
        ]

    @cached_property
    def points(self) -> curves.Points:
        rows = self.record.points
        x, y = self.column(rows, "x"), self.column(rows, "y")
        return curves.Points(
            x, y, self.uncertainties(rows, "u_x", x), self.uncertainties(rows, "u_y", y)
        )

    @cached_property
    def method(self) -> curves.CurveMethod:
        return curves.method_for(self.record.method, self.points)

    @cached_property
    def curve(self) -> curves.Curve:
        points, record = self.points, self.record
        if self.method.uses_u_y and not points.u_y.all():
            row = int(points.u_y.argmin()) + 1
            raise self.row_refusal(
                "u_y is missing; state it for all points or none", "points", row, "u_y"
            )
        try:
            return curves.fit(points, self.method, record.degree, record.constant_term)
        except CharlimError as error:
            raise self.refusal(error.message, self._cure()) from None

    def _freedom(self) -> float:
        """Only an unweighted curve takes its uncertainty from the scatter of its points."""
        with suppress(CharlimError):  # an unfinished curve is refused where it is used
            if not (self.method.uses_u_y or self.record.exact):
                return self.curve.freedom
        return math.inf

    def _cure(self) -> Place:
        """For a fit that fails: the term that it lacks, one more point, or another method."""
        record = self.record
        if not record.degree and not record.constant_term:
            return self.option("constant_term")
        if len(set(self.points.x.tolist())) <= record.degree + 1:
            return self.cell("points", len(record.points) + 1, "x")
        return self.option("method")

    def _covariance(self, state: State) -> Array:
        return self.curve.covariance * (not self.record.exact)

    def _draw(self, state: State) -> Step:
        freedom = self.group.degrees_of_freedom if state.draws_from_student else math.inf
        return joint_step(self.path, self.curve.coefficients, self._covariance(state), freedom)

    def simulation_notices(self, state: State) -> Iterator[Notice]:
        if state.model.outline.uses_block(self.record):
            for message in about_student_without_variance(state, self.group.degrees_of_freedom):
                yield self.notice(
                    of_simulations.WIDE_STUDENT,
                    message,
                    self.cell("points", len(self.record.points) + 1, "x"),
                )

    def quantities(self) -> list[Quantity]:
        def coefficient(power: int, state: State) -> Array:
            return scalar(self.curve.coefficients[power])

        return [
            GroupMember(self.group, power, self.name, partial(coefficient, power), self._draw)
            for power in range(self.record.degree + 1)
        ]

    def functions(self) -> dict[str, Expand]:
        functions: dict[str, Expand] = {
            self.name: partial(self._expand, False),
            f"{self.name}_inverse": partial(self._expand, True),
        }
        if self._is_only_one:
            functions["KALFIT"] = lambda call, site: self.expand(
                numbered_calls.of_curve(call, self.name), site
            )
        return functions

    def _expand(self, inverse: bool, call: Node, site: CallSite) -> Expansion:
        if len(call.operands) != 1:
            raise error_at(call, f"{call.text} takes 1 argument, not {len(call.operands)}")
        if inverse and not self.record.degree:
            raise error_at(call, "a curve of degree 0 has no inverse")
        before, after = self._unit_factors[:: -1 if inverse else 1]
        if before is None or after is None:
            place = self.option("x_unit" if self._unit_factors[0] is None else "y_unit")
            raise self.refusal(
                "convert_units needs x_unit and y_unit; write 1 for a pure number", place
            )
        argument = syntax.quotient(call.operands[0], syntax.number(before))
        function = self._inverse() if inverse else self._forward()
        applied = syntax.apply(function, argument, *map(syntax.name, self.group.keys))
        tree = syntax.product(applied, syntax.number(after))
        return Expansion(tree, [Argument(self, site, argument, inverse)])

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

    def _notices(self, state: State) -> Iterator[Notice]:
        if not self.method.uses_u_x and self.points.u_x.any():
            place = self.option("method")
            for field, stated in (("u_y", self.points.u_y), ("u_x", self.points.u_x)):
                if self.record.method == "automatic" and not stated.all():
                    place = self.cell("points", int(stated.argmin()) + 1, field)
            yield self.not_used("u_x is not used; wtls needs u_x and u_y on every point", place)
        if not self.method.uses_u_y and self.points.u_y.any():
            yield self.not_used("u_y is not used by an unweighted fit", self.option("method"))
        if not self.record.degree:
            return
        for argument in state.model.quantities.values():
            if not isinstance(argument, Argument) or argument.block is not self:
                continue
            if all(key in state.values for key in argument.needs):
                yield from self._notices_about(argument, state)

    def _notices_about(self, argument: Argument, state: State) -> Iterator[Notice]:
        curve, x = self.curve, state.value(argument.key)
        if argument.is_inverse:
            x = curve.inverse(x, curve.coefficients)
        if not curve.span[0] <= x <= curve.span[1]:
            span = f"its points span {curve.span[0]:.5g} to {curve.span[1]:.5g}"
            nearest = self.cell("points", int(abs(self.points.x - x).argmin()) + 1, "x")
            yield self.notice(
                of_blocks.CURVE_EXTRAPOLATED,
                f"the curve is extrapolated to {x:.5g}; {span}",
                nearest,
            )
        if argument.is_inverse and not self.method.uses_u_y:
            uncertainty, scatter = state.uncertainty(argument.key), curve.scatter[0]
            if uncertainty < scatter / 2:
                outline = state.model.outline
                keys = [key for key in argument.needs if key in outline.spellings]
                names = listing(map(outline.name, keys))
                yield self.notice(
                    of_blocks.PRECISE_READING if uncertainty else of_blocks.EXACT_READING,
                    f"the curve is inverted at {names or 'a reading'} with u = {uncertainty:.2g},"
                    f" but its points have a residual scatter of {scatter:.2g}; a sample's readings"
                    " scatter as much, so give each that uncertainty",
                    Place("symbols", outline.name(keys[0]), field="u") if keys else argument.place,
                )

    def report(self, state: State) -> BlockReport:
        curve, points = self.curve, self.points
        coefficients, covariance = curve.in_powers_of_x()
        powers = range(not self.record.constant_term, self.record.degree + 1)
        names = [f"a{power}" for power in powers]
        coefficients, covariance = coefficients[powers], covariance[np.ix_(powers, powers)]
        fitted = curve.value(points.x, curve.coefficients)
        deviations = (points.y - fitted) / curve.scatter
        errors = points.u_y if self.method.uses_u_y else curve.scatter
        residuals = Residuals(points.x, points.y, fitted, errors, deviations)
        method, is_weighted = self.method.name, self.method.uses_u_y
        test = chi_square_test(curve.chi_square, curve.freedom if is_weighted else 0)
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
        tables = [
            correlation_table("Coefficients of a0 + a1 x + ...", names, coefficients, covariance),
            Table(
                "Residuals",
                ["x", "measured", "fitted", "deviation", "in u"],
                rows,
                residuals.outliers,
            ),
        ]
        grid = np.linspace(*curve.span, 200)
        x_label, y_label = f"x {self.record.x_unit}".strip(), f"y {self.record.y_unit}".strip()
        drawn = [
            Series("fit", grid, curve.value(grid, curve.coefficients) + 0 * grid),
            residuals.points("points"),
        ]
        plots = [
            Plot("Calibration curve", x_label, y_label, drawn),
            residuals.plot(x_label),
        ]
        worst = self.cell("points", int(abs(deviations).argmax()) + 1, "y")
        notices = list(self._notices(state))
        if test.fails:
            notices.append(self.notice(of_blocks.POOR_FIT, test.statement, worst))
        title = f"Calibration: {self.name} ({method})"
        statements = [test.statement] if is_weighted else []
        return BlockReport(
            title, details, statements, tables, plots, notices, residuals=residuals.table("x")
        )


build = CalibrationBlock
