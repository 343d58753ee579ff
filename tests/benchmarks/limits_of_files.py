"""Projects, tables, workbooks and spectra at the limits of docs/limits.md.

`CASES` holds pairs of a title and `make(folder, over)`, which writes the files and returns
charlim's arguments. At the limit a case must be served; one step over it, refused quickly.
"""

import shutil
import zipfile
from functools import partial
from itertools import chain
from pathlib import Path

from charlim import bounds
from charlim.formats.spectra.source import MOST_COUNTS
from charlim.views.export.workbook import workbook

EXAMPLES = Path(__file__).resolve().parents[2] / "projects"
ALPHA = EXAMPLES / "alpha-liquid.toml"
ROWS_OF_A_SHEET = 1_048_576
SHEET = "xl/worksheets/sheet1.xml"


def write(path, pieces):
    with path.open("w") as file:
        file.writelines(pieces)
    return path


def project_bytes(folder, over):
    """Filled with details, each of which reaches the report."""
    text = ALPHA.read_text() + "\n[sample.details]\n"
    room = bounds.PROJECT_BYTES + over - len(text.encode())
    details = (f'key{number:07} = "{"word " * 196}last"\n' for number in range(room // 1000))
    return ["run", str(write(folder / "p.toml", chain([text], details, "\n" * (room % 1000))))]


def batch(table, suffix="csv", project=ALPHA):
    return ["batch", str(project), str(table), "-o", str(table.with_name(f"results.{suffix}"))]


def samples(rows, carried=0, cell="x"):
    yield "sample,nb,n0,V" + "".join(f",note {index}" for index in range(carried)) + "\n"
    rest = f",{cell}" * carried
    for row in range(rows):
        yield f"s{row},{2400 + row % 397},{41000 + row % 1499},0.{4500 + row % 997}{rest}\n"


def table_rows(folder, over, suffix, limit=bounds.TABLE_ROWS):
    return batch(write(folder / "t.csv", samples(limit - 1 + over)), suffix)


def table_bytes(folder, over):
    lines = samples(bounds.TABLE_BYTES // 1000, 40, "a remark of some length")
    path = write(folder / "t.csv", lines)
    with path.open("a") as file:  # blank lines make up the rest
        while (room := bounds.TABLE_BYTES + over - file.tell()) > 0:
            file.write(" " * (min(room, 10_000) - 1) + "\n")
    return batch(path)


def table_columns(folder, over):
    return batch(write(folder / "t.csv", samples(100, bounds.TABLE_COLUMNS - 4 + over)), "json")


def table_cells(folder, over, columns):
    """Half of the cells are empty, or the file would have too many bytes."""
    lines = samples(bounds.TABLE_CELLS // columns - 1 + over, columns - 4)
    return batch(write(folder / "t.csv", (line.replace(",x,x", ",x,") for line in lines)))


def batch_results(folder, over, outputs=10):
    equations = "".join(
        f"y{index} = {index + 1} * (nb - n0 / 20) / V\n" for index in range(outputs)
    )
    stated = "".join(f'[outputs.y{index}]\nsignal = "nb"\n' for index in range(outputs))
    counts = "".join(f'{name} = {{ value = 900, u = "sqrt({name})" }}\n' for name in ("nb", "n0"))
    text = f'format = 1\nequations = """\n{equations}"""\n{stated}[symbols]\n{counts}V = 0.5\n'
    table = write(folder / "t.csv", samples(bounds.BATCH_RESULTS // outputs + over))
    return batch(table, project=write(folder / "p.toml", [text]))


def titles(folder, over, lines, characters=0):
    header, row = samples(1)
    width = characters // lines if characters else 10
    text = ("T" * (width - 1) + "\n") * lines
    more = "T\n" * over
    return batch(write(folder / "t.csv", [text, more, header, row]))


def sheet(folder, rows, columns, size=0):
    """Of numbers alone. `size`: blanks fill it up to so many unpacked bytes."""
    names = ["nb", *(f"note {index}" for index in range(1, columns))]
    (folder / "empty.xlsx").write_bytes(workbook(names, [], []))
    with (
        zipfile.ZipFile(folder / "empty.xlsx") as empty,
        zipfile.ZipFile(folder / "t.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
    ):
        for name in set(empty.namelist()) - {SHEET}:
            book.writestr(name, empty.read(name))
        start, mark, end = empty.read(SHEET).partition(b"</sheetData>")
        room = size - sum(part.file_size for part in empty.infolist())
        with book.open(SHEET, "w") as file:
            file.write(start)
            for row in range(rows):
                cells = (b"<c><v>%d</v></c>" % (2400 + row % 397 + at) for at in range(columns))
                room -= file.write(b"<row>%b</row>" % b"".join(cells))
            file.write(mark + end)
            while room > 0:
                room -= file.write(b"\n" * min(room, 1 << 20))
    return batch(folder / "t.xlsx")


def workbook_bytes(folder, over):
    return sheet(folder, 200_000, 10, bounds.WORKBOOK_BYTES + over)


def workbook_cells(folder, over, columns=5):
    return sheet(folder, bounds.SHEET_CELLS // columns - 1 + over, columns)


def soil_counts(channels=0):
    """The example's spectrum, continued by a low continuum."""
    text = (EXAMPLES / "soil-gamma-sample.spe").read_text()
    counts = text.partition("$DATA:")[2].partition("$")[0].split()[2:]
    return counts + ["3"] * (channels - len(counts))


def soil(folder, name, text):
    for file in ("soil-gamma.toml", "soil-gamma-background.spe"):
        shutil.copy(EXAMPLES / file, folder)
    project = folder / "soil-gamma.toml"
    widths = "fwhm = [[100, 1.2], [662, 1.56], [1460, 2.0]]"  # which not every format states
    stated = project.read_text().replace('"soil-gamma-sample.spe"', f'"{name}"\n{widths}')
    project.write_text(stated)
    write(folder / name, [text])
    return ["run", str(project)]


def spe(counts, rest=""):
    start, _, data = (EXAMPLES / "soil-gamma-sample.spe").read_text().partition("$DATA:")
    lines = "\n".join(counts)
    return f"{start}$DATA:\n0 {len(counts) - 1}\n{lines}\n${data.partition('$')[2]}{rest}"


def n42(counts, rest="", compression="None"):
    return f"""<RadInstrumentData><EnergyCalibration id="e">
<CoefficientValues>0.3 0.45</CoefficientValues></EnergyCalibration><RadMeasurement>
<StartDateTime>2026-05-11T15:20:00</StartDateTime><RealTimeDuration>PT60090S</RealTimeDuration>
<Spectrum energyCalibrationReference="e"><LiveTimeDuration>PT60000S</LiveTimeDuration>
<ChannelData compressionCode="{compression}">{" ".join(counts)}</ChannelData></Spectrum>
</RadMeasurement>{rest}</RadInstrumentData>"""


def spectrum_bytes(folder, over):
    text = spe([count.rjust(18) for count in soil_counts(bounds.CHANNELS)], "$SPEC_REM:\n")
    return soil(folder, "s.spe", text.ljust(bounds.SPECTRUM_BYTES + over, "x"))


def channels(folder, over):
    return soil(folder, "s.spe", spe(soil_counts(bounds.CHANNELS + over)))


def counted_zeros(folder, over):
    counts = [count if int(count) else "1" for count in soil_counts()]
    zeros = ["0", str(bounds.CHANNELS + over - len(counts))]
    return soil(folder, "s.n42", n42(counts + zeros, compression="CountedZeroes"))


def largest_count(folder, over):
    return soil(folder, "s.spe", spe([str(int(MOST_COUNTS) + over), *soil_counts()[1:]]))


def sections(folder, over):
    more = bounds.SPECTRUM_PARTS + over - spe(soil_counts()).count("$")
    return soil(folder, "s.spe", spe(soil_counts(), "".join(f"$N{n}:\n1\n" for n in range(more))))


def calibration_numbers(folder, over):
    pairs = (f"{n} {0.3 + 0.45 * n:.2f}" for n in range(bounds.SPECTRUM_PARTS // 2 + over))
    lines = [
        *("<<PMCA SPECTRUM>>", "LIVE_TIME - 60000", "REAL_TIME - 60090"),
        *("START_TIME - 05/11/2026 15:20:00", "<<CALIBRATION>>", "LABEL - keV", *pairs),
        *("<<DATA>>", *soil_counts(), "<<END>>"),
    ]
    return soil(folder, "s.mca", "\n".join(lines))


def elements(folder, over):
    text = n42(soil_counts())
    more = bounds.XML_ELEMENTS + over - text.count("</")
    return soil(folder, "s.n42", n42(soil_counts(), '<Remark id="r">text</Remark>' * more))


def nested_elements(folder, over):
    depth = bounds.NESTING - 1 + over
    return soil(folder, "s.n42", n42(soil_counts(), "<a>" * depth + "</a>" * depth))


CASES = [
    ("A project file's bytes", project_bytes),
    ("A table's bytes", table_bytes),
    ("A table's rows, to CSV", partial(table_rows, suffix="csv")),
    ("A table's rows, to JSON", partial(table_rows, suffix="json")),
    ("Rows written to a workbook", partial(table_rows, suffix="xlsx", limit=ROWS_OF_A_SHEET)),
    ("A table's columns", table_columns),
    ("A table's cells, in 100 columns", partial(table_cells, columns=100)),
    ("A table's cells, in the most columns", partial(table_cells, columns=bounds.TABLE_COLUMNS)),
    ("A batch's results, of 10 outputs", batch_results),
    ("A workbook's unpacked bytes", workbook_bytes),
    ("A sheet's filled cells", workbook_cells),
    ("Lines of titles", partial(titles, lines=bounds.TITLE_LINES)),
    ("Characters of titles", partial(titles, lines=100, characters=bounds.TITLE_CHARACTERS)),
    ("A spectrum's bytes", spectrum_bytes),
    ("A spectrum's channels", channels),
    ("A spectrum's channels, as counted zeros", counted_zeros),
    ("Counts in a channel", largest_count),
    ("A spectrum's sections", sections),
    ("A spectrum's calibration numbers", calibration_numbers),
    ("Elements of N42", elements),
    ("Nested elements of N42", nested_elements),
]
