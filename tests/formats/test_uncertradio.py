"""Projects in UncertRadio's formats. Each of ours has a twin, written in charlim's own format."""

import csv
import io
import math
import re

import pytest
from pytest import approx
from support import SHARED, evaluated, imported, main_figures, ours, run, shared, with_block
from uncertradio_csv import as_csv_project

import charlim
from charlim.formats.text import decode_text
from charlim.formats.uncertradio import read_uncertradio

OURS = sorted(path.stem for path in ours("uncertradio").glob("*.txp"))
THEIRS = sorted(path.name for path in SHARED.glob("uncertradio/projects/*.txp")) or ["*.txp"]
SAVED = sorted(path.name for path in SHARED.glob("uncertradio/saved/*_EN_*.csv")) or ["*.csv"]


def text_of(name, *replacements):
    text = ours(f"uncertradio/{name}.txp").read_text(encoding="utf-8")
    for pattern, replacement in replacements:
        text, count = re.subn(pattern, replacement, text, flags=re.MULTILINE)
        assert count
    return text


def edited(name, *replacements):
    return read_uncertradio(text_of(name, *replacements))


def twin(name):
    return charlim.load(ours(f"uncertradio/{name}.toml"))


def figures(stated):
    return [
        figure
        for one in charlim.evaluate(stated).outputs.values()
        for figure in (
            *main_figures(one),
            *one.coverage,
            one.best_estimate,
            one.expanded_uncertainty,
        )
    ]


def shapes(stated):
    """What only Monte Carlo would tell apart."""
    holders = [*stated.symbols, *(block for block in stated.blocks if block.kind == "means")]
    return {one.name: one.distribution for one in holders if one.distribution != "normal"}


@pytest.mark.parametrize("name", OURS)
def test_a_project_means_what_its_twin_does_also_once_converted(name):
    stated, expected = imported(name), twin(name)
    assert figures(stated) == approx(figures(expected), rel=1e-9)
    assert shapes(stated) == shapes(expected)
    assert [(o.name, o.unit) for o in stated.outputs] == [
        (o.name, o.unit) for o in expected.outputs
    ]
    assert not stated.origin.notes
    charlim.save(stated, "converted.toml")
    assert figures(charlim.load("converted.toml")) == figures(stated)


def filter_by_hand(gross=1230, relative_u_of_efficiency=0.04, half_width=0.06):
    w, background, k = 1 / (12 * 0.35 * 0.9), 2400 / 9000, 1.644854
    relative = (0.3 / 12) ** 2 + relative_u_of_efficiency**2 + (half_width / 0.9) ** 2 / 3
    value = w * (gross / 3000 - background)
    variance = w**2 * (gross / 3000**2 + background / 9000) + value**2 * relative
    threshold = k * w * math.sqrt(background / 3000 + background / 9000)
    limit = (2 * threshold + k**2 * w / 3000) / (1 - k**2 * relative)
    return [value, math.sqrt(variance), threshold, limit]


def test_a_counting_project_by_hand():
    stated = imported("filter")
    assert main_figures(evaluated(stated)) == approx(filter_by_hand())
    assert (stated.title, stated.description[-7:]) == ("Beta activity on an air filter", "0,8 µm.")
    assert (stated.symbol("V").unit, stated.symbol("V").description) == ("m3", "volume of air")


def test_a_serial_table_keeps_the_relative_flag(tmp_path):
    table = "NG;  u(Eps); hw(f)\n1230; 0,04; 0,06\n\n990;  0,1;  0,12\n"
    (tmp_path / "serial.csv").write_text(table)
    done = run("batch", ours("uncertradio/filter.txp"), "serial.csv")
    columns = ("value", "uncertainty", "decision_threshold", "detection_limit")
    found = [[float(row[c]) for c in columns] for row in csv.DictReader(done.stdout.splitlines())]
    assert found == [approx(filter_by_hand()), approx(filter_by_hand(990, 0.1, 0.12))]
    assert "relative" in done.stderr


@pytest.mark.parametrize(
    ("name", "replacements", "changes"),
    [
        ("decay", [("1 1 1 0$", "1 1 0 0")], {"method": "wls"}),
        ("channels", [("1 1 0 0$", "1 1 2 0")], {"method": "pmle"}),
        ("decay", [("1 1 1 0$", "1 1 3 0")], {"method": "wtls"}),
        ("decay", [("3 1 1 1 0$", "0 0 1 1 0")], {"weighted": False}),
        ("decay", [("1 1 1 0$", "1 0 1 0")], {"covariances": False}),
        ("lines", [("MeanTyp= 2", "MeanTyp= 1")], {"method": "weighted"}),
        ("lines", [("EcorrUse= 1", "EcorrUse= 0")], {"use_correlations": False}),
        ("quench", [("5 2 1 0", "5 1")], {"degree": 1}),
        ("quench", [("5 2 1 0", "5 2 0")], {"exact": True}),
        ("quench", [("5 2 1 0", "5 2 1 1")], {"constant_term": False}),
    ],
    ids=str,
)
def test_each_option_of_a_grid(name, replacements, changes):
    expected = with_block(twin(name), **changes)
    assert figures(expected) != approx(figures(twin(name)), rel=1e-7)
    text = text_of(name, *replacements)
    for layout in (text, as_csv_project(text, ";")):
        assert figures(read_uncertradio(layout)) == approx(figures(expected), rel=1e-7)


def per_reading(match):
    terms = [line.partition("=")[2] for line in match[0].splitlines()]
    return "".join(f"X{n} ={term}\n" for n, term in enumerate(terms[:3] * 4 + terms[3:] * 4, 1))


def as_decay_constant(match):
    half_life, u = float(match[2]), float(match[3])
    return f"{match[1]}#{math.log(2) / half_life} #1 # # {math.log(2) * u / half_life**2} #"


@pytest.mark.parametrize(
    ("name", "replacements"),
    [
        ("gum", [("ModelType=GUM_restricted", "GUM_restricted=T")]),
        ("filter", [("PosLin", "NegLin"), ("^nchs.*\nnEGr.*\n", ""), (r"E([-+]\d)", r"D\1")]),
        ("filter", [("^Rn #a", "Rn #U"), ("^@Sym", "@FormeltextFit:\nX1 = 1.0X2 = 1.0\n@Sym")]),
        ("filter", [("^@Covar-Grid:", "@Covar-Grid:\nncov=0"), (r"\Z", "@Unc-Grid:\nold#\n")]),
        ("windows", [(r"^(eta#\S+) #8", r"\1 #10")]),
        ("channels", [("1 1 0 0$", "1 1 0 1"), (r"(^X.*\n)+", per_reading)]),
        (
            "chain",
            [("Pars= 2 0 0", "Pars= 2 0 1"), (r"^(T\w+)#(\S+) #1 # # (\S+) #", as_decay_constant)],
        ),
        (
            "lines",
            [
                ("2 1 2 1 2", "2 1 1 2 2 1 2"),  # the older flags, and efficiencies in per cent
                (r"^((?:[^#\n]*#){6}) (0\.0\d+)(?=(?:[^#\n]*#){8}$)", lambda m: f"{m[1]} {m[2]}E2"),
            ],
        ),
    ],
    ids=["older GUM", "spellings", "leftovers", "debris", "beta", "terms", "constants", "flags"],
)
def test_other_ways_to_store_the_same(name, replacements):
    text = text_of(name, *replacements)
    assert figures(read_uncertradio(text)) == approx(figures(twin(name)), rel=1e-8)


def content(stated):
    return stated.but(origin=None)


def saved_by_a_spreadsheet(text, quoting):
    file = io.StringIO()
    rows = csv.reader(text.splitlines(), delimiter=";")
    csv.writer(file, delimiter=";", quoting=quoting, lineterminator="\n").writerows(rows)
    return file.getvalue()


@pytest.mark.parametrize("name", OURS)
def test_the_csv_layout_gives_the_same_project(name):
    semicolons, commas = (as_csv_project(text_of(name), separator) for separator in ";,")
    quoted = saved_by_a_spreadsheet(semicolons, csv.QUOTE_ALL)
    for text in (semicolons, commas, quoted, f"sep=;\n{semicolons}"):
        assert content(read_uncertradio(text)) == content(imported(name))


@pytest.mark.parametrize("separator", ";,")
@pytest.mark.parametrize(
    "words", ["a; b, c", '"Blank" of run "B"', '2" disc', '"open', "left (open", "run; 0", "run, 0"]
)
def test_free_text_in_a_csv_project_is_kept_and_moves_no_field(words, separator):
    text = text_of(
        "quench",
        ("5 2 1 0\nCCTitle=.*", f"5 2 0 1\nCCTitle={words}"),
        (r"^([aq] #[au] #\w* #) ?#", rf"\g<1>{words} #"),
        ("^An efficiency.*", words),
    )
    stated = read_uncertradio(as_csv_project(text, separator))
    assert content(stated) == content(read_uncertradio(text))
    holders = (stated.outputs[0], stated.symbol("q"), stated.blocks[0])
    assert {stated.title, *(one.description for one in holders)} == {words}


@pytest.mark.parametrize("name", THEIRS)
def test_uncertradios_examples_in_the_csv_layout(name):
    text = decode_text(shared(f"uncertradio/projects/{name}").read_bytes())
    text = re.sub(", *#", " #", text)  # a label's last comma cannot be told from the padding
    expected = content(read_uncertradio(text)).but(description="")
    for separator in ";,":
        stated = read_uncertradio(as_csv_project(text, separator))
        assert content(stated).but(description="") == expected


@pytest.mark.parametrize("name", SAVED)
def test_a_project_that_uncertradio_saved_as_csv_keeps_its_words(name):
    def words(stated):
        labels = [(one.name, one.unit, one.description) for one in stated.symbols + stated.outputs]
        return stated.title, stated.description.split(), stated.equations, labels

    original = name.replace("_decimalcomma.csv", ".txp")
    assert words(charlim.load(shared(f"uncertradio/saved/{name}"))) == words(
        charlim.load(shared(f"uncertradio/projects/{original}"))
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r", "\r\r\n", "  \n\n"])
def test_encodings_and_line_ends(encoding, ending, tmp_path):
    for name in ("filter", "decay"):
        expected = imported(name)
        for file, text in (("p.TXP", text_of(name)), ("p.csv", as_csv_project(text_of(name), ";"))):
            (tmp_path / file).write_bytes(text.replace("\n", ending).encode(encoding))
            stated = charlim.load(file)
            assert (stated.symbols, stated.blocks) == (expected.symbols, expected.blocks)


@pytest.mark.parametrize("name", ["filter", "decay", "means", "binomial"])
def test_a_file_cut_anywhere_is_refused_or_says_so_or_is_whole(name):
    text, expected = text_of(name), content(imported(name))
    for length in [*range(20, len(text), 37), *range(len(text) - 300, len(text))]:
        try:
            stated = read_uncertradio(text[:length])
        except charlim.CharlimError as error:
            assert re.match(r"line \d+: ", error.message)
            continue
        assert "cut off" in str(stated.origin.notes) or content(stated) == expected, length


def test_stored_results_and_debris_are_never_read():
    stated = edited(
        "filter",
        (r"^(c|Rn|Rg)#[^#]*#1 ", r"\1#7 #1 "),
        (r"(# 1 #)[^#\n]*#$", r"\1 junk #"),
        (r"\Z", "a=9\nkalpha=7\n"),
    )
    assert evaluated(stated) == evaluated(imported("filter"))


def test_powers_get_brackets_and_symbols_one_spelling():
    stated = edited("filter", (r"^c = Rn", "C = 2.^3^2 * r N"))
    assert stated.equations.startswith("c = (2^3)^2 * Rn / (V * eps * f)\n")


@pytest.mark.parametrize(("formula", "u"), [("fd(1,2,3)", "fd(1, 2, 3)"), ("f*,5", "f * 0.5")])
def test_a_comma_is_a_decimal_mark_unless_it_parts_arguments(formula, u):
    assert edited("filter", (r"^(V#\S+ #1 #)", rf"\1{formula}")).symbol("V").u.count(u) == 1


def test_what_is_left_out_is_said():
    stated = edited("filter", (r"^(V#\S+) #1", r"\1 #2"))
    assert "V is rectangular without a half-width" in stated.origin.notes[0].message
    stated = edited("filter", ("^A.*", "word " * 30), ("^Beta.*\n", ""))
    assert "ModPar has fewer" in edited("decay", ("1 1 1 0$", "1 1 1")).origin.notes[0].message
    assert (len(stated.title), stated.description.count("word")) == (97, 30)


@pytest.mark.parametrize(
    ("name", "pattern", "replacement", "cause"),
    [
        ("filter", "^Rg = ng", "Rg = erf(ng)", "function erf cannot be translated"),
        ("filter", "^Rg = ng", "Rg = nx", "nx is not in the symbol table"),
        ("filter", "^Rg = ng", "Rx = ng", "Rx is not in the symbol table"),
        ("filter", "^Rg = ng", "Rn = ng", "Rn is defined a second time"),
        ("filter", "^Rg = ng", "Rg = (ng", "Rg: .*in '.ng/tg'"),
        ("filter", "^Rg = ng", "ng", "expected an equation"),
        ("filter", "n0 / t0", "n0 / t0 &", "no line follows"),
        ("filter", "^@Sonstige:", "@Future:\n@Sonstige:", "'@Future:' cannot be translated"),
        ("filter", "^@Covar", "@Unc-Grid:\n@Covar", "a second @Unc-Grid: section"),
        ("filter", "@", "", "not an UncertRadio project"),
        ("filter", r"^V#1\.", "V#x.", "is not a number"),
        ("filter", "^V#", "W#", "expected the values of V"),
        ("filter", "^V#.*", "V#1#", "needs 7 fields and has 2"),
        ("filter", "^V #u", "V #z", "unknown symbol type 'z'"),
        ("filter", "^V #u", "V #a", "V is marked as computed"),
        ("filter", "^f #u", "v #u", "v is listed twice"),
        ("filter", r"^(V#\S+) #1", r"\1 #12", "unknown distribution code 12"),
        ("filter", r"^(V#\S+) #1", r"\1 #1.5", "expected a whole number"),
        ("filter", "^eps#.*\n", "", "10 rows for 11 symbols"),
        ("filter", "^R0 = n0 / t0", "", "4 equations are announced"),
        ("filter", "kbrutto= 3", "kbrutto= 12", "no symbol number 12"),
        ("filter", "kalpha=1", "kalpha=-1", "k_alpha"),
        ("filter", "PosLin", "Cubic", "unknown ModelType"),
        ("binomial", "^BinPoi.*", "", "without the BinPoi line"),
        ("means", "^n0_data.*", "", "readings of the mean n0"),
        ("quench", "KalPars= 5", "KalPars= 6", "6 calibration points are announced"),
        ("decay", "^03.02.2025 10:45", "", "separation date is missing"),
        ("decay", "^04.02.25", "34.02.25", "not a date"),
        ("decay", "# 716 #", "# -999 #", "needs its start, times and counts"),
        ("decay", "Rn = Linfit(.*)", "Rn = 2 * Linfit(m)", "whole right-hand side"),
        ("decay", "^a = Rn", "a = tmess * Rn", None),
        ("decay", "^X2 = 1.", "X2 = nx", "X2: nx is not in the symbol table"),
        ("channels", "nchs=2", "nchs=3", "8 rows cannot be shared among 3"),
        ("channels", "^X6.*", "", "5 term equations do not make 2 sets"),
        ("channels", "^c2 = .*", "c2 = Linfit(1)", "second call of linfit"),
        ("lines", "E, tlive", "tlive", "takes an energy and the live time"),
        ("lines", "2 1 2 1 2", "2 1 2", "five or seven flags"),
        ("lines", "^0 # 964.*", "", "more correlations than 3 gamma lines"),
        ("chain", "=Zr-95-3N", "=U-238", "'U-238' cannot be translated"),
        ("chain", "^2 #Nb.*", "", "has 3 members, but 2"),
        ("chain", "#TNbm # #", "#T # #", "'T' is not in the symbol table"),
    ],
)
def test_refusals_name_the_line_and_the_cause(name, pattern, replacement, cause):
    message = rf"^line \d+: .*{cause}" if cause else "tmess has a value only inside the fit"
    with pytest.raises(charlim.CharlimError, match=message):
        edited(name, (pattern, replacement))


@pytest.mark.parametrize(
    ("block", "cause"),
    [("Future:", "the block 'Future:' cannot be translated"), ("Symbole:", "a second Symbole:")],
)
def test_refusals_of_a_csv_project(block, cause):
    with pytest.raises(charlim.CharlimError, match=rf"^line \d+: {cause}"):
        read_uncertradio(f"{as_csv_project(text_of('filter'), ';')}{block};;\n")


def test_its_files_are_never_overwritten(tmp_path):
    (tmp_path / "p.csv").write_text(as_csv_project(text_of("filter"), ";"), encoding="utf-8")
    for name in ("p.csv", "new.txp"):
        with pytest.raises(charlim.CharlimError, match="never overwritten"):
            charlim.save(charlim.load("p.csv"), name)


@pytest.mark.parametrize(
    ("name", "pattern", "replacement"),
    [
        ("chain", r"^Pars=.*\n", ""),
        ("quench", r"^(KalPars= *\d+).*", r"\1"),
        ("lines", r"^FBT=.*\n", ""),
        ("lines", r"^MeanTyp=.*\n", ""),
        ("lines", r"^EcorrUse=.*\n", ""),
    ],
)
def test_a_setting_that_the_file_lacks_is_a_doubt(name, pattern, replacement):
    assert not imported(name).origin.notes
    [note] = edited(name, (pattern, replacement)).origin.notes
    assert (note.code, note.level) == ("uncertradio-unstated", "doubt")
