"""What an audit's blocks cannot show, and its trials that have failed."""

from collections.abc import Iterator, Sequence

from charlim.core.audit.experiment import Experiment
from charlim.core.results.audit import Point
from charlim.errors import Place
from charlim.notices import of_simulations
from charlim.notices.record import Notice

_TOLERATED_FAILURES = 1e-3


def about_experiment(experiment: Experiment, points: Sequence[Point]) -> Iterator[Notice]:
    for observation in experiment.observations.values():
        yield from observation.notices()
    name, worst = experiment.output.name, max(points, key=lambda point: point.failed)
    if worst.failed > _TOLERATED_FAILURES:
        yield of_simulations.FAILED_AUDIT_TRIALS(
            f"up to {100 * worst.failed:.3g} % of the trials of {name} failed to give a value or"
            " a threshold, at some true value and background; they count as not recognised and not"
            " covered. The usual cause is a count that can be 0, in a divisor or in a blank that"
            " then lies below its background",
            Place("outputs", name, field="name"),
            name,
        )
