"""A coverage interval that is too narrow, because u rests on few readings."""

from collections.abc import Iterator

from charlim.core.gum.degrees_of_freedom import Freedom, student_factor
from charlim.core.results.result import OutputResult
from charlim.errors import Place
from charlim.notices.record import Notice
from charlim.numerics.arrays import scalar
from charlim.numerics.probability import distribution_function, quantile
from charlim.project.records import Output, Project, Settings

_NOTABLY_WIDER = 1.1
_PERCEPTIBLY_WIDER = 1.01


def narrow_interval(output: Output, freedom: Freedom, settings: Settings) -> Iterator[Notice]:
    """Against the factor that the intervals use, which for aliquots is Student's already."""
    if not freedom.effective < freedom.of_intervals:
        return
    needed = student_factor(freedom, settings)
    used = -quantile(scalar(settings.gamma / 2), freedom.of_intervals)
    if needed > _NOTABLY_WIDER * used:
        covered = 1 - 2 * distribution_function(-used, freedom.effective)
        stated = 100 * (1 - settings.gamma)
        digits = 0 if stated <= 99 else 2
        yield Notice(
            f"u({output.name}) has only {freedom.effective:.3g} effective degrees of freedom, so"
            f" the {stated:.10g} % interval covers {100 * covered:.{digits}f} %; for Student's"
            f' factor, {needed:.3g}, set coverage_factor = "student"',
            Place("settings", field="coverage_factor"),
        )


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
