"""What the pages other than the model show."""

from charlim.core.results.exhibits import Table
from charlim.core.results.result import Result
from charlim.errors import counted
from charlim.project.blocks.base import BlockRecord
from charlim.tui.session import Session
from charlim.views import outputs, simulation
from charlim.views.report import Heading, Part, Warnings

MONTE_CARLO_EXPLANATION = (
    "Monte Carlo draws all inputs from their distributions and evaluates the equations for each"
    " trial, so it needs no linearisation. The histograms show the output as measured, at a true"
    " value of zero (the decision threshold is its upper quantile), and at the detection limit."
    " The curves are the analytical Gaussians, and +- is the simulation's own uncertainty."
    " Trials, runs and seed are among the settings."
)


def block_parts(session: Session, block: BlockRecord) -> tuple[str, list[Part]]:
    report = session.outcome.reports.get(block.name)
    if report is None:
        outcome = session.outcome
        notices = outcome.result.notices if outcome.result else ()
        causes = [
            said.message
            for said in (outcome.problem, *notices)
            if said and (said is outcome.problem or said.place.section == block.name)
        ]
        return block.label, [Warnings(causes), block.explanation]
    # What stands first says the most: a verdict on the fit or, without one, the main figures.
    leading = 0 if report.statements else 2
    parts: list[Part] = [*(f"{words}." for words in report.statements), *report.tables[:leading]]
    messages = [notice.message for notice in report.notices]
    others = [text for text in messages if not any(words in text for words in report.statements)]
    parts += [*report.plots, Warnings(others), *report.tables[leading:]]
    return report.title, parts


def simulation_parts(session: Session, is_running: bool) -> tuple[str, list[Part]]:
    result = session.simulation
    if result is None:
        return "Monte Carlo", [
            "Running ..." if is_running else "No simulation has finished.",
            MONTE_CARLO_EXPLANATION,
        ]
    parts: list[Part] = []
    title = "Monte Carlo"
    for output in result.outputs.values():
        if simulated := output.monte_carlo:
            title = f"Monte Carlo: {simulation.simulation_title(simulated)}"
            table = simulation.comparison_table(output, simulated)
            if len(result.outputs) > 1:
                parts.append(Heading(output.name))
            parts += simulation.histogram_plots(output, simulated, result.project.settings)
            parts += [
                Table("", table.headings, table.rows),
                simulation.agreement(output, simulated) + ".",
            ]
    if own := [notice.message for notice in result.simulation_notices]:
        parts.append(Warnings(own))
        title += f"  ·  {counted(len(own), 'warning')}"
    return title if session.current_simulation else f"(stale) {title}", parts


def ellipse_parts(result: Result, first: str, second: str) -> list[Part]:
    plot, words = outputs.ellipse_plot(result, first, second)
    normalised = outputs.ellipse_plot(result, first, second, normalised=True)[0]
    return [plot, normalised, words + ".", outputs.correlation_table(result)]
