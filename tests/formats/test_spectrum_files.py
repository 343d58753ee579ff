import gzip
import io
import math
import re
import zipfile
from datetime import datetime
from pathlib import Path
from random import Random

import numpy as np
import pytest
import spectrum_files as files
from spectrum_files import BINARY, COUNTS, FILES, LIVE, REAL, START, TEXT
from support import ROOT, project, shared, shared_rows

import charlim
from charlim import CharlimError
from charlim.core.peak_placement import with_peak
from charlim.formats.spectra import load_spectrum, parse_spectrum
from charlim.formats.spectrum_formats import FORMATS, SUFFIXES
from charlim.formats.storage import with_spectra
from charlim.tui import file_preview

NAN = math.nan


def polynomial(coefficients, channel):
    return sum(factor * channel**power for power, factor in enumerate(coefficients))


def doubts(spectrum):
    return "\n".join(spectrum.warnings)


@pytest.mark.parametrize("row", shared_rows("spectra/expected.csv"), ids=lambda row: row["file"])
def test_public_files(row):
    path = shared(f"spectra/{row['file']}")
    record = int(row["record"]) if row["record"] else None
    spectrum = load_spectrum(path.parent, path.name, record)
    assert (spectrum.problem, spectrum.format, spectrum.record) == ("", row["format"], record)
    assert (spectrum.start.isoformat() if spectrum.start else "") == row["start"]
    counts, first = spectrum.counts, spectrum.first_channel
    whole = [len(counts), first, sum(counts), sum(c * n for c, n in enumerate(counts, first))]
    assert whole == [int(row[key]) for key in ("channels", "first_channel", "counts", "moment")]
    found = {"keV": spectrum.energy(500), "fwhm": spectrum.fwhm(500)}
    found |= {"live_time": spectrum.live_time, "real_time": spectrum.real_time}
    assert found == pytest.approx({k: float(row[k]) if row[k] else None for k in found}, rel=1e-5)
    if spectrum.format != "tka":
        data = path.read_bytes()
        with pytest.raises(CharlimError, match="cut off"):
            parse_spectrum(data[: len(data) // 2], path.name, record)


@pytest.mark.parametrize("name", FILES)
def test_each_format_is_told_by_content(name):
    key = name.partition(".")[2]
    spectrum = parse_spectrum(FILES[name], "A.TKA" if key == "tka" else "misnamed.spe")
    assert (spectrum.format, spectrum.counts, spectrum.warnings) == (key, COUNTS, ())
    assert (spectrum.live_time, spectrum.real_time) == (LIVE, REAL)
    assert spectrum.start == (None if key == "tka" else START)
    assert spectrum.first_channel == (key in ("cnf", "tka"))
    energy = polynomial(files.ENERGIES, 100.5 if key == "n42" else 100)
    assert spectrum.energy(100) == pytest.approx({"tka": None, "mca": 53.5}.get(key, energy))
    widths = dict.fromkeys(("spe", "chn", "spc"), polynomial(files.WIDTHS, 100))
    widths["cnf"] = (1 + math.sqrt(energy) / 16) / (0.5 + 200 * 2**-14)
    expected = [widths.get(key, NAN)] * 2
    assert spectrum.widths(np.array([100.0, 100.0])) == pytest.approx(expected, nan_ok=True)


def test_every_listed_format_is_tested_and_in_the_manual():
    assert {Path(name).suffix for name in FILES} == set(SUFFIXES)
    manual = (ROOT / "docs/spectrum-files.md").read_text(encoding="utf-8")
    assert [key for key in FORMATS if f"| `{key}` |" not in manual] == []


@pytest.mark.parametrize("name", TEXT)
def test_text_as_people_save_it(name):
    text, clean = TEXT[name].decode(), parse_spectrum(TEXT[name], name)
    saved = [text.encode(one) for one in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")]
    saved += [text.replace("\n", end).encode() for end in ("\r", "\r\n", "\r\r\n", " \n\n")]
    saved += [f"\n\n{text}\x1a".encode(), re.sub(r'(?<!"1)(?<=\d)\.(?=\d)', ",", text).encode()]
    assert [parse_spectrum(data, name) for data in saved] == [clean] * len(saved)


def test_variants_of_the_binary_formats():
    old = parse_spectrum(files.chn(trailer=-101, first=7, date=b"25MAR980"))
    assert (old.energy_coefficients, old.fwhm_coefficients) == ((1.5, 0.5), (2.5, 2**-7))
    assert (old.first_channel, old.start) == (7, START.replace(year=1998))
    undated = parse_spectrum(files.chn(date=bytes(8)))
    assert (undated.start, undated.warnings) == (None, ())
    assert parse_spectrum(files.spc(first=9, live=905.42)).live_time == 905.42
    assert parse_spectrum(files.spc(first=9)).first_channel == 9
    assert "not whole" in doubts(parse_spectrum(files.spc((1.5, 2), "f")))


@pytest.mark.parametrize(
    ("data", "month", "day", "doubt"),
    [
        (files.iec(dates="03/04/26 14:05:09 01/03/26 12:00:00"), 4, 3, "read as 3 Apr 2026"),
        (files.iec(dates="03/04/26 14:05:0903/25/26 12:00:00"), 3, 4, ""),
        (files.iec(dates=" 3/ 4/26 14:05:09 25/03/26 12:00:00"), 4, 3, ""),
        (files.iec(dates="04/04/26 14:05:09 00/00/00 00:00:00"), 4, 4, ""),
        (files.iec(dates="03/25/26 14:05:09"), 3, 25, ""),
        (files.spe(start="03/04/2026 2:05:09 PM"), 3, 4, ""),
        (files.spe(start="2026-03-04 14:05:09"), 3, 4, ""),
        (files.spe(start="25/03/2026 14:05:09"), 3, 25, "read as 25 Mar 2026"),
        (files.spe(start="03.04.2026 14:05:09"), 4, 3, "read as 3 Apr 2026"),
    ],
    ids=lambda value: "file" if isinstance(value, bytes) else None,
)
def test_dates(data, month, day, doubt):
    spectrum = parse_spectrum(data)
    assert spectrum.start == datetime(2026, month, day, 14, 5, 9)
    assert doubt in doubts(spectrum) if doubt else not spectrum.warnings


def test_iec_numbers_may_touch_and_the_sampling_time_is_no_start():
    counts = (1234567890, 9876543210, 5, 1000000000, 7, 2000000000)
    spectrum = parse_spectrum(files.iec(counts, " " * 18 + "25/03/26 12:00:00", (-1.5, 0.5, -1e-8)))
    assert (spectrum.counts, spectrum.start) == (counts, None)
    assert spectrum.energy_coefficients == (-1.5, 0.5, -1e-8, 0)


def test_units_of_energy():
    assert parse_spectrum(files.mca(label="eV")).energy(100) == pytest.approx(0.0535)
    assert parse_spectrum(files.mca(label="Level")).energy(100) == pytest.approx(53.5)
    assert parse_spectrum(files.mca(pairs=[(10, 6)])).energy(100) is None
    in_mev = parse_spectrum(files.n42_of_2006(unit="MeV"))
    assert in_mev.energy(100) == pytest.approx(1000 * polynomial(files.ENERGIES, 100.5))


def test_one_of_several_spectra():
    data = files.n42(classes=("Background", "Foreground", "Calibration"))
    assert [parse_spectrum(data, "", record).counts[0] for record in (None, 1, 3)] == [1, 0, 2]
    with pytest.raises(CharlimError, match="no record 4: the file holds 3"):
        parse_spectrum(data, "", 4)
    with pytest.raises(CharlimError, match="no record 2: the file holds only one"):
        parse_spectrum(files.chn(), "", 2)
    with pytest.raises(CharlimError, match="record: 1 'Foreground', 2 'Foreground'"):
        parse_spectrum(files.n42(classes=("Foreground",) * 2))


@pytest.mark.parametrize(
    "writer", [files.spe, files.chn, files.spc, files.cnf, files.iec, files.n42]
)
def test_placeholders_are_no_calibration(writer):
    for energies in ((0, 0, 0), (0, 1, 0)):
        spectrum = parse_spectrum(writer(energies=energies))
        assert (spectrum.energy(100), spectrum.warnings) == (None, ())
    assert np.isnan(parse_spectrum(files.chn(widths=(1, 0, 0))).widths(np.ones(1))).all()


DEVIATIONS = b"<EnergyDeviationValues>0 -0.5</EnergyDeviationValues><CoefficientValues>1.5"
UNUSED = [
    ("live_time", files.spc(live=NAN), "live time of nan s is impossible"),
    ("live_time", files.spc(live=-5), "impossible"),
    ("live_time", files.spc(live=1e30), "impossible"),
    ("live_time", files.n42(live="P1M"), "'P1M' is no duration"),
    ("start", files.spc(days=math.inf), "no possible date"),
    ("start", files.spc(days=1e6), "year 4716"),
    ("start", files.chn(date=b"31Feb261"), "no date and time"),
    ("fwhm_coefficients", files.spe()[:-25], "cut off in $SHAPE_CAL"),
    ("fwhm_coefficients", files.spe(widths=(2, "1.0E-003", "2.0E-00"))[:-1], "line 270: the file"),
    ("energy_coefficients", files.chn(energies=(NAN, 1, 0)), "impossible energies"),
    ("energy_coefficients", files.cnf(energies=(0, 1e30, 0)), "impossible energies"),
    ("energy_coefficients", files.n42_of_2006(model="FullRangeFraction"), "no polynomial"),
    ("energy_coefficients", files.n42().replace(b'id="ours"', b'id="x"'), "not clear which"),
    ("problem", files.n42().replace(b"<CoefficientValues>1.5", DEVIATIONS), "not applied"),
]


@pytest.mark.parametrize(("field", "data", "doubt"), UNUSED, ids=[one[2] for one in UNUSED])
def test_what_cannot_be_used_is_dropped_with_a_warning(field, data, doubt):
    spectrum = parse_spectrum(data)
    assert not getattr(spectrum, field)
    assert doubt in doubts(spectrum)


def zipped():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("a.spe", files.spe())
    return buffer.getvalue()


BOMB = b'<!DOCTYPE a [<!ENTITY a "1 1 1 1"><!ENTITY b "&a;&a;&a;&a;">]>\n<RadInstrumentData>'
REFUSED = [
    ("", files.n42(data="&b;").replace(b"<RadInstrumentData>", BOMB), "line 2: .*DOCTYPE"),
    ("", files.n42(data="0 999999999999"), "too many channels"),
    ("", files.n42(data="5 0"), "each 0 must be followed"),
    ("", files.n42(data="5\n-3"), "line 9: counts cannot be negative"),
    ("", files.n42(data="9" * 30), "too large for a count"),
    ("", files.n42(data="<a>" * 99), "too many levels"),
    ("", files.n42().replace(b"CountedZeroes", b"Zip"), "compression 'Zip'"),
    ("", files.n42(classes=()), "no Spectrum with ChannelData"),
    ("", files.spc((1, NAN), "f"), "byte 388: nan is no possible count"),
    ("", files.chn(trailer=77), "no calibration follows"),
    ("", files.chn(()), "holds no counts"),
    ("", files.cnf(counts_type=0x12006), "Genie file holds no counts"),
    ("", re.sub(rb"A004    10 .*\n", b"", files.iec()), "line 61: expected channel 10"),
    ("", files.iec()[:-61], "announces 256 channels, but holds 255"),
    ("", files.iec().replace(b"   256", b""), "line 2: expected the live time"),
    ("", files.mca(pairs=[(1, 2), (3,)]), "line 9: .*pairs"),
    ("", files.spe() * 2, "a second \\$DATA"),
    ("a.tka", b"0 5\n1 6\n", "line 1: a TKA file has one number a line"),
    ("a.tka", b"10\n11\n", "no counts after"),
    ("a.cnf", b"", "empty"),
    ("a.cnf", bytes(5000), "not in the format Genie CNF"),
    ("a", Random(1).randbytes(5000), "binary file of an unknown format.*export .*ORTEC CHN"),
    ("a", b"\0\0\x02\0" * 500, "binary file of an unknown format"),
    ("a.spc", b"\0K\x01\x80" + bytes(600), "GRAMS"),
    ("a.spe", (b"\1\0\1\0".ljust(2996, b"\0") + b"gE#\x01").ljust(4200, b"\0"), "Princeton"),
    ("a", b"\xf3\xff\xff\xff" + bytes(300), "list-mode.*sort its events"),
    ("a", b"\x11\0DHS" + bytes(300), "PCF"),
    ("a", b"root\0\0\xf3" + bytes(99), "ROOT"),
    ("a", b"\x89HDF\r\n\x1a\n", "HDF5"),
    ("a", zipped(), "zip archive.*unpack"),
    ("a", gzip.compress(files.spe()), "gzip"),
    ("a", b"%PDF-1.4\n1 0 obj", "PDF"),
    ("a", b"\x89PNG\r\n\x1a\n", "image"),
    ("a.spc", b"Real time: 10\nSPECTRUM\n   0:   1   2   3   4\n", "ASCII SPC"),
    ("a", b'<?xml version="1.0"?>\n<ResultDataFile>', "RadiaCode"),
    ("a", b"<a><b>1</b></a>", "XML file that is not N42"),
    ("a", b'{"counts": [1, 2]}', "JSON"),
    ("a", b"***** G A M M A  S P E C T R U M  A N A L Y S I S *****\n", "Genie report.*CNF"),
]


@pytest.mark.parametrize(("name", "data", "cause"), REFUSED, ids=[one[2] for one in REFUSED])
def test_refusals_name_the_cause(name, data, cause):
    with pytest.raises(CharlimError, match=cause):
        parse_spectrum(data, name)


@pytest.mark.parametrize("name", sorted(set(FILES) - {"a.tka"}))
def test_a_file_that_is_cut_off_is_refused(name):
    for part in (0.3, 0.5, 0.65):
        with pytest.raises(CharlimError, match="cut off"):
            parse_spectrum(FILES[name][: int(part * len(FILES[name]))])


def test_a_cut_in_a_tka_file_can_only_be_suspected():
    assert "cut off?" in doubts(parse_spectrum(files.tka(COUNTS * 2 + (5,) * 77), "a.tka"))


@pytest.mark.parametrize("name", FILES)
def test_mutated_files_give_sound_results_or_clear_errors(name):
    random = Random(name)
    for _ in range(150):
        try:
            spectrum = parse_spectrum(files.mutated(FILES[name], random), name)
        except CharlimError as error:
            assert error.message.isprintable() and len(error.message) < 400
            assert name not in BINARY or "UTF" not in error.message
            continue
        last = spectrum.last_channel
        numbers = spectrum.live_time, spectrum.real_time, spectrum.energy(last), spectrum.fwhm(last)
        assert all(abs(one) <= 1e10 for one in numbers if one is not None)
        assert 0 <= min(spectrum.counts) <= max(spectrum.counts) <= 1e15


@pytest.mark.parametrize("name", FILES)
def test_a_spectrum_is_no_project(tmp_path, name):
    (tmp_path / name).write_bytes(FILES[name])
    with pytest.raises(CharlimError, match=r"is a spectrum \(.*\), not a project; open it"):
        charlim.load(tmp_path / name)


def test_other_files_are_not_called_spectra_or_damaged_text(tmp_path):
    for data, cause in (
        (Random(2).randbytes(999), "binary file of an unknown format, not a project"),
        (b'description = """\n$DATA:\n"""\nequations = "y = x"\n[', "line 5"),
    ):
        (tmp_path / "p.toml").write_bytes(data)
        with pytest.raises(CharlimError, match=cause):
            charlim.load(tmp_path / "p.toml")


def summing(path, data, more=""):
    path.write_bytes(data)
    block = f"""[spectra.s]\nfile = '{path}'\nmethod = "sum"\nregion = [45, 50]\nside_channels = 8
        peaks = [{{ name = "R" }}]\n{more}"""
    return with_spectra(project("y = R", f"[outputs.y]\n{block}"))


def test_a_block_takes_a_record_and_reports_the_file(tmp_path):
    stated = summing(tmp_path / "a.n42", files.n42(classes=("Other",) * 3), "record = 3")
    details = charlim.evaluate(stated).blocks["s"].details
    found = [details[key] for key in ("gross_counts", "format", "start", "real_time")]
    assert found == [12, "n42", "2026-03-25T14:05:09", REAL]


@pytest.mark.parametrize(
    ("width", "remark"),
    [
        (3, "FWHM 3, from the file"),
        (0.9, "the file's is implausible"),
        (-3, "the file's is implausible"),
        (32, "the file's is implausible"),
        (NAN, "a guess; enter"),
    ],
)
def test_a_new_peak_takes_only_a_plausible_width(tmp_path, width, remark):
    stated = summing(tmp_path / "a.chn", files.chn(widths=(width, 0, 0)))
    assert remark in with_peak(stated, "s", 150).remark


def test_the_list_of_files_previews_a_spectrum(tmp_path):
    (tmp_path / "a.CNF").write_bytes(files.cnf())
    (tmp_path / "b.chn").write_bytes(files.chn()[:99])
    assert file_preview.lines(None, str(tmp_path / "a.CNF")) == [
        "Spectrum: Genie CNF, 256 channels",
        "started 2026-03-25 14:05:09, live time 590.5 s",
    ]
    assert file_preview.lines(None, str(tmp_path / "b.chn"))[0].startswith("! the file is cut off")
