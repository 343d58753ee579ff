"""The data generator of NCEL R-551, to try a counting schedule before measuring."""

from collections.abc import Mapping, Sequence

import numpy as np

from charlim.errors import CharlimError
from charlim.numerics.decay import decay_factor
from charlim.project.blocks.aliquots import AliquotCount, Aliquots, History, Isotope
from charlim.project.records import Output, Project


def generate_aliquots(
    isotopes: Mapping[str, tuple[float, float]],
    schedule: Sequence[tuple[float, float]],
    *,
    samples: int = 5,
    sampling: float = 0.05,
    mechanical: float = 0.08,
    background: float = 10.0,
    background_time: float = 10.0,
    dead_time: float = 0.0,
    seed: int = 1,
) -> Project:
    """A project with simulated counts, whose output `total` is the sum of the isotopes' rates.

    `isotopes` maps each name to its decay constant and its true rate at time zero. `schedule`
    holds the start and the counting time of each reading. `sampling` and `mechanical` are relative
    standard deviations and `background` is a rate. Use one time unit throughout.
    """
    if not isotopes or not schedule or min(time for _, time in schedule) <= 0:
        raise CharlimError("the generator needs isotopes, and readings with times above 0")
    if min(samples, sampling, mechanical, background, dead_time, seed) < 0 or background_time <= 0:
        raise CharlimError("the generator takes no negative numbers, and a background time above 0")
    generator = np.random.default_rng(seed)
    constants, rates = np.array(list(isotopes.values()), dtype=float).T
    starts, times = np.array(schedule, dtype=float).T
    with np.errstate(all="ignore"):
        expected = decay_factor(starts[:, None], times[:, None], constants) @ rates
    rows = []
    for sample in range(1, samples + 1):
        source = (
            expected * generator.normal(1, sampling) * generator.normal(1, mechanical, len(times))
        )
        gross = np.maximum(source, 0) + background
        counts = generator.poisson(times * gross / (1 + dead_time * gross))
        backgrounds = generator.poisson(background * background_time, len(times))
        rows += [
            AliquotCount(
                sample, float(start), float(time), float(n), float(background_time), float(n0)
            )
            for start, time, n, n0 in zip(starts, times, counts, backgrounds, strict=True)
        ]
    block = Aliquots(
        "source",
        dead_time,
        History(mechanical),
        History(sampling),
        tuple(rows),
        tuple(map(Isotope, isotopes, constants.tolist())),
    )
    return Project(
        title=f"{len(isotopes)} isotopes in {samples} aliquots",
        description=f"Simulated counts, seed {seed}.",
        equations=f"total = {' + '.join(isotopes)}\n",
        outputs=(Output("total"),),
        blocks=(block,),
    )
