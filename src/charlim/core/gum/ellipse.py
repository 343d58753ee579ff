"""The confidence ellipse of two outputs: (v - y)ᵀ U⁻¹ (v - y) = -2 ln γ (JCGM 102, 6.5)."""

import math

import numpy as np
from msgspec import Struct

from charlim.core.results.result import Result
from charlim.errors import CharlimError
from charlim.numerics.arrays import Array
from charlim.numerics.matrices import square_root


class Ellipse(Struct, frozen=True):
    centre: tuple[float, float]
    half_extents: tuple[float, float]  # k·u of each output
    correlation: float
    semi_axes: tuple[float, float]
    angle: float  # of the major axis against the first output's, in degrees
    points: Array


def ellipse_of(result: Result, first: str, second: str, normalised: bool = False) -> Ellipse:
    """`normalised` divides each output by its uncertainty."""
    names = list(result.outputs)
    correlation = result.correlations[names.index(first)][names.index(second)]
    outputs = result.outputs[first], result.outputs[second]
    if correlation is None:
        exact = next(output.name for output in outputs if not output.uncertainty)
        raise CharlimError(f"{exact} has no uncertainty, so there is no confidence ellipse")
    scales = [output.uncertainty if normalised else 1.0 for output in outputs]
    x, y = (output.value / scale for output, scale in zip(outputs, scales, strict=True))
    ux, uy = (output.uncertainty / scale for output, scale in zip(outputs, scales, strict=True))
    covariance = np.array([[ux * ux, correlation * ux * uy], [correlation * ux * uy, uy * uy]])
    k = math.sqrt(-2 * math.log(result.project.settings.gamma))
    minor, major = k * np.sqrt(np.abs(np.linalg.eigvalsh(covariance)))
    angle = math.degrees(math.atan2(2 * covariance[0, 1], ux * ux - uy * uy) / 2)
    turn = np.linspace(0, 2 * math.pi, 181)
    points = [[x], [y]] + k * square_root(covariance) @ np.array([np.cos(turn), np.sin(turn)])
    return Ellipse((x, y), (k * ux, k * uy), correlation, (major, minor), angle, points)
