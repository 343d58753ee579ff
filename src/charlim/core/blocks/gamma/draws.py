"""A Monte Carlo trial of step two. It keeps the state's responses and V, and draws x and M."""

from collections.abc import Mapping

import numpy as np

from charlim.core.blocks.gamma.activities import Solution
from charlim.core.model.steps import Chunk, Step
from charlim.numerics import least_squares
from charlim.numerics.arrays import Array


def drawing_steps(path: str, solution: Solution) -> list[Step]:
    """The last gives all activities."""
    line_rates, whitening = solution.problem.line_rates, solution.whitening
    peaks = len(whitening)
    expected = whitening @ solution.peak_rates
    scatter = whitening @ np.linalg.cholesky(solution.covariance_without_inputs)
    lines_of_entries = [np.flatnonzero(own) for own in line_rates.membership.T]
    responses = [whitening @ solution.response.lines[0][:, own] for own in lines_of_entries]
    unit = least_squares.Covariance(np.ones((peaks, 1)), np.zeros((0, peaks, 1)), np.zeros((0, 1)))

    def rates(values: Mapping[str, Array], chunk: Chunk) -> Array:
        return line_rates(np.array([np.broadcast_to(values[k], chunk.trials) for k in keys]))

    def noise(_: Mapping[str, Array], chunk: Chunk) -> Array:
        return chunk.generator().standard_normal((peaks, chunk.trials))

    def solve(values: Mapping[str, Array], _: Chunk) -> Array:
        drawn = values[rates_step.key]
        matrix = np.array(
            [r @ drawn[own] for r, own in zip(responses, lines_of_entries, strict=True)]
        )
        observed = expected[:, None] + scatter @ values[noise_step.key]
        return least_squares.Solution(matrix, observed, unit, invert=False).coefficients

    keys = tuple(line_rates.keys)
    rates_step = Step(f"{path} line rates", keys, None, rates)
    noise_step = Step(f"{path} noise", (), None, noise)
    signature = (solution.activities.tobytes(), whitening.tobytes())
    return [rates_step, noise_step, Step(path, (rates_step.key, noise_step.key), signature, solve)]
