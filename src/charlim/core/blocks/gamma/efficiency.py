"""ln(efficiency) as a polynomial in ln(E / 1000 keV), by generalised least squares."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from charlim.core.blocks.base import Block, Context
from charlim.core.blocks.gamma.line_rates import CurveInputs
from charlim.core.blocks.gamma.spectrum_block import relative_uncertainty
from charlim.core.blocks.gamma.standard import Points, StandardSpectrum
from charlim.core.fitting.residuals import Residuals
from charlim.core.fitting.statistics import ChiSquareTest, chi_square_test, correlation_table
from charlim.core.model.block_symbols import GroupMember
from charlim.core.model.graph import Group, Quantity, State
from charlim.core.model.nuclear_data import KnownInput
from charlim.core.model.steps import Step, joint_step
from charlim.core.results.exhibits import BlockReport, Estimate, Plot, Rounded, Series, Table
from charlim.errors import counted, suggestion
from charlim.notices import of_blocks, of_gamma
from charlim.notices.record import Notice
from charlim.numerics import least_squares
from charlim.numerics.arrays import Array, as_array, scalar
from charlim.numerics.matrices import whitening_of
from charlim.project.blocks.efficiencies import Efficiency
from charlim.project.blocks.gamma import GammaSpectrum

_BEYOND_THE_POINTS = 1.05
_LEAST_HIGHEST_ENERGY = 4.0  # keV
_MOST_WITHOUT_WELL = 0.4  # a source on the end cap sends half its photons away


class Curve(NamedTuple):
    points: Points  # with the diagonal of their covariance matrix, the scatter included
    coefficients: Array
    covariance: Array
    chi_square: float


class EfficiencyCurve(Block):
    record: Efficiency

    def __init__(self, record: Efficiency, context: Context) -> None:
        super().__init__(record.kind, record.name)
        self.record, self._context = record, context
        powers = range(record.degree + 1)
        keys = tuple(f"{self.path.lower()} coefficient {power}" for power in powers)
        self._group = Group(f"{self.name}: efficiency curve", keys, self.place, self._covariance)
        self.scatter = relative_uncertainty(self, "scatter")
        common = relative_uncertainty(self, "u_common")
        self._common = KnownInput(f"{self.name}: u_common", 1.0, common, self.option("u_common"))
        self.inputs = CurveInputs(keys, self._common.key, self._powers_within_range)

    @cached_property
    def _standard(self) -> StandardSpectrum | None:
        name, place = self.record.source, self.option("source")
        if not name:
            return None
        if self.record.points:
            raise self.refusal("state either points or a source, not both", place)
        spectra = {
            one.name.lower(): one for one in self._context.records if isinstance(one, GammaSpectrum)
        }
        if name.lower() not in spectra:
            hint = suggestion(name, (one.name for one in spectra.values()))
            raise self.refusal(f"there is no gamma spectrum {name}{hint}", place)
        standard = self._context.block(name) if spectra[name.lower()].is_standard else None
        if not isinstance(standard, StandardSpectrum):
            cause = "its nuclides need certified activities, and it must name no efficiency"
            raise self.refusal(f"{name} is no standard: {cause}", place)
        return standard

    @cached_property
    def _energies(self) -> Array:
        standard, rows = self._standard, self.record.points
        energies = standard.energies if standard else self.column(rows, "energy")
        if len(energies) and energies.max() < _LEAST_HIGHEST_ENERGY:
            cause = f"the energies end at {energies.max():g} keV; they must be in keV, not MeV"
            raise self.refusal(cause, self.cell("points", int(energies.argmax()) + 1, "energy"))
        if len(set(energies.tolist())) <= self.record.degree:
            needed = counted(self.record.degree + 1, "point")
            cause = f"a curve of degree {self.record.degree} needs {needed} at different energies"
            if standard:
                found = counted(len(energies), "strong peak")
                raise self.refusal(
                    f"{cause}, but {standard.name} has {found}", self.option("degree")
                )
            raise self.refusal(cause, self.cell("points", len(rows) + 1, "energy"))
        return energies

    @cached_property
    def energy_range(self) -> tuple[float, float]:
        low, high = self._energies.min(), self._energies.max()
        low, high = self.record.range or (low / _BEYOND_THE_POINTS, high * _BEYOND_THE_POINTS)
        return float(low), float(high)

    def _powers(self, energies: Array) -> Array:
        return as_array(np.log(energies / 1000)[:, None] ** np.arange(self.record.degree + 1))

    def _powers_within_range(self, energies: Array) -> Array:
        """Outside its range the efficiency is that at its end."""
        return self._powers(np.clip(energies, *self.energy_range))

    def _typed_points(self) -> Points:
        rows = self.record.points
        values = self.column(rows, "value")
        relative = self.uncertainties(rows, "u", values) / values
        for index in np.flatnonzero((relative >= 1) | (relative + self.scatter == 0))[:1]:
            too_large = "u exceeds the efficiency; type the % too, if a percentage is meant"
            cause = too_large if relative[index] else "u is missing"
            raise self.row_refusal(cause, "points", int(index) + 1, "u")
        return Points(self._energies, values, relative**2)

    def curve(self, state: State) -> Curve:
        return state.measured.remember(self, lambda: self._fit(state), self.place)

    def _fit(self, state: State) -> Curve:
        design = self._powers(self._energies)
        points = self._standard.points(state) if self._standard else self._typed_points()
        whiten: Callable[[Array], Array]
        if points.covariance.ndim == 1:
            variances = points.covariance + self.scatter**2
            whiten = partial(np.multiply, variances[:, None] ** -0.5)
        else:
            covariance = points.covariance + self.scatter**2 * np.eye(len(design))
            variances, whiten = covariance.diagonal(), partial(np.matmul, whitening_of(covariance))
        design, logarithms = whiten(design), whiten(np.log(points.efficiencies)[:, None])[:, 0]
        estimator = least_squares.estimator(design)
        if not np.isfinite(estimator.sum()):
            cause = "the points' uncertainties are too large or too small to weigh them"
            raise self.refusal(cause, self.option("scatter"))
        coefficients = estimator @ logarithms
        chi_square = float(((logarithms - design @ coefficients) ** 2).sum())
        points = points._replace(covariance=variances)
        return Curve(points, coefficients, estimator @ estimator.T, chi_square)

    def efficiencies(self, state: State, energies: Array) -> Array:
        return np.exp(self._powers_within_range(energies) @ self.curve(state).coefficients)

    def known_efficiencies(self, state: State, energies: Array) -> Array:
        """0 outside the curve's range."""
        low, high = self.energy_range
        return np.where(
            (low <= energies) & (energies <= high), self.efficiencies(state, energies), 0
        )

    def _covariance(self, state: State) -> Array:
        return self.curve(state).covariance

    def quantities(self) -> list[Quantity]:
        def coefficient(power: int, state: State) -> Array:
            return scalar(self.curve(state).coefficients[power])

        def draw(state: State) -> Step:
            return joint_step(self.path, self.curve(state).coefficients, self._covariance(state))

        members = (
            GroupMember(self._group, power, self.name, partial(coefficient, power), draw)
            for power in range(self.record.degree + 1)
        )
        return [*members, self._common]

    def _notices(self, test: ChiSquareTest, residuals: Residuals) -> Iterator[Notice]:
        worst = int(abs(residuals.deviations).argmax())
        place = (
            self.option("scatter") if self._standard else self.cell("points", worst + 1, "value")
        )
        if test.fails and test.details["reduced_chi_square"] > 1:
            cures = "its correction for summing" if self._standard else "that point"
            yield self.notice(
                of_blocks.POOR_FIT,
                f"{test.statement}, most at {residuals.x[worst]:.5g} keV; check {cures}, raise the"
                " degree, or state a scatter",
                place,
            )
        elif test.fails:
            yield self.notice(
                of_blocks.POOR_FIT,
                f"{test.statement}; an uncertainty that all points share belongs in u_common, as"
                " the fit would average it away",
                self.option("u_common"),
            )
        # Not even a well-type germanium detector comes near this.
        is_too_high = residuals.measured > np.minimum(0.9, 200 / residuals.x)
        for index in np.flatnonzero(is_too_high).tolist()[:1]:
            value = residuals.measured[index]
            if self._standard:
                cure = f"check that the activities of {self._standard.name} are in Bq"
                place = self.option("source")
            else:
                cure = f"type the % too, if {value:.3g} % is meant"
                place = self.cell("points", index + 1, "value")
            message = f"the efficiency at {residuals.x[index]:g} keV is {100 * value:.3g} %; {cure}"
            yield self.notice(of_blocks.EFFICIENCY_TOO_HIGH, message, place)
        highest = int(residuals.measured.argmax())
        value = residuals.measured[highest]
        if value > _MOST_WITHOUT_WELL and not is_too_high.any() and not self._standard:
            yield self.notice(
                of_gamma.EFFICIENCY_MAY_BE_PERCENT,
                f"the efficiency at {residuals.x[highest]:g} keV is {100 * value:.3g} %, as in a"
                f" well-type detector; if {value:.3g} % is meant, the activities are 100 times"
                " higher, and every point needs its %",
                self.cell("points", highest + 1, "value"),
            )
        low, high = self.energy_range
        reach = _BEYOND_THE_POINTS**2
        if low * reach < self._energies.min() or high > self._energies.max() * reach:
            span = f"{self._energies.min():.5g} to {self._energies.max():.5g} keV"
            message = f"the range extrapolates the curve, whose points span {span}"
            yield self.notice(of_blocks.CURVE_EXTRAPOLATED, message, self.option("range"))

    def report(self, state: State) -> BlockReport:
        (energies, values, variances), coefficients, errors, chi_square = self.curve(state)
        fitted, relative = np.exp(self._powers(energies) @ coefficients), variances**0.5
        deviations = np.log(values / fitted) / relative
        residuals = Residuals(energies, values, fitted, relative * values, deviations)
        test = chi_square_test(chi_square, len(energies) - len(coefficients))
        columns = list(zip(energies, values, relative * values, fitted, deviations, strict=True))
        details = {
            "coefficients": coefficients,
            "covariance": errors,
            "range": self.energy_range,
            **test.details,
            "points": [
                {"energy": energy, "value": value, "uncertainty": u, "fitted": on_curve}
                for energy, value, u, on_curve, _ in columns
            ],
        }
        names = [f"a{power}" for power in range(len(coefficients))]
        title = "ln efficiency = a0 + a1 ln(E/MeV) + ..."
        tables = [
            correlation_table(title, names, coefficients, errors),
            Table(
                "Points",
                ["keV", "efficiency", "fitted", "dev/u"],
                [
                    [Rounded(energy, 1), Estimate(value, u), on_curve, Rounded(deviation, 1)]
                    for energy, value, u, on_curve, deviation in columns
                ],
                residuals.outliers,
            ),
        ]
        grid = np.geomspace(*self.energy_range, 200)
        drawn = [Series("fit", grid, self.efficiencies(state, grid)), residuals.points("points")]
        plots = [
            Plot("Efficiency curve", "keV", "efficiency", drawn, may_be_logarithmic=True),
            residuals.plot("keV"),
        ]
        return BlockReport(
            f"Efficiency curve: {self.name}",
            details,
            [test.statement],
            tables,
            plots,
            list(self._notices(test, residuals)),
            residuals=residuals.table("keV"),
        )
