"""Writers of small spectrum files, one a format. By default all hold the same measurement."""

import itertools
import struct
from datetime import datetime, timedelta

COUNTS = (0, 0, *(0 if 40 <= n < 60 else 10 + n * 7 % 23 for n in range(2, 255)), 0)
LIVE, REAL = 590.5, 600.0
START = datetime(2026, 3, 25, 14, 5, 9)
ENERGIES, WIDTHS = (1.5, 0.5, 2**-14), (2.5, 2**-7, 2**-20)


def _words(numbers, between=" "):
    return between.join(map(str, numbers))


def spe(counts=COUNTS, start=f"{START:%m/%d/%Y %H:%M:%S}", energies=ENERGIES, widths=WIDTHS):
    lines = [
        *("$SPEC_ID:", "Soil at 5 $ a bag", "$DATE_MEA:", start, "$MEAS_TIM:", f"{LIVE} {REAL}"),
        *("$DATA:", f"0 {len(counts) - 1}", *counts),
        *("$MCA_CAL:", len(energies), f"{_words(energies)} keV"),
        *("$SHAPE_CAL:", len(widths), _words(widths), ""),
    ]
    return _words(lines, "\n").encode()


def chn(counts=COUNTS, trailer=-102, first=0, date=b"25Mar261", energies=ENERGIES, widths=WIDTHS):
    times = round(REAL * 50), round(LIVE * 50)
    header = struct.pack(
        "<3h2s2I8s4s2H", -1, 1, 1, b"09", *times, date, b"1405", first, len(counts)
    )
    ending = struct.pack("<h2x6f", trailer, *energies, *widths).ljust(512, b"\0")
    return header + struct.pack(f"<{len(counts)}I", *counts) + ending


def spc(counts=COUNTS, kind="I", first=0, live=LIVE, days=None, energies=ENERGIES, widths=WIDTHS):
    data = bytearray(384)
    if days is None:
        days = (START - timedelta(seconds=0.2) - datetime(1979, 1, 1)) / timedelta(days=1)
    struct.pack_into("<2H", data, 0, 1, 1 if kind == "I" else 5)
    struct.pack_into("<H", data, 34, 3)
    struct.pack_into("<H2x2H4xd", data, 60, 4, len(counts), first, days)
    struct.pack_into("<2f", data, 90, REAL, live)
    struct.pack_into("<6f", data, 256 + 20, *energies, *widths)
    return bytes(data) + struct.pack(f"<{len(counts)}{kind}", *counts)


def _pdp11(numbers):
    singles = (struct.pack("<f", 4 * number) for number in numbers)
    return b"".join(single[2:] + single[:2] for single in singles)


def cnf(counts=COUNTS, energies=ENERGIES, widths=(1.0, 0.0625), counts_type=0x12005):
    data, acquisition, channels, k, j = bytearray(2048), 512, 1536, 300, 200
    entries = [(0x12000, acquisition), (0x12001, 1400), (counts_type, channels), (0x12000, 1400)]
    for index, entry in enumerate(entries):
        struct.pack_into("<I6xI", data, 112 + 48 * index, *entry)
    struct.pack_into("<2H", data, acquisition + 34, k, j)
    struct.pack_into("<H", data, acquisition + 186, len(counts) // 256)
    start = (START - datetime(1858, 11, 17)) // timedelta(seconds=1) * 10**7
    struct.pack_into("<3q", data, acquisition + 49 + j, start, int(-REAL * 1e7), int(-LIVE * 1e7))
    struct.pack_into("16s", data, acquisition + 116 + k, _pdp11(energies))
    struct.pack_into("8s", data, acquisition + 268 + k, _pdp11(widths))
    return bytes(data) + struct.pack(f"<{len(counts)}I", *counts)


def tka(counts=COUNTS):
    return _words([LIVE, REAL, *counts[2:], ""], "\n").encode()


def mca(counts=COUNTS, label="Channel", pairs=((10, 6.0), (20, 12.0), (30, 16.5))):
    lines = [
        *("<<PMCA SPECTRUM>>", "GAIN - 3", f"LIVE_TIME - {LIVE}", f"REAL_TIME - {REAL}"),
        f"START_TIME - {START:%m/%d/%Y %H:%M:%S}",
        *("<<CALIBRATION>>", f"LABEL - {label}", *map(_words, pairs), "<<ROI>>", "5 9"),
        *("<<DATA>>", *counts, "<<END>>", ""),
    ]
    return _words(lines, "\n").encode()


def iec(counts=COUNTS, dates="25/03/26 14:05:09 01/03/26 12:00:00", energies=ENERGIES):
    calibration = "".join(f"{number:.8E}" for number in (*energies, 0))
    header = ["LAB", f"{LIVE:12.2f}{REAL:12.2f}{len(counts):6}", dates, calibration, *[""] * 54]
    padded = (*counts, 0, 0, 0, 0)
    rows = (
        f"{first:6}" + "".join(f"{count:10}" for count in padded[first : first + 5])
        for first in range(0, len(counts), 5)
    )
    return "".join(f"A004{line}\n" for line in (*header, *rows)).encode()


def counted_zeroes(counts):
    runs = itertools.groupby(counts, bool)
    return " ".join(_words(run) if filled else f"0 {len(list(run))}" for filled, run in runs)


def n42(counts=COUNTS, classes=("Foreground",), energies=ENERGIES, live=f"PT{LIVE}S", data=None):
    """The edition of 2012. Each further spectrum has one count more in every channel."""
    measurements = "".join(
        f"""<RadMeasurement><MeasurementClassCode>{kind}</MeasurementClassCode>
<StartDateTime>{START.isoformat()}.75+02:00</StartDateTime><RealTimeDuration>PT10M</RealTimeDuration>
<Spectrum energyCalibrationReference="ours"><LiveTimeDuration>{live}</LiveTimeDuration>
<ChannelData compressionCode="CountedZeroes">{data or counted_zeroes(n + more for n in counts)}
</ChannelData></Spectrum></RadMeasurement>"""
        for more, kind in enumerate(classes)
    )
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<RadInstrumentData><lab:Note>undeclared</lab:Note>
<EnergyCalibration id="other"><CoefficientValues>0 3</CoefficientValues></EnergyCalibration>
<EnergyCalibration id="ours"><CoefficientValues>{_words(energies)}</CoefficientValues>
</EnergyCalibration>{measurements}</RadInstrumentData>""".encode()


def n42_of_2006(counts=COUNTS, model="Polynomial", unit="keV"):
    return f"""<n:N42InstrumentData><n:Measurement><n:StartTime>2001-01-01T00:00:00</n:StartTime>
<n:Calibration Type="FWHM"><n:Equation Model="Polynomial"><n:Coefficients>9 9</n:Coefficients>
</n:Equation></n:Calibration>
<n:Calibration Type="Energy" EnergyUnits="{unit}"><n:Equation Model="{model}">
<n:Coefficients>{_words(ENERGIES)}</n:Coefficients></n:Equation></n:Calibration>
<n:DetectorData><n:StartTime>{START.isoformat()}Z</n:StartTime><n:Spectrum>
<n:RealTime>PT{REAL}S</n:RealTime><n:LiveTime>P0DT0H9M50.5S</n:LiveTime>
<n:ChannelData>{_words(counts)}</n:ChannelData>
</n:Spectrum></n:DetectorData></n:Measurement></n:N42InstrumentData>""".encode()


BINARY = {"a.chn": chn(), "a.spc": spc(), "float.spc": spc(kind="f"), "a.cnf": cnf()}
TEXT = {"a.spe": spe(), "a.tka": tka(), "a.mca": mca(), "a.iec": iec()}
TEXT |= {"a.n42": n42(), "2006.n42": n42_of_2006()}
FILES = BINARY | TEXT


def mutated(data, random):
    """Cut off, or with a few bytes overwritten, added or dropped; mostly in the headers."""
    junk = [
        *(b"\xff\xff\xff\x7f", b"\0\0\x80\x7f", b"\xff" * 8, b"\0" * 4, b"\x01\0\x80\x7f"),
        *(b"1e308", b"-1", b"9" * 30, b" 0 99999999 ", b"nan", b"\n", b"<", b",", b"1e-320", b"0"),
    ]
    if random.random() < 0.15:
        return data[: random.randrange(len(data))]
    changed = bytearray(data)
    for _ in range(random.randint(1, 4)):
        at = random.randrange(min(len(changed), random.choice([130, 400, 1200, len(changed)])))
        at = len(changed) - 1 - at if random.random() < 0.2 else at
        piece = random.choice([*junk, b"", random.randbytes(1), random.randbytes(4)])
        changed[at : at + (len(piece) if random.random() < 0.7 else random.randint(0, 6))] = piece
    return bytes(changed)
