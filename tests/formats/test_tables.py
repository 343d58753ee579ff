import pytest
from support import shared

from charlim import CharlimError
from charlim.formats.spectra import parse_spectrum
from charlim.formats.tables import parse_table


def cells(text):
    return [row.cells for row in parse_table(text, lambda cell: cell == "time").rows]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0,25", [["0,25"]]),
        ("0,25\n0,5", [["0,25"], ["0,5"]]),
        ("0,25;0,01", [["0,25", "0,01"]]),
        ("1\t\t2\r\n\r\n3\t4\t5\r\n", [["1", "", "2"], ["3", "4", "5"]]),
        ("0.5,12,7", [["0.5", "12", "7"]]),
        ("1, 2, 3", [["1", "2", "3"]]),
        ("1.2.2026 10:00  3600  0,5", [["1.2.2026 10:00", "3600", "0,5"]]),
        ("Run 7, cell 2\n\ntime;n\n1,5;2", [["1,5", "2"]]),
        ("sep=|\ntime|n\n1|2", [["1", "2"]]),
    ],
)
def test_blocks_as_they_are_pasted(text, expected):
    assert cells(text) == expected


@pytest.mark.parametrize("text", ["600 187 368", "600,187,368", 'time,n\n1,"2\n3,4\n'])
def test_what_is_ambiguous_or_broken_is_refused(text):
    with pytest.raises(CharlimError, match=r"ambiguous|never closed"):
        cells(text)


@pytest.mark.parametrize(
    ("name", "channels", "live_time", "counts", "calibrated"),
    [
        ("kelp.Spe", 8192, 595642, 2279915, True),
        ("digibase.spe", 1024, 296, 892301, False),
        ("nai.spe", 1001, 3600, 398163, False),
    ],
)
def test_measured_spectra(name, channels, live_time, counts, calibrated):
    data = shared(f"spectra/{name}").read_bytes()
    spectrum = parse_spectrum(data)
    assert (len(spectrum.counts), spectrum.live_time, sum(spectrum.counts)) == (
        channels,
        live_time,
        counts,
    )
    assert (spectrum.energy(100) is not None) == calibrated
    with pytest.raises(CharlimError, match=r"line \d+: .*cut off"):
        parse_spectrum(data[: len(data) // 2])


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("5\n6\n7", 0),
        ("A title\n3 5\n4 6\n5 7", 3),
        ("3,5\n4,6\n5,7", 3),
        ("channel;counts\n[-];[1]\n０;５\n1;6\n2;7", 0),
        ("keV;Counts;Channel\n0,5;5;1\n1;6;2\n1,5;7;3", 1),
    ],
)
def test_tables_of_counts(text, first):
    spectrum = parse_spectrum(text.encode())
    assert (spectrum.counts, spectrum.first_channel) == ((5, 6, 7), first)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"0\t5\n2\t6", "line 2: expected channel 1"),
        (b"counts\nabout 5\n6\n7", "line 2: 'about 5' is not a number"),
        (b"#DIV/0!\t5\n1\t6", "line 1: '#DIV/0!' is not a number"),
        (b"NaN\n6\n7", "line 1: 'NaN' is not a number"),
        (b"channel\n0\n1", "head the columns"),
    ],
)
def test_no_channel_is_lost_in_silence(data, cause):
    with pytest.raises(CharlimError, match=cause):
        parse_spectrum(data)
