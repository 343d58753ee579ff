"""Monte Carlo against the analytical method: where they differ, and which to report."""

from collections.abc import Iterator

from charlim.core.results.columns import BY_KEY, follow
from charlim.core.results.result import OUTCOME_WORDS, Figures, MonteCarlo, OutputResult
from charlim.errors import Place, listing
from charlim.notices import of_results
from charlim.notices.record import Notice
from charlim.project.settings import Settings

# A difference of more than this many of the simulation's uncertainties is no chance.
_SIGNIFICANT = 4.0
_TOLERANCE_IN_U = 0.1
_TOLERANCE_OF_LIMITS = 0.05
_LIMITS = ("decision_threshold", "detection_limit")
_SETTING = Place("settings", field="reported_figures")
_BIAS = "its trials add the bias of WLS a second time; choose the method PLSQ or PMLE"
_HEAVY_TAIL = (
    "single trials dominate its mean and u; give a divisor that can come near 0 a distribution"
    " such as lognormal"
)


def figure(figures: Figures, key: str) -> float | None:
    """By the key of its column."""
    found: float | None = follow(figures, BY_KEY[key].path)
    return found


def analytical_figure(output: OutputResult, key: str) -> float | None:
    """A Poisson test's limits are not simulated, so there is nothing to compare them with."""
    return None if key in _LIMITS and output.poisson_test else figure(output, key)


def _noise_factor(simulated: MonteCarlo) -> float:
    """Few runs give a poor estimate of their own scatter."""
    return _SIGNIFICANT * (1 + 2 / (simulated.runs - 1) if simulated.runs > 1 else 1)


def _differs(output: OutputResult, simulated: MonteCarlo, key: str) -> bool:
    """By more than the noise, and by more than a numerical tolerance as in JCGM 101, 8."""
    analytical, found = analytical_figure(output, key), figure(simulated, key)
    if analytical is None or found is None:
        return (analytical is None) != (found is None)
    noise = _noise_factor(simulated) * (figure(simulated.errors, key) or 0.0)
    if key in _LIMITS:
        tolerance = _TOLERANCE_OF_LIMITS * abs(analytical)
    else:
        tolerance = _TOLERANCE_IN_U * output.uncertainty
    return abs(analytical - found) > max(noise, tolerance, 1e-9 * abs(analytical))


def _conformity_differs(output: OutputResult, simulated: MonteCarlo) -> bool:
    """By more than the noise."""
    analytical, found = output.conformity, simulated.conformity
    if not analytical or not found or analytical.probability is None or found.probability is None:
        return False
    noise = _noise_factor(simulated) * (found.error or 0.0)
    is_noise = abs(analytical.probability - found.probability) <= noise
    return analytical.verdict != found.verdict and not is_noise


def differences(output: OutputResult, simulated: MonteCarlo) -> list[str]:
    """The names of the figures that differ by enough to matter."""
    keys = ("value", "uncertainty", "lower", "upper", *_LIMITS)
    labels = [BY_KEY[key].label for key in keys if _differs(output, simulated, key)]
    if _conformity_differs(output, simulated):
        labels.append("conformity")
    # Both ends of the interval count as one.
    return list(dict.fromkeys(label.partition(",")[0] for label in labels))


def _reason_for_analytical(output: OutputResult, simulated: MonteCarlo, labels: list[str]) -> str:
    """Why differences do not count against the analytical figures; empty if they do."""
    if any(BY_KEY[key].label in labels for key in _LIMITS):
        return ""
    if simulated.coverage is None:
        return "too few trials are left for an interval"
    if output.degrees_of_freedom and not {"interval", "conformity"} & set(labels):
        return "it draws from t; the intervals agree"
    if simulated.ignored_dof and "value" not in labels:
        return f"it takes no account of the dof of {listing(simulated.ignored_dof)}"
    return ""


def _is_biased(output: OutputResult, simulated: MonteCarlo) -> bool:
    """Enough to explain a good part of a difference."""
    return abs(simulated.added_bias) > _TOLERANCE_IN_U * output.uncertainty / 2


def _why_unfit(output: OutputResult, simulated: MonteCarlo) -> str:
    """What spoils Monte Carlo's value, with its cure; empty if nothing does."""
    if _is_biased(output, simulated):
        return _BIAS
    return _HEAVY_TAIL if simulated.has_heavy_tail else ""


def overruled_figures(output: OutputResult) -> list[str]:
    """The analytical figures in whose place those of Monte Carlo should be reported."""
    if not (simulated := output.monte_carlo) or _why_unfit(output, simulated):
        return []
    labels = differences(output, simulated)
    return [] if _reason_for_analytical(output, simulated, labels) else labels


def agreement(output: OutputResult, simulated: MonteCarlo, settings: Settings) -> str:
    """How the two methods compare and which is to be reported, as a sentence without its stop."""
    labels, chosen = differences(output, simulated), settings.reported_figures
    agree = "Monte Carlo and the analytical results agree"
    found = f"Monte Carlo differs in {listing(labels)}" if labels else agree
    if chosen:
        whose = "Monte Carlo's" if chosen == "monte_carlo" else "the analytical"
        return f"{found}; {whose} figures are reported, as the project says"
    if not labels and _verdicts_that_differ(output, simulated):
        return "The figures of Monte Carlo and the analytical ones agree, but not the verdicts"
    if not labels:
        return f"{agree}; report the analytical ones"
    reason, fault = _reason_for_analytical(output, simulated, labels), _why_unfit(output, simulated)
    if reason and fault != _BIAS:
        return f"{found}, as {reason}, so report the analytical figures"
    if fault:
        return f"{found}, but {fault} before you report either"
    advice = f"{found}; report its figures, since the analytical ones assume a linear model and"
    if output.degrees_of_freedom:
        return f"{advice} one t-distribution; but keep the analytical u, which draws from t inflate"
    return f"{advice} a normal distribution"


def _verdicts(figures: OutputResult | MonteCarlo) -> list[str]:
    judged = figures.conformity
    conformity = "no verdict on conformity"
    if judged and judged.verdict:
        conformity = f"{OUTCOME_WORDS[judged.outcome].lower()} ({judged.verdict.replace('_', ' ')})"
    return [
        {True: "recognised", False: "not recognised", None: "no threshold"}[figures.detected],
        {True: "suitable", False: "not suitable", None: "no threshold"}[figures.suitable],
        conformity,
    ]


def _verdicts_that_differ(output: OutputResult, simulated: MonteCarlo) -> str:
    """Also within the noise: a report cannot state both. Empty if none differs."""
    pairs = zip(_verdicts(output), _verdicts(simulated), strict=True)
    differing = [pair for pair in pairs if pair[0] != pair[1]]
    if not differing:
        return ""
    analytical, found = (listing(dict.fromkeys(words)) for words in zip(*differing, strict=True))
    return (
        f"the verdict on {output.name} is '{analytical}' analytically, but '{found}' by Monte Carlo"
    )


def _why_unsound(output: OutputResult, simulated: MonteCarlo) -> str:
    """Why Monte Carlo's figures are not fit to be reported; empty if they are."""
    if fault := _why_unfit(output, simulated):
        return fault
    if simulated.coverage is None:
        return (
            "too few trials are left for an interval; raise trials unless the result is far below 0"
        )
    if simulated.ignored_dof:
        names = listing(simulated.ignored_dof)
        return f"it takes no account of the dof of {names}; enter the readings as a mean"
    return ""


def about_methods(
    output: OutputResult, simulated: MonteCarlo, settings: Settings
) -> Iterator[Notice]:
    chosen, name = settings.reported_figures, output.name
    verdicts = _verdicts_that_differ(output, simulated)
    if verdicts and chosen:
        reported = "Monte Carlo's" if chosen == "monte_carlo" else "the analytical one"
        yield of_results.OTHER_VERDICT(f"{verdicts}; {reported} is reported", _SETTING, name)
    elif verdicts:
        yield of_results.VERDICTS_DIFFER(
            f"{verdicts}; the analytical one is shown until you choose, with the setting"
            ' reported_figures = "monte_carlo" or "analytical"',
            _SETTING,
            name,
        )
    if chosen == "monte_carlo":
        if cause := _why_unsound(output, simulated):
            yield of_results.UNSOUND_SIMULATION(
                f"Monte Carlo's figures are reported for {name}, but {cause}, or set"
                ' reported_figures = "analytical"',
                _SETTING,
                name,
            )
    elif differences(output, simulated):
        message = f"{name}: {agreement(output, simulated, settings)}"
        if overruled_figures(output) and not chosen:
            message += '; the setting reported_figures = "monte_carlo" does that'
        yield of_results.FIGURES_DIFFER(message, _SETTING, name)
