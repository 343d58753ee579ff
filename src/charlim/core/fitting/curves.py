"""A polynomial through points: unweighted, weighted, or by total least squares."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from charlim.errors import CharlimError
from charlim.numerics import least_squares
from charlim.numerics.arrays import NAN, Array, as_array

Coefficients = Sequence[Array] | Array


class Points(NamedTuple):
    """An uncertainty that is not stated is 0."""

    x: Array
    y: Array
    u_x: Array
    u_y: Array


class CurveMethod(NamedTuple):
    name: str
    uses_u_x: bool
    uses_u_y: bool


# The points' uncertainty is estimated from their residuals (GUM H.3.2).
_UNWEIGHTED = CurveMethod("unweighted", uses_u_x=False, uses_u_y=False)
# Weighted least squares, with W = 1/u²(y).
_WEIGHTED = CurveMethod("wls", uses_u_x=False, uses_u_y=True)
# Weighted total least squares, with W = 1/(u²(y) + p'(x)² u²(x)) at the adjusted x.
_TOTAL = CurveMethod("wtls", uses_u_x=True, uses_u_y=True)


def method_for(name: str, points: Points) -> CurveMethod:
    """The method of that name; otherwise the one that uses all the uncertainties of the points."""
    for method in (_UNWEIGHTED, _WEIGHTED, _TOTAL):
        if method.name == name:
            return method
    if not points.u_y.any():
        return _UNWEIGHTED
    return _TOTAL if points.u_x.all() else _WEIGHTED


def _horner(t: Array, coefficients: Coefficients) -> Array:
    total = 0 * t
    for coefficient in reversed(coefficients):
        total = total * t + coefficient
    return total


class Curve(NamedTuple):
    """Its coefficients belong to t = (x - centre)/scale, where no digits cancel."""

    centre: float
    scale: float
    span: tuple[float, float]
    coefficients: Array = NAN
    covariance: Array = NAN
    scatter: Array = NAN  # each point's standard deviation about the curve
    chi_square: float = 0.0
    freedom: int = 0

    def scaled(self, x: Array) -> Array:
        return (x - self.centre) / self.scale

    def value(self, x: Array, coefficients: Coefficients) -> Array:
        return _horner(self.scaled(x), coefficients)

    def slope(self, x: Array, coefficients: Coefficients) -> Array:
        derived = [power * coefficient for power, coefficient in enumerate(coefficients)][1:]
        return _horner(self.scaled(x), derived) / self.scale

    def inverse(self, y: Array, coefficients: Coefficients) -> Array:
        """The real root nearest to the points; NaN if there is none, or two among the points."""
        shifted = np.broadcast_arrays(coefficients[0] - y, *coefficients[1:])
        if len(shifted) == 2:
            return as_array(self.centre - self.scale * shifted[0] / shifted[1])
        candidates = self.centre + self.scale * _real_roots(shifted)
        distance = np.maximum(self.span[0] - candidates, candidates - self.span[1])
        distance = np.where(np.isnan(distance), np.inf, distance)
        x = np.take_along_axis(candidates, distance.argmin(axis=0)[None], axis=0)[0]
        x = x - (self.value(x, coefficients) - y) / self.slope(x, coefficients)
        return np.where((distance <= 0).sum(axis=0) > 1, np.nan, x)[()]

    def in_powers_of_x(self) -> tuple[Array, Array]:
        size = len(self.coefficients)
        change = np.zeros((size, size))
        line = [-self.centre / self.scale, 1 / self.scale]
        for power in range(size):
            change[: power + 1, power] = np.polynomial.polynomial.polypow(line, power)
        return change @ self.coefficients, change @ self.covariance @ change.T


def _real_roots(coefficients: Coefficients) -> Array:
    """On the first axis, with NaN for a complex one."""
    if len(coefficients) == 3:
        c, b, a = coefficients
        q = -(b + np.copysign(np.sqrt(b * b - 4 * a * c), b)) / 2
        return np.array([q / a, c / q])
    degree = len(coefficients) - 1
    companion = np.zeros((*np.shape(coefficients[0]), degree, degree)) + np.eye(degree, k=-1)
    companion[..., -1] = np.stack([-c / coefficients[-1] for c in coefficients[:-1]], axis=-1)
    valid = np.asarray(np.isfinite(companion).all(axis=(-2, -1)))
    found = np.moveaxis(np.linalg.eigvals(np.where(valid[..., None, None], companion, 0)), -1, 0)
    return np.where(valid & (abs(found.imag) <= 1e-9 * abs(found)), found.real, np.nan)


def fit(points: Points, method: CurveMethod, degree: int, constant_term: bool) -> Curve:
    x, y = points.x, points.y
    powers = np.arange(0 if constant_term else 1, degree + 1)
    freedom = len(x) - len(powers)
    if not len(powers):
        raise CharlimError("a curve of degree 0 needs its constant term")
    distinct = len(set(x.tolist()) - (set() if constant_term else {0.0}))
    if distinct < len(powers) or (not method.uses_u_y and freedom < 1):
        needed = len(powers) + (not method.uses_u_y)
        raise CharlimError(
            f"this curve needs at least {needed} points, {len(powers)} of them at different x"
        )
    centre = x.mean() if constant_term else 0.0
    curve = Curve(centre, abs(x - centre).max() or 1.0, (x.min(), x.max()))
    u_x = points.u_x if method.uses_u_x else np.zeros_like(x)
    u_y = points.u_y if method.uses_u_y else np.ones_like(x)
    coefficients: Array = np.zeros(degree + 1)
    adjusted = x
    for _ in range(500):
        # Gauss-Newton over the coefficients and the adjusted abscissas, with the latter eliminated.
        slope = curve.slope(adjusted, coefficients)
        scatter = np.hypot(u_y, slope * u_x)
        misfit = (y - curve.value(adjusted, coefficients) - slope * (x - adjusted)) / scatter
        design = curve.scaled(adjusted)[:, None] ** powers / scatter[:, None]
        estimator = least_squares.estimator(design)
        change = estimator @ misfit
        if not np.isfinite(change.sum()):
            break
        coefficients[powers] += change
        misfit = misfit - design @ change
        moved, adjusted = adjusted, x + slope * u_x**2 * misfit / scatter
        covariance = np.zeros((degree + 1, degree + 1))
        covariance[np.ix_(powers, powers)] = estimator @ estimator.T
        limit = 1e-10 * covariance.diagonal()[powers] ** 0.5 + 1e-13 * abs(coefficients).max()
        if (abs(change) <= limit).all() and np.allclose(
            moved, adjusted, 1e-12, 1e-10 * curve.scale
        ):
            chi_square = float(misfit @ misfit)
            # What (XᵀWX)⁻¹ is multiplied by to give the coefficients' covariance matrix.
            variance = 1.0 if method.uses_u_y else chi_square / freedom
            return curve._replace(
                coefficients=coefficients,
                covariance=covariance * variance,
                scatter=scatter * variance**0.5,
                chi_square=chi_square,
                freedom=freedom,
            )
    raise CharlimError("the fit does not converge; check the points and their uncertainties")
