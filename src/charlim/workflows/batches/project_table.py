"""Several projects as one table: which files a folder gives, and their results in each format."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from charlim.core.results.exhibits import Cell, Table
from charlim.core.results.result import Figures, OutputResult, Result, plain_sample
from charlim.errors import CharlimError
from charlim.formats.text import file_error
from charlim.project.records import Project, Sample, Settings
from charlim.version import __version__
from charlim.views import conformity, decisions, outputs, records, spectra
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


def headings(simulated: bool, *projects: Project) -> list[str]:
    return ["file", "sample", *records.headings(simulated, *projects)]


def warnings(entries: Sequence[Entry]) -> list[str]:
    return [f"{one.file}: {text}" for one in entries if one.result for text in one.result.warnings]


def _rows(entries: Sequence[Entry], columns: Sequence[str]) -> Iterator[list[object]]:
    for entry in entries:
        names, rows = (
            records.result_rows(entry.result, columns)
            if entry.result
            else (["error"], [[entry.error]])
        )
        for row in rows:
            values = dict(zip(names, row, strict=True))
            values |= {"file": str(entry.file), "sample": entry.sample.id}
            yield list(map(values.get, columns))


def _plain(entry: Entry) -> dict[str, Any]:
    data = entry.result.to_dict() if entry.result else {"outputs": {}}
    sample = plain_sample(entry.sample)
    return {"file": str(entry.file), "sample": sample, **data, "error": entry.error}


def _figure_cells(figures: Figures | None, output: OutputResult, settings: Settings) -> list[Cell]:
    if figures is None or figures.value is None:
        return ["", "", ""]
    limits = (figures.decision_threshold, figures.detection_limit)
    has_limits = output.signal and (figures is output or not decisions.poisson_test(output))
    return [
        outputs.result_text(output, settings)
        if figures is output
        else outputs.simulated_text(figures, output, settings),
        *(outputs.limit_text(limit, output) if has_limits else "" for limit in limits),
    ]


def _verdicts(output: OutputResult, settings: Settings) -> Iterator[str]:
    yield from (words for _, words, _ in outputs.verdicts(output))
    if test := decisions.poisson_test(output):
        rule = f"{decisions.rule_name(test)} rule, not ISO 11929's"
        yield f"{rule}: {decisions.in_counts(test)}, p {decisions.p_text(test, settings)}"
    if judged := output.conformity:
        required = conformity.requirement(judged, output.unit)
        yield f"{conformity.brief(output, judged)} for {required}"
        yield from filter(None, [conformity.simulated_statement(output)])


def _text(entries: Sequence[Entry], simulated: bool) -> str:
    names = ["file", "sample", "output", "result", "threshold", "limit"]
    names += ["MC result", "MC threshold", "MC limit"] if simulated else []
    rows: list[list[Cell]] = []
    for entry in entries:
        start: list[Cell] = [str(entry.file), entry.sample.id]
        for output in entry.result.outputs.values() if entry.result else ():
            assert entry.result
            settings = entry.result.project.settings
            cells = _figure_cells(output, output, settings)
            cells += _figure_cells(output.monte_carlo, output, settings) if simulated else []
            verdicts = "; ".join(_verdicts(output, settings))
            rows.append([*start, output.name, *cells, verdicts])
        if entry.error is not None:
            rows.append([*start, *[""] * (len(names) - 2), printable(f"Error: {entry.error}")])
    return "\n".join(table_lines(Table("", [*names, "verdict"], rows))) + "\n"


def render(
    entries: Sequence[Entry], format_name: str, simulated: bool, decimal_comma: bool = False
) -> str | bytes:
    columns = headings(simulated, *(entry.project for entry in entries if entry.project))
    if format_name == "xlsx":
        from charlim.views.workbook import workbook

        measured = spectra.rows_of(one.result.project for one in entries if one.result)
        return workbook(columns, _rows(entries, columns), warnings(entries), measured)
    if format_name == "csv":
        return records.csv_of_values(columns, _rows(entries, columns), decimal_comma)
    if format_name == "json":
        return records.json_text({"version": __version__, "projects": list(map(_plain, entries))})
    return _text(entries, simulated)
