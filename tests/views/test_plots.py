"""Histograms and fit plots, read back from the characters and the SVG that are drawn."""

import math
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import EXAMPLES, example

import charlim
from charlim.core.results.exhibits import Plot, Series, Table
from charlim.views import rendering, svg_plot
from charlim.views.bins import evened
from charlim.views.report import Report
from charlim.views.simulation import histogram_plots
from charlim.views.terminal.drawing import draw, least_size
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
    st.floats() | st.floats(-3, 3) | st.sampled_from([0, 1e-300, 1e299, math.nan, -math.inf]),
    max_size=8,
)
letters = [*"aµα漢⌚🌡\u0301\u200d\ufe0f\0\n\t\x1b<& ", "\x1b[31m"]
words = st.lists(st.sampled_from(letters), max_size=20).map("".join)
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


@settings(max_examples=200, deadline=None, database=None, derandomize=True)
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


def awkward_plot(random):
    """Mostly in view, unlike the plots above, so that plotext gets to draw it."""

    def numbers(count):
        values = random.normal(size=count) * 10.0 ** random.choice([0, 0, 0, 5, -300, 299])
        odd = random.choice([0, 1, math.nan, math.inf, -math.inf, 1e308, 5e-324], count)
        return np.where(random.random(count) < random.choice([0, 0.2, 1]), odd, values)

    def text():
        return "".join(letters[index] for index in random.integers(len(letters), size=4))

    def series(style):
        count = random.choice([0, 1, 2, 9, 700])
        x = numbers(count) if random.random() < 0.5 else np.linspace(-1, 1, count)
        notes = [text() for _ in range(min(count, 9))]
        return Series(text(), x, numbers(count), style, numbers(count), [1], notes)

    styles = random.choice(["points", "line", "bars", "marks", "band", "labels", "tails"], 4)
    x_range = (-1, 1) if random.random() < 0.5 else None
    y_label, logarithmic = random.choice(["", "y"]), random.random() < 0.3
    return Plot(text(), text(), y_label, list(map(series, styles)), logarithmic, x_range=x_range)


@every_mode
def test_no_input_ends_the_process_or_overflows_the_size(mode):
    random = np.random.default_rng(list(MODES).index(mode))
    for _ in range(100):
        width, height = int(random.integers(6, 100)), int(random.integers(3, 25))
        rows = draw(awkward_plot(random), width, height, **MODES[mode])
        lines = ["".join(text for text, _ in row) for row in rows]
        assert len(lines) == height
        assert all(width_of(line) <= width and line.isprintable() for line in lines)


def dots_of(x, y):
    """The columns of the cells that a line crosses in each row, with 40 columns from 0 to 40."""
    scale = Series("", [20, 20], [0, 1], "points")
    plot = Plot("", "", "", [Series("", x, y), scale], x_range=(0, 40))
    rows = lines_of(plot, 40, 14)[1:11]
    return [[column for column, c in enumerate(row) if "⠁" <= c <= "⣿"] for row in rows]


def test_a_line_is_cut_at_the_edge_and_broken_at_a_gap():
    assert [row for row in dots_of([-1e5, 10, 1e5], [0.25] * 3) if row] == [list(range(40))]
    broken = dots_of([0.5, 9.5, 15, 30.5, 39.5], [0.25, 0.25, math.nan, 0.25, 0.25])
    assert [row for row in broken if row] == [[*range(10), *range(30, 40)]]
    # It leaves at the right and comes back higher up; nothing may join the two ends.
    returning = dots_of([35, 5000, 35], [0.25, 0.5, 0.75])
    assert [row for row in returning if row] == 2 * [list(range(35, 40))]


def test_a_peak_in_one_of_many_channels_is_one_column_wide():
    y = np.zeros(16000)
    y[4100] = 1
    assert dots_of(np.linspace(0, 40, 16000), y)[:9] == 9 * [[10]]


@pytest.mark.parametrize("mode", ["no colour", "ascii"])
def test_lines_differ_without_colours_and_look_like_their_keys(mode):
    names = ["first", "second", "third"]
    series = [Series(name, [0, 1, 2], [-rank] * 3) for rank, name in enumerate(names)]
    lines = lines_of(Plot("", "", "", series), 60, 14, mode)
    drawn = [line[6:54] for line in lines[: axis_row(lines)] if line.strip()]
    keys = [lines[-1].split(f" {name}")[0].split(" ")[-1] for name in names]
    if mode == "ascii":
        assert [set(line) for line in drawn[1:]] == [set(key) for key in keys[1:]] == [{"~"}, {'"'}]
    else:
        for texts in (drawn, keys):
            dots = [sum((ord(c) - 0x2800).bit_count() for c in text) / len(text) for text in texts]
            assert dots == pytest.approx([2, 2 / 3, 4 / 3])


def test_the_gaussian_shows_above_and_across_the_bars(histograms):
    rows, _ = cell_rows(histograms[0], 76, 18, "colour")
    styles = {style for row in rows for c, style in row if "⠁" <= c <= "⣿"}
    assert styles >= {"", "0 reverse"}
    rows, _ = cell_rows(histograms[0], 76, 18, "ascii")
    assert sum(c == "*" for row in rows for c, _ in row) > 10


def test_the_legend_takes_a_corner_only_if_it_is_empty():
    def legend_row(heights):
        bars = Series("a legend that is long", np.arange(30), np.repeat(heights, 10), "bars")
        lines = lines_of(Plot(40 * "t", "", "", [bars]), 60, 12)
        (row,) = (index for index, line in enumerate(lines) if "legend" in line)
        return row, lines[row].index("legend") > 30

    assert legend_row([5, 1, 1]) == (1, True)
    assert legend_row([1, 1, 5]) == (1, False)
    assert legend_row([5, 1, 5]) == (11, False)


def test_wide_names_keep_their_row_in_line():
    labels = Series("", [3], [0], "labels", notes=["漢⌚e\u0301"])
    plot = Plot("", "", "", [Series("", [0, 9], [0, 1]), labels, Series("", [8], (), "marks")])
    rows = ["".join(text for text, _ in row) for row in draw(plot, 40, 14)]
    assert any("漢??é" in row for row in rows)
    assert len({width_of(row.split("│")[0]) for row in rows if "│" in row}) == 1


def test_threads_do_not_draw_into_each_others_plots(histograms):
    plots, interval = 4 * [*histograms, fit()], sys.getswitchinterval()
    with ThreadPoolExecutor(4) as threads:
        drawn = list(threads.map(lambda plot: draw(plot, 60, 12), plots))
    assert drawn == [draw(plot, 60, 12) for plot in plots]
    assert sys.getswitchinterval() == interval


def test_plotext_is_imported_only_for_a_plot():
    script = f"""
import sys
import charlim.tui.app
from charlim import evaluate, load
from charlim.views.terminal.drawing import draw
from charlim.workflows.reports.single_run import render
result = evaluate(load({str(EXAMPLES / "y90-decay.toml")!r}))
render(result, "text")
assert "plotext" not in sys.modules
draw(next(iter(result.blocks.values())).plots[0], 60, 12)
assert "plotext" in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    ("error", "expected"), [(0.4, "●"), (1, "╷●╵"), (1.5, "│●│"), (3, "╷││●││╵")]
)
def test_error_bars_reach_to_half_a_row(error, expected):
    points = Series("", [0, 5, 10], [0, 7, 14.1], "points", errors=[0, error, 0])
    lines = lines_of(Plot("", "", "", [points]), 41, 19)  # a row is 1 high
    assert "".join(line[20] for line in lines[: axis_row(lines)]).strip() == expected


def test_no_name_stands_above_the_name_of_another_peak():
    labels = Series("", [5, 5], [1, 0.9], "labels", notes=["first", "second"])
    lines = lines_of(Plot("", "", "", [Series("", [0, 10], [0, 9], "points"), labels]), 40, 16)
    first, second = ([name in line for line in lines].index(True) for name in labels.notes)
    assert first < second


def test_ticks_give_way_to_the_unit():
    lines = lines_of(Plot("", "keV", "", [Series("", [0, 1], [0, 1])], x_range=(0, 1000)), 60, 6)
    assert lines[-1].split() == ["0", "200", "400", "600", "800", "keV"]
    assert lines[-2].count("┬") == 5


@every_mode
def test_the_axis_is_thick_under_the_tails(histograms, mode):
    _, axis = cell_rows(histograms[0], 76, 14, mode)
    assert re.fullmatch("[━┯]+▲[─┬]+▲[─┬]+▲[━┯]+|[=+]+\\^[-+]+\\^[-+]+\\^[=+]+", axis)
