"""The commands `run` and `batch`. Like all, they import what they need when they run."""

import contextlib
import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from charlim.cli.console import open_project, progress_bar, say, warn
from charlim.cli.delivery import Delivery, Reportable
from charlim.cli.options import (
    PATH,
    Count,
    Settings,
    delivery_options,
    file_argument,
    format_option,
    set_option,
    simulation_options,
)
from charlim.errors import CharlimError, within
from charlim.workflows.reports import output_formats

if TYPE_CHECKING:
    from charlim.core.results.result import Result
    from charlim.project.records import Project
    from charlim.workflows.batches.project_table import Entry


class Method:
    """Analytically, or with Monte Carlo too."""

    def __init__(self, mc: bool, **simulation: int | None) -> None:
        self._simulation = simulation
        self._is_asked = mc or any(value is not None for value in simulation.values())

    def simulates(self, *projects: "Project") -> bool:
        """If an option asks for it, or a project reports Monte Carlo's figures."""
        chosen = (project.settings.reported_figures for project in projects)
        return self._is_asked or "monte_carlo" in chosen

    def applied_to(self, project: "Project") -> "Project":
        if not self._is_asked:
            return project
        from charlim.core.simulation import with_simulation_settings

        return with_simulation_settings(project, **self._simulation)

    def result(
        self, project: "Project", progress: Callable[[float], None] | None = None
    ) -> "Result":
        if self.simulates(project):
            from charlim.core.simulation import simulate

            return simulate(self.applied_to(project), progress=progress)
        from charlim.core.evaluation import evaluate

        return evaluate(project)


def _method_and_delivery(options: dict[str, Any]) -> tuple[Method, Delivery]:
    method = Method(**{name: options.pop(name) for name in ("mc", "trials", "runs", "seed")})
    return method, Delivery(**options)


def _finished(sample_id: str, file: Path, result: "Result") -> Reportable:
    return sample_id, file.stem, lambda: result


def _run_one(file: Path, settings: Settings, method: Method, delivery: Delivery) -> None:
    from charlim.core.results.columns import Contents, columns_for
    from charlim.formats.storage import files_read_by
    from charlim.workflows.reports.single_run import render

    project = open_project(file, settings)
    simulates = method.simulates(project)
    delivery.choose_format(output_formats.RESULT, files_read_by(project))
    headings = [column.key for column in columns_for(Contents.of([project], simulates))]
    delivery.prepare(headings, [project], simulates)
    with within(file):
        if simulates:
            with progress_bar("Monte Carlo") as progress:
                result = method.result(project, progress)
        else:
            result = method.result(project)
    template = delivery.template if delivery.format_name == "html" else ""
    delivery.write(render(result, delivery.format_name, template, delivery.decimal_comma))
    delivery.finish(result.notices, [_finished(project.sample.id, file, result)])


def _opened(paths: Sequence[Path], settings: Settings) -> Iterator["Entry"]:
    from charlim.workflows.batches.project_table import Entry, projects_in

    for path in paths:
        try:
            files = projects_in(path) if os.path.isdir(path) else [path]
        except CharlimError as error:
            if len(paths) == 1:
                raise
            yield Entry(path).failed(error)
            continue
        for file in files:
            try:
                yield Entry(file, open_project(file, settings))
            except CharlimError as error:
                yield Entry(file, _as_filed(file) if settings else None).failed(error)


def _as_filed(file: Path) -> "Project | None":
    """A project that refuses a --set still has a sample to name, and spectra to protect."""
    from charlim.formats.storage import load

    with contextlib.suppress(CharlimError):
        return load(file) if os.path.isfile(file) else None
    return None


def _evaluated(entries: Sequence["Entry"], method: Method) -> Iterator["Entry"]:
    with progress_bar("Projects") as progress:

        def advance(done: int, fraction: float) -> None:
            progress((done + fraction) / len(entries))

        for done, entry in enumerate(entries):
            if entry.project and entry.error is None:
                try:
                    entry = entry._replace(
                        result=method.result(entry.project, partial(advance, done))
                    )
                except CharlimError as error:
                    entry = entry.failed(error)
            advance(done, 1.0)
            yield entry


def _run_many(
    paths: Sequence[Path], settings: Settings, method: Method, delivery: Delivery
) -> None:
    from charlim.formats.storage import files_read_by
    from charlim.workflows.batches import project_table

    entries = list(_opened(paths, settings))
    projects = [entry.project for entry in entries if entry.project]
    inputs = [entry.file for entry in entries]
    inputs += [file for project in projects for file in files_read_by(project)]
    delivery.choose_format(output_formats.PROJECTS, inputs)
    listing = project_table.empty_listing(projects, method.simulates(*projects))
    delivery.prepare(listing.headings, projects, method.simulates(*projects))
    entries = list(_evaluated(entries, method))
    delivery.write(
        project_table.render(entries, listing, delivery.format_name, delivery.decimal_comma)
    )
    failure = ""
    if failed := [entry for entry in entries if entry.error is not None]:
        first = f"{failed[0].file}: {failed[0].error}"
        failure = f"{len(failed)} of {len(entries)} projects failed; {first}"
    reports = (
        _finished(entry.sample.id, entry.file, entry.result) for entry in entries if entry.result
    )
    delivery.finish(project_table.notices(entries), reports, failure)


@click.command()
@click.argument("paths", metavar="FILE|FOLDER...", type=PATH, nargs=-1, required=True)
@set_option
@simulation_options
@format_option(*output_formats.RESULT)
@delivery_options
def run(paths: tuple[Path, ...], settings: Settings, **options: Any) -> None:
    """Evaluate a project and print its report.

    Several projects, or a folder of them, give one table.
    """
    method, delivery = _method_and_delivery(options)
    if len(paths) == 1 and not os.path.isdir(paths[0]):
        _run_one(paths[0], settings, method, delivery)
    else:
        _run_many(paths, settings, method, delivery)


@click.command()
@file_argument
@click.argument("table", metavar="TABLE|FOLDER", type=PATH)
@click.option("--sheet", default="", metavar="NAME", help="The workbook's sheet to read.")
@click.option("--encoding", default="", metavar="NAME", help="The table's, such as cp1250.")
@set_option
@simulation_options
@click.option("--jobs", type=Count(1, 1024), default=1, help="Processes for Monte Carlo.")
@format_option(*output_formats.BATCH)
@delivery_options
def batch(
    file: Path,
    table: Path,
    sheet: str,
    encoding: str,
    settings: Settings,
    jobs: int,
    **options: Any,
) -> None:
    """Evaluate a project for each row of a table (CSV, TSV or xlsx), or each spectrum in a folder.

    A column headed NAME, u(NAME) or hw(NAME) sets that input, and upper_limit(OUTPUT),
    lower_limit(OUTPUT) or guideline(OUTPUT) that limit; others are carried along.
    """
    from charlim.formats.storage import files_read_by
    from charlim.project.outline import Outline
    from charlim.workflows.batches import batch_output
    from charlim.workflows.batches.batch import Batch
    from charlim.workflows.batches.spectrum_folder import read_samples

    if (sheet or encoding) and os.path.isdir(table):
        raise click.UsageError("--sheet and --encoding are for a table, not a folder")
    method, delivery = _method_and_delivery(options)
    project = method.applied_to(open_project(file, settings))
    delivery.choose_format(output_formats.BATCH, [*files_read_by(project), table])
    with within(file):
        Outline(project)
    samples = read_samples(project, table, sheet, encoding)
    delivery.protect(samples.files_read)
    with within(table):
        batch_output.refuse_too_long(samples, delivery.format_name)
    for note in samples.column_notes:
        say(note)
    overruled = (name for name, _ in settings if samples.columns.sets(name))
    cause = (
        "the folder gives the spectra" if os.path.isdir(table) else "the table has a column for it"
    )
    warn(f"--set {name} has no effect: {cause}" for name in overruled)
    with within(file):
        results = Batch(samples)
    simulates = method.simulates(project)
    headings = batch_output.empty_listing(samples, simulates).headings
    delivery.prepare(headings, map(results.project_of, results.good_rows()), simulates)
    if simulates:
        with progress_bar("Monte Carlo") as progress:
            results.simulate(jobs, progress, in_full=bool(delivery.reports))
    delivery.write(batch_output.render(results, delivery.format_name, delivery.decimal_comma))
    failure = ""
    if errors := results.table.errors:
        failure = f"{table}: {len(errors)} of {samples.count} rows failed; {errors[min(errors)]}"
    reports = (
        (samples.id_of(row), f"line-{samples.line(row)}", partial(results.result, row))
        for row in results.good_rows()
    )
    delivery.finish(results.notices(), reports, failure)
