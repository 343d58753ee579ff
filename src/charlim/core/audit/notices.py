"""What an audit cannot show, or may have got wrong because of how the project is stated."""

from collections.abc import Iterator, Sequence

from charlim.core.audit.experiment import Experiment
from charlim.core.audit.inputs import ObservedInput
from charlim.core.model.inputs import StatedInput
from charlim.core.results.audit import Point
from charlim.errors import Place
from charlim.notices import of_simulations
from charlim.notices.record import Notice

_TOLERATED_FAILURES = 1e-3


def _looks_like_counts(experiment: Experiment) -> Iterator[Notice]:
    counted = {w.input.key for w in experiment.observed_inputs if type(w) is not ObservedInput}
    for source in experiment.sources:
        if source.key in counted or not isinstance(source.quantity, StatedInput):
            continue
        value = source.measured.value(source.key)
        if value > 0 and abs(source.uncertainty**2 - value) <= 0.02 * value:
            yield of_simulations.COUNT_NOT_DRAWN(
                f"the u of {source.name} is the root of its value, but does not follow it; if"
                f" {source.name} is a count, write u = sqrt({source.name}), so that it is drawn as"
                " one",
                source.quantity.cell("u"),
            )


def _correlations_left_out(experiment: Experiment) -> Iterator[Notice]:
    model = experiment.measured.model
    observed = {way.input.family for way in experiment.observed_inputs}
    observed |= {source.key for source in experiment.sources if source.quantity.has_readings}
    for correlation in model.correlations:
        touched = correlation.sides[0] | correlation.sides[1]
        if touched & observed:
            yield of_simulations.CORRELATION_NOT_DRAWN(
                f"{correlation.label} touches counts or readings, which the audit draws"
                " independently; it enters only the evaluation",
                correlation.place,
            )


def about_experiment(experiment: Experiment, points: Sequence[Point]) -> Iterator[Notice]:
    yield from _looks_like_counts(experiment)
    yield from _correlations_left_out(experiment)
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
