"""The Python API. A script's records are checked as a project file is, whenever they are used."""

import os
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime, timedelta
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from charlim.core import evaluation, simulation
from charlim.core.results.audit import Audit
from charlim.core.results.result import Result
from charlim.errors import CharlimError, listing, quoted
from charlim.formats import storage
from charlim.language.numbers import number_text
from charlim.project.checks.script_values import has_infinite_guideline, is_nan, plain_number
from charlim.project.checks.validation import validated
from charlim.project.editing.cells import cell_text
from charlim.project.editing.edits import with_output
from charlim.project.editing.unit_changes import following_units
from charlim.project.outline import Outline
from charlim.project.records import Project, Rule
from charlim.workflows.entries import assigning

if TYPE_CHECKING:
    from charlim.workflows.batches.samples import Samples
    from charlim.workflows.batches.scripted import Results

Value = float | str | datetime | timedelta | os.PathLike[str]


def _prepared(project: Project) -> Project:
    return storage.with_spectra(validated(project))


def evaluate(project: Project, check_units: bool = True) -> Result:
    """The analytical results. Raises CharlimError if the project is unfinished or invalid."""
    return evaluation.evaluate(_prepared(project), check_units)


def simulate(
    project: Project,
    trials: int | None = None,
    runs: int | None = None,
    seed: int | None = None,
    progress: Callable[[float], None] | None = None,
    threads: int | None = None,
    check_units: bool = True,
) -> Result:
    """The analytical results, each output with its `monte_carlo`. None: the project's setting.

    `progress` is called with the fraction done, from any thread, and may raise Cancelled.
    """
    trials, runs, seed, threads = map(plain_number, (trials, runs, seed, threads))
    if threads is not None and not (isinstance(threads, int | float) and threads >= 0):
        raise CharlimError(f"threads: expected a whole number, not {quoted(threads)}")
    prepared = _prepared(project)
    return simulation.simulate(prepared, trials, runs, seed, progress, threads, check_units)


def audit(
    project: Project,
    output: str = "",
    rule: Rule | None = None,
    trials: int | None = None,
    seed: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Audit:
    """The real error rates of the analytical evaluation. None: the project's setting.

    Without `output`, all are audited. `rule` replaces that of each one with a signal.
    `progress` is called with the fraction done, from any thread, and may raise Cancelled.
    """
    from charlim.core.audit import audit as audit_of

    return audit_of(
        _prepared(project), output, rule, plain_number(trials), plain_number(seed), progress
    )


def _as_typed(name: object, value: object) -> tuple[str, str]:
    if not isinstance(name, str):
        raise CharlimError(f"expected the name of an input, not {quoted(name)}")
    if isinstance(value, str | datetime):
        return name, cell_text(value)
    if isinstance(value, os.PathLike):
        return name, os.fspath(value)
    if isinstance(value, timedelta):
        return name, f"{value.total_seconds()!r} s"
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return name, number_text(float(plain_number(value)))
    raise CharlimError(f"{name}: expected a number, a text or a date, not {quoted(value)}")


def assign(
    project: Project, settings: Mapping[str, Value] | Iterable[tuple[str, Value]]
) -> Project:
    """The project changed as by `--set`: NAME, u(NAME), KEY(BLOCK) and so on, with a value."""
    pairs = []
    for given in settings.items() if isinstance(settings, Mapping) else settings:
        pair = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else ()
        if len(pair) != 2:
            raise CharlimError(f"expected pairs of a name and a value, not {quoted(given)}")
        pairs.append(pair)
    return assigning.assign(validated(project), [_as_typed(*pair) for pair in pairs])


def _as_rows(samples: Any) -> list[Any]:
    """From a mapping for each sample, or from a column for each name, as a data frame has."""
    if not hasattr(samples, "items"):
        if not isinstance(samples, Iterable):
            raise CharlimError(f"expected the samples, not {quoted(samples)}")
        return list(samples)
    columns = dict(samples.items())
    for name, column in columns.items():
        if isinstance(column, str) or not isinstance(column, Iterable):
            raise CharlimError(f"{name}: expected a value for each sample, not {quoted(column)}")
    lists = list(map(list, columns.values()))
    if len(set(map(len, lists))) > 1:
        raise CharlimError(f"{listing(map(str, columns))} must have equally many values")
    return [dict(zip(columns, values, strict=True)) for values in zip(*lists, strict=True)]


def _given_samples(project: Project, rows: list[Any]) -> "Samples":
    from charlim.workflows.batches.scripted import GivenSamples

    if not rows:
        raise CharlimError("there are no samples")
    names = list(rows[0]) if isinstance(rows[0], Mapping) else []
    texts: list[list[str]] = []
    numbers: list[set[int]] = [set() for _ in names]
    for line, row in enumerate(rows, 1):
        if not isinstance(row, Mapping) or row.keys() != set(names):
            raise CharlimError(
                f"sample {line}: expected a mapping with the same names for every sample,"
                f" not {quoted(row)}"
            )
        values = [row[name] for name in names]
        texts.append(list(map(_as_cell, names, values)))
        for lines, value in zip(numbers, values, strict=True):
            if isinstance(value, Real | Decimal):
                lines.add(line)
    return GivenSamples(project, names, texts, numbers)


def _as_cell(name: object, value: object) -> str:
    """A missing value is an empty cell, which fails its sample alone."""
    is_missing = value is None or is_nan(value)
    return _as_typed(name, "" if is_missing else value)[1].strip()


def evaluate_many(
    project: Project,
    samples: Iterable[Mapping[str, Value]] | Mapping[str, Iterable[Value]] | str | os.PathLike[str],
) -> "Results":
    """The results of many samples, as `charlim batch` gives them.

    `samples` are mappings as for `assign`, or one mapping of columns, or the path of a table or a
    folder of spectra. A sample that cannot be evaluated has an `error`, and raises nothing.
    """
    from charlim.workflows.batches.batch import Batch
    from charlim.workflows.batches.scripted import Results
    from charlim.workflows.batches.spectrum_folder import read_samples

    project = _prepared(project)
    if isinstance(samples, str | os.PathLike):
        batch = Batch(read_samples(project, Path(samples)))
    else:
        batch = Batch(_given_samples(project, _as_rows(samples)))
    if project.settings.reported_figures == "monte_carlo":
        batch.simulate()
    return Results(batch)


def convert_output(project: Project, output: str, unit: str) -> Project:
    """With that output in another unit, and its limits too; CharlimError if they cannot follow."""
    project = validated(project)
    project = project.but(outputs=Outline(project).outputs)
    found = [one for one in project.outputs if one.name.lower() == str(output).lower()]
    if not found:
        raise CharlimError(f"there is no output {quoted(output)}")
    if not project.settings.convert_units:
        raise CharlimError(f"{output} is converted only with the setting convert_units")
    changed = with_output(project, found[0].but(unit=unit))
    validated(changed)
    followed = following_units(project, changed)
    if followed.is_doubtful:
        raise CharlimError(f"the limits of {output} cannot be converted to {quoted(unit)}")
    return followed.project


def save(project: Project, path: str | os.PathLike[str], overwrite: bool = False) -> storage.Saved:
    """Writes the project as TOML. `overwrite`: even if the file changed since it was opened."""
    project = validated(project)
    outputs = (
        output.but(guideline=None) if has_infinite_guideline(output) else output
        for output in project.outputs
    )
    return storage.save(project.but(outputs=tuple(outputs)), path, overwrite)
