import re

import pytest
from pytest import approx
from support import SHARED, evaluated, main_figures, shared, uncertradio

import charlim
from charlim.formats.text import decode_text
from charlim.formats.uncertradio import read_uncertradio

FILES = sorted(path.name for path in SHARED.glob("uncertradio/projects/*.txp")) or ["*.txp"]
SIMPLE, Y90 = "ISO-Example-1a_EN.txp", "vTI-Y90-16748_Blw_V2_EN.txp"


def text_of(name):
    return decode_text(shared(f"uncertradio/projects/{name}").read_bytes())


def edited(name, *replacements):
    text = text_of(name)
    for pattern, replacement in replacements:
        text, count = re.subn(pattern, replacement, text, flags=re.MULTILINE)
        assert count
    return read_uncertradio(text)


def as_csv_project(text, separator):
    """The same project in UncertRadio's CSV layout."""
    parts = re.split(r"^@(.*):\s*?\n", text, flags=re.MULTILINE)
    sections = {
        name.lower(): body.split("\n") for name, body in zip(parts[1::2], parts[2::2], strict=True)
    }
    keys = dict(
        line.split("=", 1)
        for name in list(sections)[2:]
        for line in sections[name]
        if re.match(r"[\w-]+=", line)
    )

    def number(cell):
        return (
            cell.replace(".", ",")
            if separator == ";" and not re.search(r"\d\.\d+\.\d", cell)
            else cell
        )

    def grid(name, spell=number):
        rows = [line.split("#") for line in sections[name] if "#" in line]
        return [[i, *(spell(cell.strip()) for cell in row)] for i, row in enumerate(rows, 1)]

    def pairs(*names):
        return [
            ["", key, *map(number, keys[key].split()), "remark"] for key in names if key in keys
        ]

    rows = [["Project:", "x.csv"], ["Titeltext:"], [1, f'"a{separator} "b""']]
    for name, header in (("formeltext", "Formeltext:"), ("formeltextfit", "FormeltextFit:")):
        rows += [[header], *([i, line] for i, line in enumerate(sections.get(name, ()), 1))]
    rows += [
        ["Optionen:"],
        *pairs(
            "kalpha",
            "kbeta",
            "coverf",
            "coverin",
            "1-gamma",
            "GamDistAdd",
            "ModelType",
            "GUM_restricted",
        ),
        [],
    ]
    rows += [["Projektparameter:"], *pairs("nchs", "nEGr", "ngrs", "nab", "nmu")]
    rows += [
        ["", key, *[*keys.get(key.strip(":"), "").split(), 0, 0, 0, 0][:size]]
        for key, size in (("kbrutto", 3), ("BinPoi:", 4))
    ]
    rows += [["Symbole:"], *grid("symbole-grid", lambda cell: cell.replace(separator, " "))]
    rows += [
        ["Werte, Unsicherheiten:", "caption"],
        *grid("unc-grid"),
        ["CovarGrid:"],
        *grid("covar-grid"),
    ]
    if "dchain" in sections:
        rows += [
            ["DCHAIN:"],
            ["Pars", *keys["Pars"].split()],
            ["CHName", keys["CHName"]],
            *(row[1:] for row in grid("dchain")),
        ]
    if "abkling-grid" in sections:
        date, unit, options = *sections["abkling-grid"][1:3], keys["ModPar"].split()
        rows += [
            ["AbklingGrid:"],
            ["ModPar", *options[:6], unit, *options[6:]],
            ["Trenn-Datum", date],
            *grid("abkling-grid"),
        ]
    if "gamspk1-grid" in sections:
        rows += [
            ["Gamspk1-Grid:"],
            *(row[1:-1] for row in pairs("UnitRadio", "MeanTyp", "FBT", "EcorrUse")),
            *grid("gamspk1-grid"),
        ]
    if "kalfit-grid" in sections:
        options = keys["KalPars"].split()
        rows += [["Kalfit-Grid:"], ["", *options[:2], "title", *options[2:]], *grid("kalfit-grid")]
    if "means" in sections:
        data = [line.replace(":", " ").split() for line in sections["means"] if "_data:" in line]
        rows += [
            ["Means:"],
            ["Meantyp", *keys["meantyp"].split()],
            ["refmean", keys["refmean"]],
            *(map(number, row) for row in data),
        ]
    return "".join(separator.join(map(str, [*row, "", " "])) + "\n" for row in rows)


@pytest.mark.parametrize("name", FILES)
def test_the_csv_layout_gives_the_same_project(name):
    expected = main_figures(evaluated(uncertradio(name)))
    for separator in ";,":
        assert (
            main_figures(evaluated(read_uncertradio(as_csv_project(text_of(name), separator))))
            == expected
        )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r", "\r\r\n", "  \n\n"])
def test_encodings_and_line_ends(encoding, ending, tmp_path):
    name = "vTI-Y90-16330_Blw_V2_DE.txp"
    (tmp_path / "p.TXP").write_bytes(
        text_of(name).replace("\n", ending).encode(encoding, "replace")
    )
    stated = charlim.load("p.TXP")
    assert (stated.symbols, stated.blocks) == (uncertradio(name).symbols, uncertradio(name).blocks)


@pytest.mark.parametrize(
    "name", [SIMPLE, Y90, "ISO-Example-2b_V2_EN.txp", "Ac228_binomial_V2_EN.txp"]
)
def test_a_file_cut_anywhere_is_refused_or_says_so_or_is_whole(name):
    text, expected = text_of(name), main_figures(evaluated(uncertradio(name)))
    for length in [*range(20, len(text), 97), *range(len(text) - 400, len(text))]:
        try:
            stated = read_uncertradio(text[:length])
        except charlim.CharlimError as error:
            assert re.match(r"line \d+: ", error.message)
            continue
        says_so = "cut off" in "".join(stated.origin.notes)
        assert says_so or main_figures(evaluated(stated)) == expected


def test_stored_results_and_debris_are_never_read():
    stated = edited(
        SIMPLE,
        (r"^(c|Rn|Rb)#[^#]*#1 ", r"\1#7 #1 "),
        (r"(# 1 #)[^#\n]*#$", r"\1 junk #"),
        (r"\Z", "a=9\nkalpha=7\n"),
    )
    assert evaluated(stated) == evaluated(uncertradio(SIMPLE))


def test_powers_get_brackets_and_symbols_one_spelling():
    stated = edited(SIMPLE, (r"^c = Rn", "C = 2.^3^2 * r N"))
    assert stated.equations.startswith("c = (2^3)^2 * Rn / (V * eps * f)\n")


def test_coverin_divides_the_stored_uncertainties():
    stated = edited(SIMPLE, ("coverin=1.000", "coverin=2.000"))
    assert (stated.symbol("V").u, stated.symbol("f").half_width) == approx((0.0025, 0.1))


@pytest.mark.parametrize(
    ("name", "pattern", "replacement", "cause"),
    [
        (SIMPLE, "^Rb = nb", "Rb = erf(nb)", "function erf cannot be translated"),
        (SIMPLE, "^Rb = nb", "Rb = nx", "nx is not in the symbol table"),
        (SIMPLE, "^@Sonstige:", "@Future:\n@Sonstige:", "'@Future:' cannot be translated"),
        (SIMPLE, r"^V#5\.0", "V#x.0", "is not a number"),
        (SIMPLE, "^eps#.*\n", "", "10 rows for 11 symbols"),
        (SIMPLE, "^R0 = n0/t0", "", "4 equations are announced"),
        (Y90, "^07.09.2006 09:04", "", "separation date is missing"),
        (Y90, "^08.09.06", "38.09.06", "not a date"),
        (
            "Pb210_Bi210_Po210_series_backwards_EN.txp",
            "=Pb-210-3N",
            "=U-238",
            "'U-238' cannot be translated",
        ),
    ],
)
def test_refusals_name_the_line_and_the_cause(name, pattern, replacement, cause):
    with pytest.raises(charlim.CharlimError, match=rf"^line \d+: .*{cause}"):
        edited(name, (pattern, replacement))


def test_its_files_are_never_overwritten(tmp_path):
    (tmp_path / "p.csv").write_text(as_csv_project(text_of(SIMPLE), ";"))
    for name in ("p.csv", "new.txp"):
        with pytest.raises(charlim.CharlimError, match="never overwritten"):
            charlim.save(charlim.load("p.csv"), name)
