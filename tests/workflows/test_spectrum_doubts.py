"""What a spectrum's file leaves open is read from evidence, or said."""

import hashlib
import re
import struct
from datetime import datetime
from pathlib import Path

import pytest
import spectrum_files as files
from pytest import approx
from spectrum_files import COUNTS, START
from support import first, ours, project

import charlim
from charlim import CharlimError
from charlim.formats.spectra import parse_spectrum
from charlim.views.spectra import spectra_of

PEAK = {99: 300, 100: 700, 101: 300}
SAMPLE = tuple(20 + PEAK.get(channel, 0) for channel in range(256))
FLAT = (20,) * 256


def gamma(data, more="", settings="", efficiency=0.1):
    """The project in p.toml, of a spectrum whose channel 100 is at 238.6 keV."""
    Path("a.spe").write_bytes(data)
    Path("p.toml").write_text(f"""equations = "y = A"
        outputs.y.signal = "A"
        settings = {{ {settings} }}
        [efficiencies.e]
        degree = 0
        range = [100, 400]
        points = [{{ energy = 240, value = {efficiency}, u = "1 %" }}]
        [gamma.s]
        file = "a.spe"
        efficiency = "e"
        energies = [[0, 138.632], [100, 238.632]]
        fwhm = [[100, 2.1], [400, 2.1]]
        nuclides = [{{ nuclide = "Pb-212", name = "A", decays_as = "Pb-212", lines = [238.6] }}]
        {more}""")
    return charlim.load("p.toml")


def said(stated, code):
    notices = charlim.evaluate(stated).notices
    return next((notice for notice in notices if notice.code == code), None)


def doubts(stated):
    return [notice.code for notice in charlim.evaluate(stated).notices if notice.is_doubt]


def activity(stated):
    return first(charlim.evaluate(stated)).value


@pytest.mark.parametrize(
    ("name", "code"), [("end-time", "start-from-end"), ("two-starts", "two-starts")]
)
def test_the_start_is_read_from_evidence(name, code):
    stated = charlim.load(ours(f"inputs/doubts/{name}.toml"))
    assert activity(stated) == approx(1000, rel=2e-3)
    assert said(stated, code).level == "warning" and not doubts(stated)
    confirmed = charlim.assign(stated, {"start(s)": "2026-03-14 10:00:00"})
    assert activity(confirmed) == activity(stated) and not said(confirmed, code)


def test_a_parent_is_in_doubt_only_if_its_peaks_are_there():
    stated = charlim.load(ours("inputs/doubts/end-time.toml"))
    block = stated.block("s")
    counts = list(block.spectrum.counts)
    for energy in (181.068, 366.421, 739.5, 777.921):  # of Mo-99
        counts[round(energy / 0.35)] += 5000
    fed = block.but(spectrum=block.spectrum.but(counts=tuple(counts)))
    assert "parent-may-feed" in doubts(stated.but(blocks=(fed, stated.block("e"))))


def test_kromek_s_end_is_moved_by_the_real_time_also_in_the_advice():
    spectrum = parse_spectrum(files.spe(start="03.04.2026 14:05:09") + b"$KROMEK_INFO:\n")
    assert spectrum.start == datetime(2026, 4, 3, 13, 55, 9)
    assert "state start = 2026-04-03 13:55:09" in spectrum.warnings[0]
    untimed = files.spe().replace(b"590.5 600.0", b"0 0") + b"$KROMEK_INFO:\n"
    assert parse_spectrum(untimed).start is None


@pytest.mark.parametrize(
    ("text", "days", "start", "notices"),
    [
        (b"25-MAR-261  14:05:10", None, START, 0),
        (b"25-MAR-261  13:05:09", None, START.replace(hour=13), 1),
        (b"25-MAR-980  14:05:09", 0, START.replace(year=1998), 0),
        (b"unreadable", None, START, 0),
    ],
)
def test_an_spc_file_s_start_as_text(text, days, start, notices):
    data = bytearray(files.spc(days=days))
    struct.pack_into("<H", data, 8, 2)
    struct.pack_into("22s", data, 128 + 16, text.ljust(22))
    spectrum = parse_spectrum(bytes(data))
    assert (spectrum.start, len(spectrum.notices)) == (start, notices)


def test_a_start_in_the_future_is_a_doubt():
    stated = gamma(files.spe(SAMPLE, "03/25/2126 14:05:09"))
    assert doubts(stated) == ["start-in-future"]
    assert not doubts(charlim.assign(stated, {"start(s)": START}))


@pytest.mark.parametrize(("offset", "hours"), [("Z", 1), ("+02:00", -1), ("-0330", 4.5)])
def test_an_offset_is_kept_where_the_project_has_a_zone_or_an_offset(offset, hours):
    data, date = (
        files.n42(SAMPLE).replace(b"+02:00", offset.encode()),
        "reference_date = 2026-03-25",
    )
    unzoned = gamma(data, f"{date} 08:00:00")
    assert "Pb-212 by 6.3 %" in said(unzoned, "offset-not-used").message
    for stated in (
        gamma(data, f"{date} 08:00:00", 'time_zone = "Europe/Berlin"'),
        gamma(data, f"{date} 08:00:00+01:00"),
    ):
        assert activity(stated) / activity(unzoned) == approx(2 ** (hours / 10.64), rel=1e-3)
        assert not said(stated, "offset-not-used")
        start = charlim.evaluate(stated).blocks["s"].details["start"]
        assert start == spectra_of(stated)[0].start.isoformat() != START.isoformat()


def test_the_order_of_a_start_matters_only_for_the_sample():
    unclear = files.iec(SAMPLE, "03/04/26 14:05:09")
    assert doubts(gamma(unclear)) == ["start-day-or-month"]
    assert doubts(gamma(unclear, settings='date_order = "month_first"')) == ["start-day-or-month"]
    assert not doubts(gamma(unclear, settings='date_order = "day_first"'))
    Path("b.iec").write_bytes(files.iec(FLAT, "03/04/26 14:05:09"))
    assert not doubts(gamma(files.spe(SAMPLE), 'background = "b.iec"'))


def test_a_background_is_its_file_s_background_record():
    both = files.n42(SAMPLE, ("Foreground", "Calibration", "Background"))
    stated = gamma(both, 'background = "a.spe"')
    assert [spectrum.record for spectrum in spectra_of(stated)] == [1, 3]
    assert stated.block("s").background.spectrum.counts[0] == 22
    assert not said(stated, "background-record") and not doubts(stated)
    Path("b.n42").write_bytes(files.n42(FLAT, ("Foreground", "Background")))
    assert "number 2 is taken" in said(gamma(both, 'background = "b.n42"'), "background-record")[0]


def test_several_backgrounds_are_a_doubt():
    Path("b.n42").write_bytes(files.n42(FLAT, ("Foreground", "Background", "Background")))
    stated = gamma(files.spe(SAMPLE), 'background = "b.n42"')
    assert doubts(stated) == ["several-backgrounds"]
    chosen = charlim.assign(stated, {"background.record(s)": 3})
    assert not doubts(chosen) and chosen.block("s").background.spectrum.counts[0] == 22


def test_n42_s_first_channel_and_list_mode():
    def marked(attribute):
        return files.n42_of_2006().replace(b"<n:ChannelData>", b"<n:ChannelData %s>" % attribute)

    whole, part = map(parse_spectrum, (marked(b'ListMode="false"'), marked(b'Start="40"')))
    assert (part.first_channel, part.energy(100)) == (40, whole.energy(100))
    with pytest.raises(CharlimError, match=r"list-mode data \(ListMode\)"):
        parse_spectrum(marked(b'ListMode="true"'))
    with pytest.raises(CharlimError, match="Start must be a channel's number"):
        parse_spectrum(marked(b'Start="1.5"'))


BINARY = {
    "chn": files.chn,
    "bare chn": lambda counts: files.chn(counts)[:-512],
    "spc": files.spc,
    "cnf": files.cnf,
}


@pytest.mark.parametrize("writer", BINARY.values(), ids=BINARY)
@pytest.mark.parametrize("line_feeds", [1, 2, 3, 4, 128])
def test_a_transfer_in_text_mode_is_refused_and_padding_is_not(writer, line_feeds):
    counts = (10,) * line_feeds + (21,) * (256 - line_feeds)
    data = writer(counts)
    with pytest.raises(CharlimError, match=r"longer than it says.*text mode"):
        parse_spectrum(data.replace(b"\n", b"\r\n"))
    assert parse_spectrum(data).counts == parse_spectrum(data + bytes(96)).counts == counts


def test_an_spc_file_whose_line_ends_were_narrowed_is_refused():
    data = bytearray(files.spc() + bytes(128))
    struct.pack_into("<H", data, 54, len(data) // 128)
    data[200:208] = b"\r\n" * 4
    assert parse_spectrum(bytes(data)).counts == COUNTS
    with pytest.raises(CharlimError, match="shorter than it says"):
        parse_spectrum(bytes(data).replace(b"\r\n", b"\n"))


def test_counts_that_are_shifted_are_refused():
    data = files.chn()
    for damaged, size in (
        (data[:40] + b"\0" + data[40:], "longer"),
        (data[:40] + data[42:], "short"),
    ):
        with pytest.raises(CharlimError, match=f"is {size}"):
            parse_spectrum(damaged)


@pytest.mark.parametrize(
    ("headings", "counts", "codes"),
    [
        ("Counts,Net counts", (5, 6), []),
        ("Net counts,Counts", (3, 4), []),
        ("Counts (net),Gross counts", (3, 4), []),
        ("Background counts,Sample counts", (3, 4), []),
        ("Counts (live time 600 s),Error", (5, 6), []),
        ("Counts U-235,Error", (5, 6), []),
        ("Counts error,Counts uncorrected", (3, 4), []),
        ("ROI counts,Counts", (3, 4), []),
        ("Counts 1,Counts 2", (5, 6), ["several-count-columns"]),
        ("Net counts,Background counts", (5, 6), ["spectrum-not-counts"]),
    ],
)
def test_the_column_of_the_measured_counts(headings, counts, codes):
    spectrum = parse_spectrum(f"Channel,{headings}\n0,5,3\n1,6,4\n".encode())
    assert (spectrum.counts, [notice.code for notice in spectrum.notices]) == (counts, codes)


@pytest.mark.parametrize(
    ("name", "text"),
    [("a.tka", "0 5\n1 6\n2 7\n"), ("a.txt", "<!-- Lab -->\nChannel,Counts\n0,5\n1,6\n2,7\n")],
)
def test_a_table_is_read_whatever_its_name_or_title(name, text):
    assert parse_spectrum(text.encode(), name).counts == (5, 6, 7)


def test_a_second_data_section_may_continue_the_first():
    for data in (files.spe() + b"$DATA:\n", files.spe().replace(b"\n31\n", b"\n$DATA:\n31\n", 1)):
        assert parse_spectrum(data).counts == COUNTS


def test_a_tka_file_with_two_lines_more_gets_a_warning():
    assert "taken as channel 3" in parse_spectrum(files.tka((0, 0, *COUNTS)), "a.tka").warnings[0]


def follow(stated, notice):
    key, digits = re.search(r'state (\S+) = "(\w+)"', notice.message).groups()
    return charlim.assign(stated, {f"{key}(s)": digits})


@pytest.mark.parametrize("file", ["a.spe", "b.spe"])
def test_a_spectrum_that_is_replaced_after_saving_is_a_doubt(file):
    Path("b.spe").write_bytes(files.spe(FLAT))
    opened = gamma(files.spe(SAMPLE), 'background = "b.spe"')
    charlim.save(opened, "p.toml")
    assert hashlib.sha256(Path(file).read_bytes()).hexdigest() in Path("p.toml").read_text()
    assert charlim.load("p.toml").same_content(opened) and not doubts(charlim.load("p.toml"))
    before = activity(opened)
    Path(file).write_bytes(files.spe((*SAMPLE[:100], 400, *SAMPLE[101:])))
    Path("other").mkdir()
    reopened = charlim.load("p.toml")
    assert activity(opened) == before != activity(reopened)
    for stated in (opened, reopened):
        assert doubts(stated) == ["spectrum-changed"]
        charlim.save(stated, "other/p.toml")
        assert doubts(charlim.load("other/p.toml")) == ["spectrum-changed"]
        named_again = charlim.assign(
            stated, {"file(s)" if file == "a.spe" else "background(s)": file}
        )
        for settled in (follow(stated, said(stated, "spectrum-changed")), named_again):
            assert not doubts(settled) and activity(settled) == activity(reopened)


def test_another_spectrum_drops_the_checksum():
    Path("next").mkdir()
    Path("next/b.spe").write_bytes(files.spe(FLAT))
    stated = gamma(files.spe(SAMPLE), 'checksum = "abcdef"')
    assert doubts(stated) == ["spectrum-changed"]
    assert not doubts(
        stated.but(blocks=(stated.block("e"), stated.block("s").but(file="next/b.spe")))
    )
    (row,) = charlim.evaluate_many(stated, "next")
    assert row.status == "warning"


def test_a_project_outlives_its_spectrum_s_file():
    stated = gamma(files.spe(SAMPLE))
    Path("a.spe").unlink()
    assert not doubts(stated)


def test_single_peaks_keep_a_checksum_too():
    assert (
        doubts(charlim.load(ours("fixtures/format-1-checksums.toml"))) == ["spectrum-changed"] * 3
    )


def test_what_a_gamma_spectrum_leaves_out():
    data = files.spe(SAMPLE)
    Path("b.spe").write_bytes(files.spe(FLAT))
    bare, whole = gamma(data), gamma(data, 'background = "b.spe"\nreference_date = 2026-03-25')
    assert "Pb-212 loses 79.1 % a day" in said(bare, "no-reference-date").message
    assert "peaks of Pb-212" in said(bare, "no-background-spectrum").message
    assert not doubts(bare)
    for code in ("no-reference-date", "no-background-spectrum", "efficiency-may-be-percent"):
        assert not said(whole, code)
    assert "if 0.6 % is meant" in said(gamma(data, efficiency=0.6), "efficiency-may-be-percent")[0]


@pytest.mark.parametrize(
    ("field", "other"), [("efficiency", "emission"), ("emission", "efficiency")]
)
def test_a_line_s_percentage_without_its_sign(field, other):
    def with_factor(text):
        line = f'rate = 1, {field} = {text}, {other} = 0.5, u_efficiency = "3 %"'
        return project(
            "y = A", f"[outputs.y]\n[gamma_lines.A]\nlive_time = 9\nlines = [{{{line}}}]"
        )

    assert 'type "4 %"' in said(with_factor(4), "line-factor-too-high").message
    assert activity(with_factor('"4 %"')) == approx(50) and not doubts(with_factor('"4 %"'))


@pytest.mark.parametrize(
    "text",
    [
        "Channel,Counts (100 Bq source)\n" + "".join(f"{n},{n + 5}\n" for n in range(20)),
        "Channel,Counts at 5 uSv/h\n" + "".join(f"{n},{n + 5}\n" for n in range(20)),
        "Count rate 5 cps\n" + "".join(f"{n + 5}\n" for n in range(20)),
        "$SPEC_REM:\n<<PMCA SPECTRUM>>\n$DATA:\n0 19\n" + "".join(f"{n + 5}\n" for n in range(20)),
    ],
)
def test_a_remark_does_not_keep_a_spectrum_from_being_read(text):
    assert parse_spectrum(text.encode()).counts == tuple(range(5, 25))


def test_a_background_that_is_set_later_is_its_file_s_background_record():
    Path("b.n42").write_bytes(files.n42(SAMPLE, ("Foreground", "Calibration", "Background")))
    stated = charlim.assign(gamma(files.spe(SAMPLE)), {"background(s)": "b.n42"})
    assert [spectrum.record for spectrum in spectra_of(stated)][-1] == 3
