"""A project's Monte Carlo result: three distributions for each output, in one or more runs."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from threading import Lock

import numpy as np
from msgspec.structs import asdict, replace

from charlim.core.diagnostics.comparison import about_methods
from charlim.core.diagnostics.few_readings import ignored_by_trials
from charlim.core.evaluation import Evaluation, calculating
from charlim.core.fitting.bias import bias_from_fits
from charlim.core.iso11929.figures import suitability
from charlim.core.montecarlo import copula
from charlim.core.montecarlo.conformity import simulated_conformity
from charlim.core.montecarlo.run import Run, run_once, searches_limits
from charlim.core.montecarlo.threads import NoMoreThreads, Workload
from charlim.core.montecarlo.trials import Trials
from charlim.core.results.result import (
    Figures,
    MonteCarlo,
    OutputResult,
    Result,
    finite,
    interval,
    reported_figures,
)
from charlim.errors import Place, listing, within
from charlim.notices import of_models, of_results
from charlim.notices.acceptance import settled
from charlim.notices.record import Notice
from charlim.numerics.arrays import NAN, Array, scalar
from charlim.project.fields import fields_of
from charlim.project.records import Output, Project
from charlim.project.schema import checked
from charlim.project.settings import Settings

# Called with the fraction done, from any thread. It may raise Cancelled.
Progress = Callable[[float], None]
# The usual work for an output with limits, in passes over all trials.
_PASSES = 5.0
_NO_THREADS = of_results.ONE_THREAD(
    "Monte Carlo: the system allows no more threads, so it ran on one"
)
# What these say of an analytical result, the simulation has answered.
_ANSWERED = (of_models.FAR_FROM_LINEAR.name, of_results.NOT_SIMULATED.name)


class _Meter:
    def __init__(self, progress: Progress | None, parts: int) -> None:
        self.progress = progress
        self.parts = parts
        self.part = -1
        self.passes = self.expected = 1.0
        self.lock = Lock()

    def begin(self, expected: float) -> None:
        self.part, self.passes, self.expected = self.part + 1, 0.0, expected

    def advance(self, passes: float) -> None:
        if self.progress:
            with self.lock:
                self.progress((self.part + min(self.passes / self.expected, 0.98)) / self.parts)
                self.passes += passes


def _figures(numbers: Array) -> Figures:
    value, uncertainty, best, best_uncertainty, *ends, threshold, limit = map(finite, numbers)
    coverage, shortest = interval(*ends[:2]), interval(*ends[2:])
    return Figures(value, uncertainty, best, best_uncertainty, coverage, shortest, threshold, limit)


def _combined(runs: list[Run], settings: Settings) -> MonteCarlo:
    figures = np.array([run.figures for run in runs])
    of_one = figures.std(axis=0, ddof=1) if len(runs) > 1 else np.array(runs[0].errors)
    return MonteCarlo(
        **asdict(_figures(figures.mean(axis=0))),
        trials=settings.trials,
        runs=settings.runs,
        seed=settings.seed,
        errors=_figures(of_one / math.sqrt(len(runs))),
        errors_of_one_run=_figures(of_one),
        dropped=sum(run.dropped for run in runs),
        histograms=runs[0].histograms,
        has_heavy_tail=any(
            one.code == of_results.HEAVY_TAIL.name for run in runs for one in run.notices
        ),
    )


def _with_verdicts(simulated: MonteCarlo, output: Output, analytical: OutputResult) -> MonteCarlo:
    """On the effect and on the procedure. A Poisson test's need no simulation."""
    threshold, limit = simulated.decision_threshold, simulated.detection_limit
    if analytical.poisson_test:
        return replace(simulated, detected=analytical.detected, suitable=analytical.suitable)
    if threshold is None or simulated.value is None:
        return simulated
    # A result above its threshold is not recognised only where nothing was counted.
    is_empty = not analytical.detected and analytical.value > (analytical.decision_threshold or 0.0)
    suitable = finite(
        suitability(output, scalar(threshold), NAN if limit is None else scalar(limit))
    )
    return replace(
        simulated,
        detected=simulated.value > threshold and not is_empty,
        suitable=None if suitable is None else bool(suitable),
    )


def _with_conformity(
    simulated: MonteCarlo, output: Output, analytical: OutputResult, runs: list[Run]
) -> MonteCarlo:
    """A result that the data do not determine is not judged."""
    value = simulated.value if analytical.determined else None
    of_interval, of_all = zip(*(run.tallies for run in runs), strict=True)
    judged = simulated_conformity(output, value, simulated.detected, of_interval, of_all)
    return replace(simulated, conformity=judged)


def _about_trials(name: str, runs: list[Run], simulated: MonteCarlo) -> Iterator[Notice]:
    notices = list({notice.code: notice for run in runs for notice in run.notices}.values())
    if simulated.ignored_dof:
        message = (
            f"the dof of {listing(simulated.ignored_dof)} does not widen the trials, so its"
            " intervals are too narrow; a mean of the readings would be drawn from Student's t"
        )
        notices.append(of_results.IGNORED_DOF(message))
    for notice in notices:
        message, place = (
            f"Monte Carlo of {name}: {notice.message}",
            Place("outputs", name, field="name"),
        )
        yield replace(notice, message=message, place=place, output=name)


def with_simulation_settings(project: Project, **given: int | None) -> Project:
    """The project with those of trials, runs and seed that are given."""
    for name, value in given.items():
        if value is not None:
            with within(name, Place("settings", field=name)):
                value = checked(fields_of(Settings)[name], np.asarray(value).tolist())
            project = project.but(settings=project.settings.but(**{name: value}))
    return project


def simulate(
    project: Project,
    trials: int | None = None,
    runs: int | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
    threads: int | None = None,
    check_units: bool = True,
) -> Result:
    """The analytical results, each output with its `monte_carlo`. None: the project's setting."""
    settings = with_simulation_settings(project, trials=trials, runs=runs, seed=seed).settings
    try:
        return _simulate_on(threads, project, settings, progress, check_units)
    except NoMoreThreads:  # the numbers do not depend on the threads
        return _simulate_on(1, project, settings, progress, check_units, _NO_THREADS)


def _simulate_on(
    threads: int | None,
    project: Project,
    settings: Settings,
    progress: Progress | None,
    check_units: bool,
    *remarks: Notice,
) -> Result:
    with calculating(), ExitStack() as stack:
        evaluation = Evaluation(project)
        result = evaluation.result(check_units)
        workload = Workload(evaluation.compiled.width, len(evaluation.model.inputs))
        pool = stack.enter_context(workload.pool(threads))
        outputs = dict(result.outputs)
        notices = [*remarks, *copula.simulation_notices(evaluation.state)]
        for block in evaluation.compiled.blocks:
            notices += block.simulation_notices(evaluation.state)
        meter = _Meter(progress, len(outputs) * settings.runs)
        for output, analytical in zip(evaluation.outputs, evaluation.figures, strict=True):
            done = []
            for number in range(settings.runs):
                meter.begin(_PASSES if searches_limits(output) else 1.0)
                source = Trials(
                    (settings.seed, number),
                    settings.trials,
                    workload,
                    pool,
                    meter.advance,
                )
                done.append(run_once(evaluation.state, output, analytical, source))
            found = outputs[output.name]
            simulated = replace(
                _with_verdicts(_combined(done, settings), output, found),
                ignored_dof=ignored_by_trials(found, project),
                added_bias=bias_from_fits(evaluation.state, output.name.lower()),
            )
            simulated = _with_conformity(simulated, output, found, done)
            outputs[output.name] = replace(
                found, monte_carlo=simulated, reported_figures=reported_figures(settings, True)
            )
            notices += _about_trials(output.name, done, simulated)
            notices += about_methods(found, simulated, settings) if found.determined else ()
    standing = [notice for notice in result.notices if notice.code not in _ANSWERED]
    together = settled([*standing, *notices], project.reasons, project.own_sample_id)
    return replace(
        result, outputs=outputs, notices=together, simulation_notices=together[len(standing) :]
    )
