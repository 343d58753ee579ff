"""Histograms and fit plots, read back from the characters and the SVG that are drawn."""

import math
import re
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import example

import charlim
from charlim.core.results.exhibits import Plot, Series, Table
from charlim.views import rendering, svg_plot
from charlim.views.bins import evened
from charlim.views.report import Report
from charlim.views.simulation import histogram_plots
from charlim.views.terminal_plot import draw, least_size
from charlim.views.text import width_of
from charlim.workflows.reports.single_run import render

MODES = {"colour": {}, "no colour": {"colour": False}, "ascii": {"plain": True}}
SIZES = [(76, 11), (56, 14), (116, 25), (196, 40)]
BLOCKS = "▁▂▃▄▅▆▇█"
every_mode = pytest.mark.parametrize("mode", MODES)


def lines_of(plot, width, height, mode="colour"):
    rows = draw(plot, width, height, **MODES[mode])
    return ["".join(text for text, _ in row).ljust(width) for row in rows]


def axis_row(lines):
    return max(i for i, line in enumerate(lines) if re.search("[─━]{3}[┬┯]|[-=]{3}[+]", line))


def cell_rows(plot, width, height, mode):
    """The data's rows as a character and a style for each cell, and the axis."""
    rows = draw(plot, width, height, **MODES[mode])
    lines = lines_of(plot, width, height, mode)
    end = axis_row(lines)
    return [[(c, style) for text, style in row for c in text] for row in rows[1:end]], lines[end]


def eighths(densities, width):
    x = (np.arange(len(densities)) + 0.5) / len(densities)
    plot = Plot("", "", "", [Series("", x, evened(densities), "bars")], x_range=(0, 1))
    columns = zip(*lines_of(plot, width, 30), strict=True)
    return np.array([sum(BLOCKS.find(c) + 1 for c in column) for column in columns])


@pytest.fixture(scope="module")
def simulated():
    return charlim.simulate(example("alpha-liquid"), 100_000, seed=1)


@pytest.fixture(scope="module")
def histograms(simulated):
    output = simulated.outputs["c"]
    return histogram_plots(output, output.monte_carlo, simulated.project.settings)


@every_mode
@pytest.mark.parametrize("size", SIZES)
def test_no_bar_has_a_hole(histograms, size, mode):
    solid, tops = ("#/", "_.=") if mode == "ascii" else ("█▒", BLOCKS)
    for plot in histograms:
        rows, _ = cell_rows(plot, *size, mode)
        for column in zip(*rows[2:], strict=True):  # the legend may stand in the first two
            kinds = "".join(
                "#" if c in solid or "reverse" in style else "t" if c in tops else " "
                for c, style in column
            )
            assert re.fullmatch(" *t?#*", kinds)
        assert sum(c in solid for c, _ in rows[-1]) > size[0] // 4


@every_mode
@pytest.mark.parametrize("size", SIZES)
def test_tails_are_shaded_beyond_their_markers(histograms, size, mode):
    for plot, (left, right) in zip(histograms, [(1, 1), (0, 1), (1, 0)], strict=True):
        rows, axis = cell_rows(plot, *size, mode)
        pointers = [i for i, c in enumerate(axis) if c in "▲^"]
        shaded = [i for i, (c, style) in enumerate(rows[-1]) if c in "▒/" or "warning" in style]
        below = [i for i in shaded if i <= pointers[0]]
        above = [i for i in shaded if i >= pointers[-1]]
        assert {*below, *above} == set(shaded)
        assert any(i < pointers[0] for i in below) == left
        assert any(i > pointers[-1] for i in above) == right
        assert not left or pointers[0] - 1 in below
        assert not right or pointers[-1] + 1 in above


@every_mode
@pytest.mark.parametrize("size", [*SIZES, None])
def test_markers_carry_their_values(simulated, histograms, size, mode):
    figures = simulated.outputs["c"].monte_carlo
    threshold, (lower, upper) = f"threshold {figures.decision_threshold:.2f}", figures.coverage
    expected = [
        [f"lower {lower:.1f}", f"mean {figures.value:.1f}", f"upper {upper:.1f}"],
        [threshold],
        [threshold, f"detection limit {figures.detection_limit:.2f}"],
    ]
    for plot, notes in zip(histograms, expected, strict=True):
        lines = lines_of(plot, *(size or least_size(plot)), mode)
        pointers = [i for i, c in enumerate(lines[axis_row(lines)]) if c in "▲^"]
        for note, column in zip(notes, pointers, strict=True):
            assert any(
                line[column + 2 :].startswith(note) or line[: column - 1].endswith(note)
                for line in lines
            )
            assert f">{note}<" in svg_plot.draw(plot)
        assert "Bq/L" in "".join(lines)


@pytest.mark.parametrize("width", [56, 76, 116, 196])
def test_rebinning_leaves_no_steps_or_beats(width):
    rises = np.diff(eighths(np.linspace(1, 2, 120), width))[1:-1]
    assert rises.min() >= 0
    assert np.ptp(rises) <= 1
    assert np.ptp(eighths(np.tile([1.0, 2.0], 60), width)[4:-4]) <= 1


def test_few_counts_stay_separate_and_many_merge():
    few = np.zeros(120)
    few[7::13] = 1
    spikes = eighths(few, 76)
    assert np.count_nonzero(spikes) == 9
    assert np.ptp(spikes[spikes > 0]) == 0
    assert np.ptp(eighths(np.tile([0.0, 1.0], 60), 76)[2:-2]) == 0


@pytest.mark.parametrize(("centre", "spread"), [(1000.0002, 1e-4), (0, 1e-12), (5e10, 1e9)])
@pytest.mark.parametrize("width", [40, 56, 76, 196])
def test_ticks_are_even_and_apart(centre, spread, width):
    plot = Plot("", "", "", [Series("", [centre - 3 * spread, centre + 3 * spread], [0, 1])])
    lines = lines_of(plot, width, 11)
    steps = np.diff([float(label) for label in lines[axis_row(lines) + 1].split()]) / spread
    assert any(np.allclose(steps, step) for step in (0.5, 1, 2, 5))
    assert len(steps)


def test_reports_hold_the_histograms(simulated):
    for format_name in ("text", "markdown"):
        report = render(simulated, format_name)
        assert report.isascii()
        assert "alpha = 5 % false positives" in report
        assert report.count("Distribution of c") == 3
    assert render(simulated, "html").count('z" class="tail"') == 4


def test_svg_tails_begin_at_the_marker(histograms):
    drawn = svg_plot.draw(histograms[1])
    start = re.search(r'd="M([\d.]+),[^"]*z" class="tail"', drawn)[1]
    assert f'd="M{start},30V210"' in drawn


def fit():
    x = np.arange(9.0)
    points = Series(
        "", x, [0, 0, 0, 0, 4, 0, 0, 0, 0], "points", errors=[1] + [0] * 8, outliers=[4]
    )
    curve, band = Series("", x, 0 * x), Series("", [0, 8], [-2, 2], "band")
    return Plot("", "", "y", [points, curve, band, Series("", [2, 4], (), "marks")])


@every_mode
def test_points_errors_band_and_outlier(mode):
    lines = lines_of(fit(), 60, 20, mode)
    row = {
        int(found[1]): index
        for index, line in enumerate(lines[: axis_row(lines)])
        if (found := re.match(r" *(-?\d)[┤+]", line))
    }
    symbol, edge, stem = "o=|" if mode == "ascii" else "●╌│"
    assert lines[row[0]].count(symbol) == 8
    assert [i for i, line in enumerate(lines[:-1]) if "X" in line] == [row[4]]
    assert [i for i, line in enumerate(lines) if 5 * edge in line] == [row[2], row[-2]]
    column = lines[row[0]].index(symbol)
    assert lines[row[0] - 1][column] == lines[row[0] + 1][column] == stem
    assert "X outlier" in lines[-1]


def test_svg_of_a_fit():
    drawn = svg_plot.draw(fit())
    assert [drawn.count(part) for part in ("<circle", '"errors"', '"band"')] == [8, 1, 1]
    assert drawn.count('"outlier"') == 2  # with the legend's


@every_mode
def test_peaks_survive_and_labels_and_marks_erase_nothing(mode):
    counts = np.ones(8192)
    peaks, names = [1001, 4000, 4200, 8100], ["Pb-214", "Bi-214", "Cs-137", "K-40"]
    counts[peaks] = [50, 100, 80, 60]
    data = Series("", np.arange(8192), counts)
    nameless = Series("", peaks, counts[peaks], "labels", notes=[""] * 4)
    labels = Series("", peaks, counts[peaks], "labels", notes=names)
    bare = lines_of(Plot("", "", "counts", [data, nameless]), 76, 18, mode)
    full = lines_of(
        Plot("", "", "counts", [data, labels, Series("", [4000], (), "marks")]), 76, 18, mode
    )
    end = axis_row(bare)
    assert len(bare[end - 4][5:].replace(" ", "")) >= 4
    for before, after in zip("".join(bare[:end]), "".join(full[:end]), strict=True):
        assert before in (" ", after)
    assert all(name in "".join(full) for name in names)


def test_svg_labels_keep_apart():
    labels = Series("", [50, 51, 52], [1, 1, 1], "labels", notes=["peak"] * 3)
    drawn = svg_plot.draw(Plot("", "", "", [Series("", [0, 100], [0, 5]), labels]))
    heights = sorted(map(float, re.findall(r'y="([\d.]+)"[^>]*>peak', drawn)))
    assert [b - a >= 12 for a, b in pairwise(heights)] == [True, True]


@pytest.mark.parametrize(
    ("renderer", "sign"),
    [
        (rendering.as_text, "<--"),
        (rendering.as_markdown, "**7"),
        (rendering.as_html, '"emphasised"'),
    ],
)
def test_a_row_is_emphasised_unless_a_word_says_it(renderer, sign):
    def flagged(remark):
        table = Table("", ["line", "n", ""], [["Co", 5, ""], ["Cs", 7, remark]], emphasised=[1])
        return ["Cs" in line for line in renderer(Report("", [table])).split("\n") if sign in line]

    assert (flagged(""), flagged("left out")) == ([True], [])


numbers = st.lists(
    st.floats() | st.floats(-3, 3) | st.sampled_from([0, 1e-300, 1e299, math.nan]), max_size=8
)
words = st.text("aµα漢\u0301\x1b<& ", max_size=30)
series = st.builds(
    Series,
    words,
    numbers,
    numbers,
    st.sampled_from(["points", "line", "bars", "marks", "band", "labels", "tails"]),
    numbers,
    st.lists(st.integers(-2, 9), max_size=2),
    st.lists(words, max_size=4),
)
plots = st.builds(
    Plot,
    words,
    words,
    st.sampled_from(["", "y"]),
    st.lists(series, max_size=4),
    st.booleans(),
    x_range=st.none() | st.tuples(st.floats(), st.floats()),
)


@settings(max_examples=200, deadline=None, database=None)
@given(plots, st.integers(0, 90), st.integers(0, 30))
def test_any_plot_at_any_size(plot, width, height):
    for mode in MODES:
        lines = [
            "".join(text for text, _ in row) for row in draw(plot, width, height, **MODES[mode])
        ]
        assert len(lines) == height
        assert all(width_of(line) <= width and line.isprintable() for line in lines)
        assert mode != "ascii" or all(map(str.isascii, lines))
    drawn = svg_plot.draw(plot)
    ElementTree.fromstring(drawn)
    assert not re.search("nan|inf", drawn)


@pytest.mark.parametrize("height", range(11, 26))
def test_a_band_lies_evenly_about_zero(height):
    lines = lines_of(fit(), 60, height)
    top, bottom = (index for index, line in enumerate(lines) if "╌╌╌" in line)
    assert [2 * index for index, line in enumerate(lines) if "●" in line] == [top + bottom]
