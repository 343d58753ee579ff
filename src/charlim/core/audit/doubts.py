"""What an audit cannot show, or may have got wrong because of how the project is stated."""

from collections.abc import Iterator, Sequence

from charlim.core.audit.experiment import Experiment
from charlim.core.audit.inputs import ObservedInput
from charlim.core.model.inputs import SeriesMean, StatedInput
from charlim.core.results.audit import Point
from charlim.errors import Place
from charlim.notices.record import Notice

_TOLERATED_FAILURES = 1e-3


def _looks_like_counts(experiment: Experiment) -> Iterator[Notice]:
    counted = {w.input.key for w in experiment.observed_inputs if type(w) is not ObservedInput}
    for one in experiment.sources:
        if one.key in counted or not isinstance(one.quantity, StatedInput):
            continue
        value = one.measured.value(one.key)
        if value > 0 and abs(one.uncertainty**2 - value) <= 0.02 * value:
            yield Notice(
                f"the u of {one.name} is the root of its value, but does not follow it; if"
                f" {one.name} is a count, write u = sqrt({one.name}), so that it is drawn as one",
                one.quantity.cell("u"),
            )


def _correlations_left_out(experiment: Experiment) -> Iterator[Notice]:
    model = experiment.measured.model
    observed = {way.input.family for way in experiment.observed_inputs}
    observed |= {one.key for one in experiment.sources if isinstance(one.quantity, SeriesMean)}
    for correlation in model.correlations:
        touched = correlation.sides[0] | correlation.sides[1]
        if touched & observed:
            yield Notice(
                f"{correlation.label} touches counts or readings, which the audit draws"
                " independently; it enters only the evaluation",
                correlation.place,
            )


def about(experiment: Experiment, points: Sequence[Point]) -> Iterator[Notice]:
    yield from _looks_like_counts(experiment)
    yield from _correlations_left_out(experiment)
    for observation in experiment.observations.values():
        yield from map(Notice, observation.remarks())
    name, worst = experiment.output.name, max(points, key=lambda point: point.failed)
    if worst.failed > _TOLERATED_FAILURES:
        yield Notice(
            f"up to {100 * worst.failed:.3g} % of the trials of {name} failed to give a value or"
            " a threshold, at some true value and background; they count as not recognised and not"
            " covered. The usual cause is a count that can be 0, in a divisor or in a blank that"
            " then lies below its background",
            Place("outputs", name, field="name"),
        )
