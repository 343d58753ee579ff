"""Reports, plots and exports of the current result.

Each action imports its work when it runs, which keeps the first screen quick.
"""

from collections.abc import Callable
from pathlib import Path

from charlim.core.evaluation import evaluate
from charlim.core.results.result import Result
from charlim.errors import CharlimError
from charlim.formats.paths import expanded
from charlim.formats.replacing import refuse_unwritable_folder
from charlim.formats.writing import write_file
from charlim.tui.file_dialogs import beside_project, name_output, pick_file, sample_file, shortened
from charlim.tui.jobs import Jobs, Progress
from charlim.tui.keymap import action
from charlim.tui.pages.reading import read
from charlim.tui.questions import Flow, Option, Question, ask, pick
from charlim.tui.session import Session
from charlim.tui.status import Status
from charlim.tui.workbench import Workbench
from charlim.views import outputs
from charlim.views.report import Part
from charlim.workflows.reports import output_formats


def _result_to_report(session: Session) -> Callable[[Progress], Result]:
    """With the Monte Carlo on the screen, or a new one if the project reports its figures."""
    project, simulation = session.project, session.current_simulation

    def work(progress: Progress) -> Result:
        if simulation is None and project.settings.reported_figures == "monte_carlo":
            from charlim.core.simulation import simulate

            return simulate(project, progress=progress)
        return simulation or evaluate(project)

    return work


@action("Write a report (HTML, Markdown, text ...)", "f8", footer="Report", rank=6)
def write_report(session: Session, jobs: Jobs, status: Status) -> Flow[None]:
    from charlim.workflows.reports.single_run import render

    result_of = _result_to_report(session)
    session.require_results()
    text = "The suffix sets the format: .html, .md, .txt, .json, .csv or .xlsx."
    path, format_name = yield from name_output(
        session, "Write a report", text, beside_project(session, ".html"), output_formats.RESULT
    )

    def work(progress: Progress) -> Result:
        result = result_of(progress)
        write_file(path, render(result, format_name), in_background=True)
        return result

    def done(result: Result) -> None:
        is_simulated = any(output.monte_carlo for output in result.outputs.values())
        extent = "with" if is_simulated else "without"
        status.tell(f"The report is in {shortened(path)}, {extent} Monte Carlo")

    jobs.start("Report", work, done)


@action("Write the customer's page")
def write_customer_page(session: Session, jobs: Jobs, status: Status) -> Flow[None]:
    from charlim.workflows.reports.single_run import check_template, render

    result_of = _result_to_report(session)
    session.require_results()
    options = [
        Option("English", "customer", "one printed page"),
        Option("German", "customer-de", "the same, with decimal commas"),
        Option("Your own template ...", "", "a Jinja file with your letterhead"),
    ]
    template = yield Question("The customer's page", options=options)
    if not template:
        template = str((yield from pick_file(session, "The template", (".jinja", ".j2", ".html"))))
    own = check_template(template)
    sample_id = session.project.sample.id
    named = sample_file(session, sample_id) if sample_id else beside_project(session, ".toml")
    proposal = named.with_name(f"{named.stem}-customer.html")
    path, _ = yield from name_output(session, "The customer's page", "", proposal, ("html",), *own)

    def work(progress: Progress) -> Result:
        result = result_of(progress)
        write_file(path, render(result, "html", template), in_background=True)
        return result

    def done(result: Result) -> None:
        if result.status == "doubt":
            status.tell(f"A doubt is open, so {shortened(path)} is only a draft", "warning")
        else:
            status.tell(f"The page is in {shortened(path)}")

    jobs.start("Report", work, done)


@action("Show the report")
def show_report(session: Session, bench: Workbench, jobs: Jobs) -> None:
    from charlim.workflows.reports.single_run import report_of

    project, result_of = session.project, _result_to_report(session)
    jobs.start(
        "Report",
        lambda progress: report_of(result_of(progress)),
        lambda report: read(bench, "Report", *report, project),
    )


@action("Confidence ellipse of two outputs")
def show_ellipse(session: Session, bench: Workbench) -> Flow[None]:
    names = [output.name for output in session.outline.outputs]
    pairs = [
        Option(f"{a} and {b}", (a, b)) for index, a in enumerate(names) for b in names[index + 1 :]
    ]
    if not pairs:
        raise CharlimError("an ellipse needs two outputs")
    pair: tuple[str, str] = yield from pick("Which outputs?", pairs)
    result = session.require_results()
    plot, words = outputs.ellipse_plot(result, *pair)
    normalised = outputs.ellipse_plot(result, *pair, normalised=True)[0]
    parts: list[Part] = [plot, normalised, words + ".", outputs.correlation_table(result)]
    read(bench, "Ellipse", "Confidence ellipse", parts, result.project)


@action("Export the fit for R")
def export_for_r(session: Session, jobs: Jobs, status: Status) -> Flow[None]:
    from charlim.workflows.reports.single_run import export_fits

    project = session.project
    signals = [Option(one.name, one.name) for one in project.outputs if one.signal]
    output = (yield from pick("At whose threshold?", signals)) if signals else ""

    def read_folder(answer: str) -> Path:
        refuse_unwritable_folder(expanded(answer))
        return expanded(answer)

    def done(written: dict[Path, Path | None]) -> None:
        copy = next(filter(None, written.values()), None)
        remark = f"; those that they replace are kept in {copy.parent}" if copy else ""
        status.tell(f"{len(written)} files are in {folder}{remark}")

    folder = yield from ask(
        "Export for R",
        "The folder for the files.",
        shortened(beside_project(session, "-r")),
        read_folder,
    )
    jobs.start(
        "Export",
        lambda _: export_fits(project, folder, output, list(session.protected)),
        done,
    )
