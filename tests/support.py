"""What many tests need: the reference material, and small projects."""

import csv
import subprocess
import sys
from pathlib import Path

import pytest
from launcher import launch

import charlim
from charlim.core.results.columns import FIGURES
from charlim.formats.toml_project import read_project
from charlim.views.statement import Statement

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
EXAMPLES = ROOT / "projects"
COMMAND = str(Path(sys.executable).with_name("charlim"))


def ours(name):
    """A file of our own below tests/."""
    return ROOT / "tests" / name


def shared(name):
    """Other people's files, which cannot be part of the project. They are all there, or none."""
    path = SHARED / name
    if not path.exists():
        reason = f"the reference material {name} is not in ../shared"
        (pytest.fail if (SHARED / "uncertradio").is_dir() else pytest.skip)(reason)
    return path


def shared_rows(name):
    """For parametrising; without the table, one row that skips or fails when it is used."""
    if not (SHARED / name).exists():
        return [{"file": name, "output": ""}]
    return list(csv.DictReader((SHARED / name).read_text(encoding="utf-8").splitlines()))


def uncertradio(name):
    return charlim.load(shared(f"uncertradio/projects/{name}"))


def imported(name):
    """A project of our own in UncertRadio's format."""
    return charlim.load(ours(f"uncertradio/{name}.txp"))


def example(name):
    return charlim.load(EXAMPLES / f"{name}.toml")


def project(equations, rest="", **symbols):
    """Each symbol is a value, a (value, u) pair, or the inside of its inline table."""
    lines = [f'equations = """\n{equations}\n"""', "[symbols]"]
    for name, entry in symbols.items():
        if isinstance(entry, tuple):
            entry = f"value = {entry[0]!r}, u = {entry[1]!r}"
        lines.append(f"{name} = {{ {entry if isinstance(entry, str) else f'value = {entry!r}'} }}")
    return read_project("\n".join([*lines, rest]))


def counting(gross=150, background=100, w=1, rest=""):
    return project(
        "y = w * (ng / 1000 - n0 / 1000)",
        f'[outputs.y]\nsignal = "ng"\n{rest}',
        ng=(gross, "sqrt(ng)"),
        n0=(background, "sqrt(n0)"),
        w=w,
    )


def first(result):
    return next(iter(result.outputs.values()))


def evaluated(stated):
    return first(charlim.evaluate(stated))


def simulated(stated, trials=200_000, **options):
    return first(charlim.simulate(stated, trials, **options)).monte_carlo


def warnings_of(stated):
    return "\n".join(charlim.evaluate(stated).warnings)


def refusal(stated):
    with pytest.raises(charlim.CharlimError) as caught:
        charlim.evaluate(stated)
    return caught.value.message


def with_block(stated, **changes):
    return stated.but(blocks=(stated.blocks[0].but(**changes), *stated.blocks[1:]))


def main_figures(output):
    return [output.value, output.uncertainty, output.decision_threshold, output.detection_limit]


def run(*arguments, **options):
    """The command, in a process of its own. With options for subprocess, the installed one."""
    command = [COMMAND, *map(str, arguments)]
    if options:
        done = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
    else:
        done = launch(command)
    assert "Traceback" not in done.stderr
    return done


def batch_text(batch, format_name="csv"):
    from charlim.workflows.batches import batch_output

    return "".join(batch_output.render(batch, format_name)())


def batch_figures(batch, output=0):
    """One output's figures by their keys, each for all rows."""
    return dict(zip(FIGURES, batch.table.figures[output], strict=True))


def batch_warnings(batch):
    return [notice.message for notice in batch.notices()]


def statement_of(output, settings=None):
    return Statement(output, settings or charlim.Settings())
