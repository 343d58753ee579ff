"""A project's Monte Carlo result: three distributions for each output, in one or more runs."""

import contextlib
import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from statistics import NormalDist
from threading import Lock
from typing import NamedTuple

import numpy as np
from msgspec.structs import asdict, replace

from charlim.core.evaluation import Evaluation, calculating
from charlim.core.figures import OutputFigures
from charlim.core.montecarlo.copula import copulas
from charlim.core.montecarlo.sample import Sample
from charlim.core.montecarlo.search import limit_sample, threshold_sample
from charlim.core.montecarlo.trials import Trials, available_cores
from charlim.core.result import Figures, Histogram, MonteCarlo, Result, finite, interval
from charlim.errors import CharlimError, Notice, Place
from charlim.language.functions import ZERO, Array
from charlim.project.fields import fields_of
from charlim.project.records import Output, Project, Settings
from charlim.project.schema import checked

# Called with the fraction done, from any thread. It may raise Cancelled.
Progress = Callable[[float], None]
# The usual work for an output with limits, in passes over all trials.
_PASSES = 5.0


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


class _Run(NamedTuple):
    """Figures in the order of `Figures`, an interval taking two places."""

    figures: list[float]
    errors: list[float]
    dropped: int
    histograms: dict[str, Histogram]
    messages: list[str]


def _quantile_error(probability: float, deviation: float, count: int) -> float:
    density = NormalDist().pdf(NormalDist().inv_cdf(probability))
    return deviation * math.sqrt(probability * (1 - probability) / count) / density


def _moments(sample: Sample) -> tuple[list[float], list[float]]:
    error = sample.deviation / math.sqrt(max(sample.count, 1))
    return [sample.mean, sample.deviation], [error, error / math.sqrt(2)]


def _measured(evaluation: Evaluation, output: Output, trials: Trials) -> _Run:
    gamma = evaluation.model.settings.gamma
    sample = Sample(trials.sample(evaluation.state, output.name.lower(), trials.count))
    if sample.count < 2:
        raise CharlimError(f"no Monte Carlo trial of {output.name} gave a number")
    figures, errors = _moments(sample)
    kept = sample.non_negative() if output.is_non_negative else sample
    best, best_errors = _moments(kept) if output.is_non_negative else ([math.nan] * 2,) * 2
    symmetric, shortest = kept.intervals(gamma)
    end_error = _quantile_error(gamma / 2, kept.deviation, max(kept.count, 1))
    dropped, messages = sample.drawn - sample.count, []
    if dropped:
        many = "; the figures may be biased" if dropped > 1e-3 * sample.drawn else ""
        messages.append(
            f"{dropped:,} of {sample.drawn:,} trials gave no number and are left out{many}"
        )
    if sample.is_dominated():
        messages.append("single trials dominate the scatter; trust the interval, not mean and u")
    if kept.count * gamma < 20:
        messages.append(f"only {kept.count:,} trials make the coverage interval; use more")
    return _Run(
        [*figures, *best, *symmetric, *shortest],
        [*errors, *best_errors, *[end_error] * 4],
        dropped,
        {"output": sample.histogram()},
        messages,
    )


def _add_limits(run: _Run, analytical: OutputFigures, settings: Settings, trials: Trials) -> None:
    (alpha, k_alpha), (beta, k_beta) = settings.false_positive, settings.false_negative
    threshold = limit = threshold_error = limit_error = math.nan
    signal = analytical.signal
    sample, centred = None, True
    if signal and np.isfinite(analytical.decision_threshold):
        sample, centred = threshold_sample(signal, trials)
        if sample is None:
            run.messages.append("the measurement at a true value of 0 cannot be simulated")
    if signal and sample:
        threshold = sample.quantile(1 - alpha)
        threshold_error = _quantile_error(alpha, abs(threshold) / k_alpha, sample.count)
        run.histograms["threshold"] = sample.histogram()
        if not centred:
            run.messages.append("the threshold's distribution could not be centred on 0")
        if sample.count * min(alpha, beta) < 10:
            run.messages.append("too few trials lie beyond the decision threshold; use more")
        del sample
        sample = limit_sample(signal, trials, threshold, _limit_guess(analytical))
        if sample:
            limit = sample.mean
            own_error = _quantile_error(beta, (limit - threshold) / k_beta, sample.count)
            limit_error = math.hypot(threshold_error, own_error)
            run.histograms["limit"] = sample.histogram()
        else:
            run.messages.append("no detection limit: the β quantile never reaches the threshold")
    run.figures.extend([threshold, limit])
    run.errors.extend([threshold_error, limit_error])


def _limit_guess(analytical: OutputFigures) -> float:
    limit = finite(analytical.detection_limit)
    return limit or 2 * float(analytical.decision_threshold) or float(analytical.uncertainty) or 1.0


def _run(evaluation: Evaluation, output: Output, analytical: OutputFigures, trials: Trials) -> _Run:
    signal = analytical.signal
    if signal and np.isfinite(analytical.decision_threshold):
        states = [
            signal.state_at(target) for target in (ZERO, np.float64(_limit_guess(analytical)))
        ]
        with contextlib.suppress(CharlimError):  # only a matter of speed
            trials.expect(signal.goal, states)
    run = _measured(evaluation, output, trials)
    _add_limits(run, analytical, evaluation.model.settings, trials)
    return run


def _figures(numbers: Array) -> Figures:
    value, uncertainty, best, best_uncertainty, *ends, threshold, limit = map(finite, numbers)
    coverage, shortest = interval(*ends[:2]), interval(*ends[2:])
    return Figures(value, uncertainty, best, best_uncertainty, coverage, shortest, threshold, limit)


def _combined(runs: list[_Run], settings: Settings) -> MonteCarlo:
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
    )


def _general_notices(evaluation: Evaluation) -> Iterator[Notice]:
    for copula in copulas(evaluation.state):
        yield from copula.notices
    for block in evaluation.model.blocks:
        yield from block.simulation_notices(evaluation.state)


def with_simulation_settings(project: Project, **given: int | None) -> Project:
    """The project with those of trials, runs and seed that are given."""
    for name, value in given.items():
        if value is not None:
            try:
                value = checked(fields_of(Settings)[name], value)
            except CharlimError as error:
                raise error.within(name) from None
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
    with calculating(), ThreadPoolExecutor(threads or available_cores()) as pool:
        evaluation = Evaluation(project)
        result = evaluation.result(check_units)
        outputs = dict(result.outputs)
        notices = list(_general_notices(evaluation))
        meter = _Meter(progress, len(outputs) * settings.runs)
        width = max(block.width for block in evaluation.model.blocks)
        for output, analytical in zip(evaluation.outputs, evaluation.figures, strict=True):
            done = []
            for number in range(settings.runs):
                meter.begin(_PASSES if output.signal else 1.0)
                source = Trials(
                    (settings.seed, number), settings.trials, width, pool, meter.advance
                )
                done.append(_run(evaluation, output, analytical, source))
            combined = _combined(done, settings)
            outputs[output.name] = replace(outputs[output.name], monte_carlo=combined)
            for message in max((run.messages for run in done), key=len):
                place = Place("outputs", output.name)
                notices.append(Notice(f"Monte Carlo of {output.name}: {message}", place))
    own = tuple(notices)
    return replace(result, outputs=outputs, notices=result.notices + own, simulation_notices=own)
