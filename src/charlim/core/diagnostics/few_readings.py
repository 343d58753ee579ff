"""A coverage interval that is too narrow, because u rests on few readings."""

from collections.abc import Iterator

from charlim.core.gum.degrees_of_freedom import Freedom, student_factor
from charlim.core.model.rows import rows_where
from charlim.core.results.result import OutputResult
from charlim.errors import Place
from charlim.notices import of_models
from charlim.notices.record import RowNotice
from charlim.numerics.arrays import any_true, scalar
from charlim.numerics.probability import distribution_function, quantile
from charlim.project.records import Output, Project, Settings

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
