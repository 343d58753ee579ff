"""Monte Carlo, on request or after each edit."""

from typing import TYPE_CHECKING

from charlim.core.results.result import Result
from charlim.tui.actions.registry import action
from charlim.tui.jobs import Progress
from charlim.tui.workbench import MONTE_CARLO
from charlim.workflows.configuration import remember

if TYPE_CHECKING:
    from charlim.tui.app import CharlimApp


def start_simulation(app: "CharlimApp") -> None:
    session, project = app.session, app.session.project

    def work(progress: Progress) -> Result:
        from charlim.core.simulation import simulate

        return simulate(project, progress=progress)

    def done(result: Result) -> None:
        session.simulation = result

    app.jobs.start("Monte Carlo", work, done, ends_with_edit=app.simulates_always)


@action("Run Monte Carlo", "f5", footer="Monte Carlo", rank=3)
def run_monte_carlo(app: "CharlimApp") -> None:
    app.require_results()
    start_simulation(app)
    app.workbench.open(MONTE_CARLO, app.workbench.document)


@action("Monte Carlo after each edit: on or off")
def switch_automatic_monte_carlo(app: "CharlimApp") -> None:
    app.simulates_always ^= True
    remember(simulates_always=app.simulates_always)
    app.tell(f"Monte Carlo after each edit is {'on' if app.simulates_always else 'off'}")
    app.jobs.evaluate()
