"""What a project asks of its reports, and does not get."""

from collections.abc import Iterator

from charlim.errors import Place
from charlim.notices import of_results
from charlim.notices.acceptance import about_keys
from charlim.notices.record import Notice
from charlim.project.records import Project


def about_reporting(project: Project) -> Iterator[Notice]:
    """For an analytical result."""
    yield from about_keys(project.reasons)
    if project.settings.reported_figures == "monte_carlo":
        yield of_results.NOT_SIMULATED(
            "these are the analytical figures, but the project reports Monte Carlo's; run it",
            Place("settings", field="reported_figures"),
        )
