"""Which figures are reported for an output: the analytical ones, or Monte Carlo's."""

from statistics import NormalDist

from msgspec.structs import replace

from charlim.core.results.result import Conformity, Figures, MonteCarlo, OutputResult
from charlim.project.settings import Settings


def _coverage_factor(settings: Settings) -> float:
    """Draws from t have widened Monte Carlo's u already, so Student's factor is not for it."""
    if isinstance(settings.coverage_factor, str):
        return -NormalDist().inv_cdf(settings.gamma / 2)
    return settings.coverage_factor


def _conformity(analytical: Conformity | None, simulated: MonteCarlo) -> Conformity | None:
    """Without acceptance limits, which only the analytical method searches for."""
    if not analytical or not simulated.conformity:
        return None
    judged = simulated.conformity
    return Conformity(
        limits=analytical.limits,
        risk=analytical.risk,
        acceptance=analytical.acceptance,
        probability=judged.probability,
        verdict=judged.verdict,
        conforms=judged.conforms,
        outcome=judged.outcome,
    )


def by_monte_carlo(output: OutputResult, simulated: MonteCarlo, settings: Settings) -> OutputResult:
    """The output with Monte Carlo's figures and verdicts in place of the analytical ones."""
    figures = {name: getattr(simulated, name) for name in Figures.__struct_fields__}
    if output.poisson_test:  # its threshold and limit need no simulation, and have none
        del figures["decision_threshold"], figures["detection_limit"]
    if simulated.coverage is None:  # a trial or two at or above 0 give no best estimate
        figures["best_estimate"] = figures["best_uncertainty"] = None
    factor = _coverage_factor(settings)
    return replace(
        output,
        **figures,
        detected=simulated.detected,
        suitable=simulated.suitable,
        coverage_factor=factor,
        expanded_uncertainty=factor * (simulated.uncertainty or 0.0),
        effective_dof=None,
        degrees_of_freedom=None,
        conformity=_conformity(output.conformity, simulated),
        reported_figures="monte_carlo",
    )


def as_reported(output: OutputResult, settings: Settings) -> OutputResult:
    if output.reported_figures == "monte_carlo" and output.monte_carlo:
        return by_monte_carlo(output, output.monte_carlo, settings)
    return output
