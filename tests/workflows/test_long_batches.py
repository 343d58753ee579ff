"""A batch is held packed and written in pieces, and neither may show in what comes out."""

import json
import os
import random
import tempfile
import tracemalloc
from pathlib import Path

import pytest
from click.testing import CliRunner
from support import EXAMPLES

import charlim
from charlim import bounds
from charlim.cli.commands import charlim as command
from charlim.core import simulation
from charlim.formats import scratch, tables
from charlim.formats.headers import Row
from charlim.formats.packed_rows import PackedRows
from charlim.formats.writing import encoded, write_file
from charlim.views.export import workbook
from charlim.views.export.json_file import json_pieces
from charlim.workflows.batches import batch, batch_output
from charlim.workflows.batches.samples import Samples
from charlim.workflows.reports import appending
from charlim.workflows.reports.single_run import render

ALPHA = EXAMPLES / "alpha-liquid.toml"


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def batch_of(count):
    """The last row alone has a decimal comma and is bad; the first is short."""
    rows = (f'ü{n};{2400 + n};0.5000;"a\nb"\n' for n in range(1, count - 1))
    Path("t.csv").write_text(f"id;nb;V;note\nfirst;2591;0.5\n{''.join(rows)}last;-1;0,25;\n")
    return batch.Batch(Samples(charlim.load(ALPHA), Path("t.csv")))


def whole(content):
    return b"".join(map(encoded, content()))


def test_packed_rows_are_the_rows():
    draw = random.Random(1)
    words = ["", "1", "ü\0", "\udcff"]
    rows = [Row(2 * n, draw.choices(words, k=draw.randint(1, 2 + n // 128))) for n in range(300)]
    packed = PackedRows(rows)
    assert (list(packed), list(packed[127:]), packed[-1]) == (rows, rows[127:], rows[-1])
    for index in range(5):
        cells = [(row.cells + [""] * 5)[index] for row in rows]
        assert packed.column(index) == cells
        assert packed.column(index, range(130, 257)) == cells[130:257]


@pytest.mark.parametrize("form", [("csv",), ("csv", True), ("json",), ("xlsx",)])
def test_the_pieces_do_not_show(form, monkeypatch):
    at_once = whole(batch_output.render(batch_of(140), *form))
    monkeypatch.setattr(batch_output, "_CELLS_A_RUN", 1)
    monkeypatch.setattr(batch, "_RESULTS_AT_ONCE", 1)
    monkeypatch.setattr(tables, "_CHARACTERS_A_PIECE", 1)
    monkeypatch.setattr(scratch, "_MOST_IN_MEMORY", 1)
    assert whole(batch_output.render(batch_of(140), *form)) == at_once


def test_json_in_pieces_is_laid_out_as_the_standard_library_does():
    parts = [[{"a": [1e-7, 1e22, {}], "b": "ü\udcff\n]"}, []], [None]]
    text = "".join(json_pieces({"head": ["[x]"]}, "rows", parts))
    data = {"head": ["[x]"], "rows": parts[0] + parts[1]}
    assert text == json.dumps(data, indent=1, ensure_ascii=False) + "\n"


def test_writing_needs_less_memory_than_its_text(monkeypatch):
    monkeypatch.setattr(batch_output, "_CELLS_A_RUN", 1)
    content = batch_output.render(batch_of(1200), "json")
    tracemalloc.start()
    write_file(Path("r.json"), content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < os.path.getsize("r.json")


@pytest.mark.parametrize("is_linked", [False, True])
def test_a_failure_between_pieces_loses_nothing(is_linked):
    def failing():
        yield "new, and longer than the old"
        raise charlim.CharlimError("failed")

    Path("r.csv").write_text("old")
    if is_linked:
        os.link("r.csv", "link")
    with pytest.raises(charlim.CharlimError, match="failed"):
        write_file(Path("r.csv"), failing)
    assert (Path("r.csv").read_text(), len(os.listdir())) == ("old", 1 + is_linked)


def test_appending_pieces(monkeypatch):
    monkeypatch.setattr(batch_output, "_CELLS_A_RUN", 1)
    content = batch_output.render(batch_of(70), "csv")
    for _ in range(2):
        appending.append(Path("r.csv"), content)
    assert Path("r.csv").read_bytes() == whole(content) + whole(content).partition(b"\n")[2]


def test_a_folder_for_temporary_files_that_fails_is_named(monkeypatch):
    monkeypatch.setattr(scratch, "_MOST_IN_MEMORY", 1)
    monkeypatch.setattr(tempfile, "tempdir", "missing")
    with pytest.raises(charlim.CharlimError, match="TMPDIR"):
        scratch.Shelf()[0] = "value"


@pytest.mark.parametrize(
    ("module", "limit", "cause"),
    [
        (bounds, "BATCH_RESULTS", "too many results"),
        (bounds, "TABLE_COLUMNS", "too many columns"),
        (workbook, "_MOST_ROWS", "too many rows for a workbook"),
    ],
)
def test_too_much_is_refused_before_the_calculation(module, limit, cause, monkeypatch):
    Path("t.csv").write_text("id,nb,V\n" + "a,2591,0.5\n" * 3)
    monkeypatch.setattr(module, limit, 2)
    monkeypatch.setattr(batch, "Batch", None)
    done = CliRunner().invoke(command, ["batch", str(ALPHA), "t.csv", "-o", "r.xlsx"])
    assert cause in f"{done.output}{done.exception}"


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_report_is_of_the_batchs_own_simulation(jobs, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    Path("t.csv").write_text("nb\n2591\n2100\n")
    stated = simulation.with_simulation_settings(charlim.load(ALPHA), trials=500)
    stated = stated.but(
        settings=stated.settings.but(convert_units=False),
        outputs=(stated.outputs[0].but(unit="kg"),),  # which only a whole result warns of
    )
    found = batch.Batch(Samples(stated, Path("t.csv")))
    found.simulate(jobs, in_full=True)
    for row in range(2):
        alone = charlim.simulate(found.samples.project_of(row))
        assert found.result(row).to_dict() == alone.to_dict()
        assert render(found.result(row), "html") == render(alone, "html")


@pytest.mark.parametrize(
    "text",
    [
        "{% include 'part.html' %}",
        "{% include 'pa' ~ 'rt.html' %}",
        "{% if false %}{% include ['none.html', 'part.html'] ignore missing %}{% endif %}",
    ],
)
def test_what_a_template_includes_is_not_written_over(text):
    Path("own.html").write_text(text)
    Path("part.html").write_text("part")
    arguments = ["run", str(ALPHA), "--template", "own.html", "-o", "part.html"]
    done = CliRunner().invoke(command, arguments)
    assert "that is an input" in f"{done.output}{done.exception}"
    assert Path("part.html").read_text() == "part"
