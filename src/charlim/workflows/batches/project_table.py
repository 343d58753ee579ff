"""Several projects as one table: which files a folder gives, and their results in each format."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from msgspec.structs import replace

from charlim.core.results.columns import Contents, columns_for
from charlim.core.results.exhibits import Cell, Table
from charlim.core.results.result import Result, plain_sample
from charlim.core.results.table import ResultTable
from charlim.errors import CharlimError
from charlim.formats.text import file_error
from charlim.notices.record import Notice
from charlim.project.records import Output, Project, Sample
from charlim.version import __version__
from charlim.views import decisions, spectra
from charlim.views.export.csv_file import csv_pieces
from charlim.views.export.json_file import json_text
from charlim.views.export.listing import Listing, Part
from charlim.views.notices import as_lines
from charlim.views.statement import Statement, statements_of
from charlim.views.text import printable, table_lines

_UNCERTRADIO_CSV = re.compile(r'\s*(?:"?sep=."?\s*)?"?project:', re.IGNORECASE)


class Entry(NamedTuple):
    """A file, and as much as has come of it."""

    file: Path
    project: Project | None = None
    result: Result | None = None
    error: str | None = None

    @property
    def sample(self) -> Sample:
        return self.project.sample if self.project else Sample()

    def failed(self, error: CharlimError) -> "Entry":
        return self._replace(error=error.message.removeprefix(f"{self.file}: "))


def _is_project(path: Path) -> bool:
    """What cannot be read may be one: it is to be a bad row, and not to go unnoticed."""
    suffix = path.suffix.lower()
    if path.name.startswith(".") or suffix not in (".toml", ".txp", ".csv"):
        return False
    if os.path.exists(path) and not os.path.isfile(path):
        return False
    if suffix != ".csv":
        return True
    try:
        with path.open("rb") as file:
            start = file.read(400)
    except OSError:
        return True
    # The first word is ASCII, whatever the encoding and its byte-order mark.
    return bool(_UNCERTRADIO_CSV.match(start.replace(b"\0", b"").decode("ascii", "ignore")))


def projects_in(folder: Path) -> list[Path]:
    try:
        files = sorted(
            filter(_is_project, folder.iterdir()),
            key=lambda path: (path.name.casefold(), path.name),
        )
    except OSError as error:
        raise file_error(error).within(str(folder)) from None
    if not files:
        raise CharlimError(f"{folder}: there is no project in this folder")
    return files


def empty_listing(projects: Iterable[Project], is_simulated: bool) -> Listing:
    """The columns that the results will have."""
    return Listing(["file", "sample"], columns_for(Contents.of(projects, is_simulated)))


def notices(entries: Sequence[Entry]) -> list[Notice]:
    return [
        replace(notice, message=f"{entry.file}: {notice.message}")
        for entry in entries
        for notice in (entry.result.notices if entry.result else ())
    ]


def _part(entry: Entry) -> Part:
    if entry.result:
        table = ResultTable.of(entry.result)
    else:
        table = ResultTable(Project(), [Output("")], 1)
        table.fail(0, entry.error or "")
    return Part(table, range(1), [[str(entry.file)], [entry.sample.id]])


def _plain(entry: Entry) -> dict[str, Any]:
    data = entry.result.to_dict() if entry.result else {"outputs": {}}
    sample, status = plain_sample(entry.sample), {} if entry.result else {"status": "error"}
    return {"file": str(entry.file), "sample": sample, **data, "error": entry.error} | status


def _figure_cells(statement: Statement) -> list[Cell]:
    limits = [text for _, text in statement.limit_rows]
    return [statement.result, *(limits or ["", ""])]


def _simulated_cells(statement: Statement) -> list[Cell]:
    """A Poisson test's threshold and limit are not simulated."""
    simulated = Statement.by_monte_carlo(statement.output, statement.settings)
    assert simulated
    return [simulated.measured, *(["", ""] if statement.rule else _figure_cells(simulated)[1:])]


def _verdicts(statement: Statement) -> Iterator[str]:
    if statement.doubts:
        yield "IN DOUBT"
    if statement.is_by_monte_carlo:
        yield "By Monte Carlo"
    yield from map(str, statement.verdicts)
    if test := statement.figures.poisson_test:
        rule = f"{statement.rule_name} rule, not ISO 11929's"
        yield f"{rule}: {decisions.in_counts(test)}, p {decisions.p_text(test, statement.settings)}"
    if conformity := statement.conformity:
        yield f"{conformity.brief} for {conformity.requirement}"
    if statement.other_conformity:
        yield statement.other_conformity


def _text(entries: Sequence[Entry]) -> str:
    names = ["file", "sample", "output", "result", "threshold", "limit"]
    results = [entry.result for entry in entries if entry.result]
    if any(output.monte_carlo for result in results for output in result.outputs.values()):
        names += ["MC result", "MC threshold", "MC limit"]
    rows: list[list[Cell]] = []

    def add(entry: Entry, cells: list[Cell], verdict: str) -> None:
        row = [str(entry.file), entry.sample.id, *cells]
        rows.append([*row, *[""] * (len(names) - len(row)), verdict])

    for entry in entries:
        for statement in statements_of(entry.result) if entry.result else ():
            cells = [statement.name, *_figure_cells(statement)]
            if statement.output.monte_carlo:
                cells += _simulated_cells(statement)
            add(entry, cells, "; ".join(_verdicts(statement)))
        if entry.error is not None:
            add(entry, [], printable(f"Error: {entry.error}"))
    return "\n".join(table_lines(Table("", [*names, "verdict"], rows))) + "\n"


def render(
    entries: Sequence[Entry], listing: Listing, format_name: str, decimal_comma: bool = False
) -> str | bytes:
    """`listing` has the columns, as `empty_listing` gives them."""
    listing = listing._replace(parts=map(_part, entries))
    if format_name == "xlsx":
        from charlim.views.export.workbook import workbook

        measured = spectra.rows_of(entry.result.project for entry in entries if entry.result)
        messages = as_lines(notices(entries))
        return workbook(listing.headings, listing.all_lines(), messages, measured)
    if format_name == "csv":
        return "".join(csv_pieces(listing, decimal_comma))
    if format_name == "json":
        return json_text({"version": __version__, "projects": list(map(_plain, entries))})
    return _text(entries)
