"""The shipped examples against their reference results, as a record for the quality file."""

import json
import platform
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from charlim.core.evaluation import evaluate
from charlim.core.results.exhibits import Cell, Table
from charlim.core.simulation import simulate
from charlim.errors import CharlimError
from charlim.formats.storage import load
from charlim.version import __version__
from charlim.views.report import Heading, Part, Report
from charlim.views.rounding import general
from charlim.views.text import Numeric
from charlim.workflows.examples import example_paths


class Check(NamedTuple):
    figure: str
    expected: float
    found: float | None
    allowed: float

    @property
    def passed(self) -> bool:
        return self.found is not None and abs(self.found - self.expected) <= self.allowed


def _figure(data: Any, path: str) -> float | None:
    """The number at a path of the JSON result, such as outputs.c.coverage.0."""
    try:
        for key in path.split("."):
            data = data[int(key) if isinstance(data, list) else key]
        return float(data)
    except (LookupError, TypeError):
        return None


def _references(path: Path) -> Iterator[tuple[str, list[Check]]]:
    """A figure is a number, held to the relative tolerance, or one with its own absolute one."""
    project = load(path)
    for reference in json.loads(path.with_suffix(".json").read_bytes()):
        trials = reference.get("trials")
        data = (simulate(project, trials) if trials else evaluate(project)).to_dict()
        checks = []
        for figure, stated in reference["figures"].items():
            expected, allowed = (
                stated
                if isinstance(stated, list)
                else (stated, abs(stated) * reference["tolerance"])
            )
            checks.append(Check(figure, expected, _figure(data, figure), allowed))
        yield f"{reference['kind'].capitalize()}: {reference['origin']}", checks


def _table(checks: list[Check]) -> Table:
    rows: list[list[Cell]] = [
        [
            check.figure.removeprefix("outputs.").removeprefix("details."),
            *(Numeric(general(value, 10)) for value in (check.expected, check.found)),
            Numeric(general(check.allowed, 1)),
            "ok" if check.passed else "FAILED",
        ]
        for check in checks
    ]
    return Table("", ["figure", "reference", "computed", "allowed", "verdict"], rows)


def validate(progress: Callable[[float], None] = lambda fraction: None) -> tuple[bool, Report]:
    parts: list[Part] = []
    passed = failed = 0
    paths = example_paths()
    for done, (name, path) in enumerate(paths.items()):
        progress(done / len(paths))
        try:
            parts.append(Heading(f"{name}: {load(path).title}"))
            for origin, checks in _references(path):
                parts += [origin, _table(checks)]
                passed += sum(check.passed for check in checks)
                failed += sum(not check.passed for check in checks)
        except (CharlimError, OSError, ValueError) as error:
            parts.append(f"FAILED: {error}")
            failed += 1
    valid = passed > 0 and not failed
    summary = (
        f"{'PASSED' if valid else 'FAILED'}: {passed} of {passed + failed} figures in {len(paths)}"
        " examples agree with their references."
    )
    rows = [
        ["Date", datetime.now().astimezone().isoformat(" ", "minutes")],
        ["Program", f"charlim {__version__}"],
        [
            "System",
            f"Python {platform.python_version()}, numpy {np.__version__}, {platform.system()}"
            f" {platform.machine()}",
        ],
    ]
    return valid, Report("Validation record", [Table("", ["", ""], rows), summary, *parts, summary])
