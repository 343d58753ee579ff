import csv
import math
from html.parser import HTMLParser

import pytest
from support import counting, example

import charlim
from charlim.core.diagnostics.comparison import differences
from charlim.core.results.exhibits import Plot, Series
from charlim.views.rounding import beside, concise, significant
from charlim.views.terminal import drawing
from charlim.workflows.reports.single_run import render

HOSTILE = "mass [g] rate [/s] <script>alert(1)</script> *a* | \x1b[31m"


@pytest.mark.parametrize(
    ("value", "uncertainty", "text"),
    [
        (512.3, 31.6, "512(32)"),
        (1.23456, 0.0996, "1.23(10)"),
        (10000.00123, 0.0002, "10000.00123(20)"),
        (15490.7, 3475.5, "15500(3500)"),
        (5e10, 1.600781e10, "5.0(16)e10"),
        (-2.5e-7, 1.25e-8, "-2.50(13)e-7"),
        (-0.001, 0.5, "0.00(50)"),
        (99.97, 9.96, "100(10)"),
        (1.5, 0, "1.5"),
    ],
)
def test_concise(value, uncertainty, text):
    assert concise(value, uncertainty) == text


def test_three_digits_and_interval_ends():
    assert [significant(v) for v in (2.3777, 5.4, 0.0009996, 2.326e10, 0, None)] == [
        "2.38",
        "5.40",
        "0.00100",
        "2.33e10",
        "0",
        "-",
    ]
    assert (beside(22.3026, 3.5), beside(0.00085, 0.082)) == ("22.3", "0.00085")


def hostile_result():
    stated = counting().but(title=HOSTILE, description=HOSTILE)
    stated = stated.but(
        symbols=(stated.symbols[0].but(description=HOSTILE), *stated.symbols[1:]),
        outputs=(stated.outputs[0].but(unit="=1+<b>"),),
        equations=stated.equations + "# ``` <i>",
    )
    return charlim.simulate(stated, 1000)


def test_users_text_stays_text():
    result = hostile_result()
    text, markdown, tags, words = render(result, "text"), render(result, "markdown"), set(), []
    assert text.count("mass [g] rate [/s] <script>") == 3
    assert "\x1b" not in text + markdown
    assert "<script>" not in markdown
    assert r"mass \[g\] rate \[/s\] &lt;script&gt;alert(1)&lt;/script&gt; \*a\* \|" in markdown

    class Reader(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.add(tag)

        def handle_data(self, data):
            words.append(data)

    Reader().feed(render(result, "html"))
    assert "svg" in tags
    assert not tags & {"script", "b", "i", "link", "img"}
    assert "".join(words).count("mass [g] rate [/s] <script>") == 4
    assert next(csv.DictReader(render(result, "csv").splitlines()))["unit"] == "'=1+<b>"


@pytest.mark.parametrize("format_name", ["text", "markdown", "html"])
def test_a_report_holds_what_the_standard_asks_for(format_name):
    stated = charlim.assign(example("y90-decay"), [("u(eps)", "0.01")])
    report = render(charlim.simulate(stated, 2000, seed=77), format_name)
    for part in (
        *(
            "ISO 11929:2019",
            "alpha",
            "beta",
            "95 % interval",
            "Decision threshold",
            "Detection limit",
        ),
        *("Effect recognised", "Procedure suitable", "guideline value 0.01", "Best estimate"),
        *("a = R_Y90 / (eps * eta * m)", "yield of yttrium", "Uncertainty budget", "Residuals"),
        *("2026-03-02 11:30", "2,000 trials, seed 77", "u(eps) is absolute", charlim.__version__),
        stated.origin.checksum,
    ):
        assert part in report


def test_differences_between_the_methods_are_told_from_noise():
    skewed = charlim.simulate(example("alpha-liquid")).outputs["c"]
    linear = charlim.simulate(counting(15_000, 10_000)).outputs["y"]
    assert "value" in differences(skewed, skewed.monte_carlo)
    assert differences(linear, linear.monte_carlo) == []


@pytest.mark.parametrize("scale", [0, 1e-300, 1, 1e12, 1e308])
@pytest.mark.parametrize("logarithmic", [False, True])
def test_plots_survive_any_numbers(scale, logarithmic):
    values = [scale, math.nan, -scale, math.inf, scale / 3]
    series = [Series("µ", values, values, style) for style in ("line", "points", "marks")]
    rows = drawing.draw(Plot("t", "x", "y", series, logarithmic), 50, 12, plain=True)
    lines = ["".join(text for text, _ in row) for row in rows]
    assert len(lines) == 12
    assert all(line.isascii() and len(line) <= 50 for line in lines)


def test_ticks_are_round_at_any_scale():
    rows = drawing.draw(Plot("", "", "", [Series("", [1.3e10, 8.8e10], [0, 1])]), 60, 10)
    assert "".join(text for text, _ in rows[-2]).split() == ["2e10", "4e10", "6e10", "8e10"]
