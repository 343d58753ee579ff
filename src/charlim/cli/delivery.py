"""Where the results of a command go. All that can be refused is refused before the work."""

import os
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from charlim import bounds
from charlim.cli.console import checked_format, emit, say, say_kept, tell
from charlim.errors import CharlimError, counted

if TYPE_CHECKING:
    from charlim.core.results.result import Result
    from charlim.formats.writing import Content
    from charlim.notices.record import Notice
    from charlim.project.records import Project

# A sample's ID, a name in case it has none, and how to get its result.
Reportable = tuple[str, str, Callable[[], "Result"]]


class Delivery:
    def __init__(
        self,
        format_name: str | None,
        path: Path | None,
        decimal_comma: bool = False,
        append: bool = False,
        reports: Path | None = None,
        template: str = "",
        strict: bool = False,
    ) -> None:
        self.format_name = format_name or ""
        self.path = None if str(path) == "-" else path
        self.decimal_comma, self.append = decimal_comma, append
        self.reports, self.template, self.strict = reports, template, strict
        self._inputs: list[Path] = []
        if append and not self.path:
            raise click.UsageError("--append needs the table's name, after -o")

    def protect(self, inputs: Iterable[Path]) -> None:
        from charlim.formats.paths import refuse_input

        files = list(inputs)
        refuse_input(self.path or Path("/dev/stdout"), files)
        self._inputs += files

    def choose_format(self, formats: Sequence[str], inputs: Iterable[Path]) -> None:
        """An option that only one format can serve makes it the default."""
        self.protect(inputs)
        if self.template:
            self.protect([Path(os.path.expanduser(self.template))])
        shapes_output = bool(self.template and not self.reports)
        if shapes_output and "html" not in formats:
            raise click.UsageError("--template cannot shape a table; add --reports FOLDER")
        if self.format_name and self.format_name not in formats:
            raise click.UsageError(
                f"several projects give a table, not {self.format_name}; see --reports"
            )
        preferred = "html" if shapes_output else "csv" if self.decimal_comma or self.append else ""
        formats = sorted(formats, key=lambda name: name != preferred)
        if self.reports:
            self._check_folder(self.reports)
        name = self.format_name = checked_format(self.path, self.format_name, formats, ())
        if shapes_output and name != "html":
            raise click.UsageError(f"--template gives HTML, not {name}")
        if self.decimal_comma and name != "csv":
            raise click.UsageError(f"--decimal-comma is for CSV, not {name}")
        if self.append and name not in ("csv", "xlsx"):
            raise click.UsageError(f"--append is for CSV and xlsx, not {name}")

    def _check_folder(self, reports: Path) -> None:
        from charlim.formats.paths import real
        from charlim.formats.replacing import make_folder, refuse_unwritable_folder

        refuse_unwritable_folder(reports)
        if self.path and real(reports).is_relative_to(real(self.path)):
            raise CharlimError(f"{self.path}: cannot write: --reports makes that a folder")
        lacks_folder = self.path and not os.path.isdir(self.path.parent)
        if self.path and lacks_folder and real(reports).is_relative_to(real(self.path).parent):
            make_folder(reports)  # the table goes into a folder that is made for the reports

    def prepare(
        self, headings: Sequence[str], projects: Iterable["Project"], simulated: bool
    ) -> None:
        if self.append and self.path:
            from charlim.workflows.reports import appending

            appending.check(self.path, headings, self.format_name, self.decimal_comma)
        if self.template:
            self._try_template(projects, simulated)
        if self.reports:
            from charlim.formats.replacing import make_folder

            make_folder(self.reports)

    def _try_template(self, projects: Iterable["Project"], simulated: bool) -> None:
        """On the first project that has a result; a template may count on Monte Carlo's figures."""
        from charlim.core.evaluation import evaluate
        from charlim.core.simulation import simulate
        from charlim.workflows.reports.single_run import check_template

        for project in projects:
            try:
                result = (
                    simulate(project, bounds.MINIMUM_TRIALS, 1) if simulated else evaluate(project)
                )
            except CharlimError:
                continue
            self.protect(check_template(self.template, result))
            return
        self.protect(check_template(self.template))

    def write(self, content: "Content") -> None:
        if self.append and self.path:
            from charlim.workflows.reports import appending

            appending.append(self.path, content, self.decimal_comma)
        else:
            emit(content, self.path)

    def finish(
        self, notices: Sequence["Notice"], samples: Iterable[Reportable], failure: str = ""
    ) -> None:
        """All results and reports are written first, whatever the exit status will be."""
        tell(notices)
        is_complete = self._write_reports(samples)
        if failure:
            raise CharlimError(failure)
        if self.strict and (doubts := sum(notice.is_doubt for notice in notices)):
            raise CharlimError(f"--strict: {counted(doubts, 'open doubt')}")
        if not is_complete:
            sys.exit(1)

    def _write_reports(self, samples: Iterable[Reportable]) -> bool:
        """Whether all were written. One that fails does not cost the others."""
        if not self.reports:
            return True
        from charlim.workflows.reports.folder import ReportFolder
        from charlim.workflows.reports.single_run import render

        protected = [*self._inputs, self.path or Path("/dev/stdout")]
        folder, is_complete = ReportFolder(self.reports, protected, keeps_old=self.append), True
        for sample_id, fallback, result in samples:
            try:
                folder.write(sample_id, fallback, render(result(), "html", self.template))
            except CharlimError as error:
                say(f"error: no report for {sample_id or fallback}: {error.message}")
                is_complete = False
        say_kept(folder.copies)
        return is_complete
