"""An interval that is too narrow, or a threshold too low, because u rests on few readings."""

from collections.abc import Iterator

import numpy as np

from charlim.core.gum.degrees_of_freedom import Freedom, freedom_of, student_factor
from charlim.core.iso11929.figures import OutputFigures
from charlim.core.iso11929.imagined import ImaginedMeasurements
from charlim.core.model.rows import rows_where
from charlim.core.results.result import OutputResult
from charlim.errors import Place
from charlim.notices import of_blocks, of_models
from charlim.notices.record import RowNotice
from charlim.numerics.arrays import INFINITY, ZERO, Array, any_true, choose, scalar
from charlim.numerics.probability import distribution_function, quantile
from charlim.project.records import Output, Project
from charlim.project.settings import Settings

_NOTABLY_WIDER = 1.1
_PERCEPTIBLY_WIDER = 1.01


def narrow_interval(output: Output, freedom: Freedom, settings: Settings) -> Iterator[RowNotice]:
    """Compares Student's factor with the one that the intervals use, which may be Student's too."""
    has_fewer = freedom.effective < freedom.of_intervals
    if not any_true(has_fewer):
        return
    needed = student_factor(freedom, settings)
    used = -quantile(scalar(settings.gamma / 2), freedom.of_intervals)
    stated = 100 * (1 - settings.gamma)
    covered = 100 * (1 - 2 * distribution_function(-used, freedom.effective))
    for rows, degrees, percent, factor in rows_where(
        has_fewer & (needed > _NOTABLY_WIDER * used),
        (freedom.effective, ".3g"),
        (covered, ".0f" if stated <= 99 else ".2f"),
        (needed, ".3g"),
    ):
        message = (
            f"u({output.name}) has only {degrees} effective degrees of freedom, so the"
            f" {stated:.10g} % interval covers {percent} %; for Student's factor, {factor}, set"
            ' coverage_factor = "student"'
        )
        place = Place("settings", field="coverage_factor")
        yield RowNotice(of_models.FEW_DEGREES_OF_FREEDOM(message, place, output.name), rows)


def _freedom_at_zero(imagined: ImaginedMeasurements) -> Array:
    """The degrees of freedom of ũ(0). An interpolated gross mean has the background's scatter."""
    zero, goal = imagined.state_at(ZERO), imagined.goal
    gradient, rest, terms = zero.gradient(goal), zero, ZERO
    for interpolation in imagined.interpolations:
        if background := interpolation.background:
            variance = ZERO
            for key in (interpolation.mean.key, background.key):
                variance = variance + (gradient[key] * rest.uncertainty(key)) ** 2
                rest = rest.with_uncertainty(key, ZERO)
            terms = terms + variance**2 / background.degrees_of_freedom
    # Welch and Satterthwaite (GUM G.4.1), with each such pair as one term.
    terms = terms + rest.uncertainty(goal) ** 4 / freedom_of(rest, goal).effective
    return choose(terms > 0, np.maximum(zero.uncertainty(goal) ** 4 / terms, 1.0), INFINITY)


def low_threshold(output: Output, figures: OutputFigures) -> Iterator[RowNotice]:
    """y* takes the normal quantile, although y/ũ(0) follows Student's t."""
    imagined, threshold = figures.imagined, figures.decision_threshold
    if not imagined or output.rule != "iso" or not any_true(figures.freedom.effective < np.inf):
        return
    freedom, stated = _freedom_at_zero(imagined), figures.settings.false_positive
    needed = -quantile(scalar(stated.probability), freedom)
    for rows, degrees, percent, factor, raised in rows_where(
        (threshold > 0) & (needed > _NOTABLY_WIDER * stated.quantile),
        (freedom, ".2g"),
        (100 * distribution_function(scalar(-stated.quantile), freedom), ".2g"),
        (needed, ".3g"),
        (threshold * needed / stated.quantile, ".3g"),
    ):
        message = (
            f"the decision threshold of {output.name} has only {degrees} degrees of freedom, so"
            f" about {percent} % of blanks exceed it, not {100 * stated.probability:.3g} %;"
            f" Student's factor, {factor} for {stated.quantile:.4g}, would raise it to {raised}."
            " Take more readings of the background"
        )
        place = Place("outputs", output.name, field="signal")
        yield RowNotice(of_blocks.THRESHOLD_FROM_FEW_READINGS(message, place, output.name), rows)


def ignored_by_trials(output: OutputResult, project: Project) -> tuple[str, ...]:
    """The inputs whose stated `dof` widens Student's intervals. Trials have their u as it is."""
    if not project.settings.uses_student:
        return ()
    tail = scalar(project.settings.gamma / 2)

    def widens(share: float, freedom: float | None) -> bool:
        if not freedom or not share:
            return False
        alone = scalar(max(freedom / share**2, 1.0))
        return bool(quantile(tail, alone) / quantile(tail) > _PERCEPTIBLY_WIDER)

    stated = {symbol.name.lower(): symbol.dof for symbol in project.symbols}
    return tuple(
        row.name for row in output.budget if widens(row.share, stated.get(row.name.lower()))
    )
