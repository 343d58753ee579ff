"""Damaged files give a result or a clear error, and nothing else."""

import io
import json
import re

import openpyxl
from hypothesis import given, settings
from hypothesis import strategies as st
from support import EXAMPLES, batch_text, example, ours
from uncertradio_csv import as_csv_project

import charlim
from charlim.formats.spectra import parse_spectrum
from charlim.workflows.batches.batch import Batch
from charlim.workflows.batches.samples import Samples
from charlim.workflows.reports.single_run import render

JUNK = [
    b"",
    b"0",
    b"-1",
    b"1e308",
    b"1e-320",
    b"-999",
    b"nan",
    b"x",
    b"(",
    b'"',
    b"\n",
    b"#",
    b",",
    b"\xff",
    b"\0",
    b"[]",
    b"=",
    b"%",
    b"1" * 400,
]
MANY = settings(max_examples=3 * settings.default.max_examples)
TOML = sorted(EXAMPLES.glob("*.toml"))
TXP = sorted(ours("uncertradio").glob("*.txp"))


def mutated(data, random, start=0):
    pieces = re.findall(rb"[-\w.+]+|.", data[start:], re.DOTALL)
    words = [index for index, piece in enumerate(pieces) if len(piece) > 1 or piece.isalnum()]
    for _ in range(random.randint(1, 3)):
        index = random.choice(words) if random.random() < 0.8 else random.randrange(len(pieces))
        pieces[index] = (
            random.choice(JUNK) if random.random() < 0.6 else pieces[random.choice(words)]
        )
    return data[:start] + b"".join(
        pieces[: random.randrange(len(pieces))] if random.random() < 0.05 else pieces
    )


def result_or_clear_error(work):
    try:
        assert work() is not None
    except charlim.CharlimError as error:
        assert error.message.isprintable()
        assert 10 < len(error.message) < 1500


def everything(path):
    result = charlim.simulate(charlim.load(path), 100, threads=1)
    assert render(result, "html")
    return json.loads(render(result, "json"))


@MANY
@given(st.sampled_from(TOML), st.randoms(use_true_random=True))
def test_our_projects(tmp_path, path, random):
    data = path.read_bytes()
    for spectrum in EXAMPLES.glob("*.spe"):
        (tmp_path / spectrum.name).write_bytes(spectrum.read_bytes())
    (tmp_path / "p.toml").write_bytes(mutated(data, random, data.index(b"equations =")))
    result_or_clear_error(lambda: everything("p.toml"))


@MANY
@given(st.sampled_from(TXP), st.sampled_from(["", "", ";", ","]), st.randoms(use_true_random=True))
def test_uncertradios_projects(tmp_path, path, separator, random):
    text = path.read_text(encoding="utf-8")
    data = (as_csv_project(text, separator) if separator else text).encode()
    (tmp_path / "p.txp").write_bytes(mutated(data, random, data.index(b"Formeltext:")))
    result_or_clear_error(lambda: everything("p.txp"))


@given(
    st.sampled_from(
        [
            b"$MEAS_TIM:\n10 11\n$DATA:\n0 3\n1\n2\n3\n4\n$MCA_CAL:\n2\n0 1.5 keV\n",
            b"channel,counts\n0,5\n1,6\n2,7\n",
            b"5\n6\n7\n",
        ]
    ),
    st.randoms(use_true_random=True),
)
def test_spectra(data, random):
    result_or_clear_error(lambda: parse_spectrum(mutated(data, random)))


@given(st.booleans(), st.randoms(use_true_random=True))
def test_tables(tmp_path, as_workbook, random):
    data = b"id;nb;u(V);hw(f)\na;2591;1 %;0,2\nb;2000;0,01;0,1\n"
    if as_workbook:
        book, file = openpyxl.Workbook(), io.BytesIO()
        for line in data.decode().split("\n"):
            book.active.append(line.split(";"))
        book.save(file)
        data = file.getvalue()
    (tmp_path / "t").write_bytes(mutated(data, random))

    def work():
        batch = Batch(Samples(example("alpha-liquid"), tmp_path / "t"))
        return batch_text(batch), json.loads(batch_text(batch, "json"))

    result_or_clear_error(work)
