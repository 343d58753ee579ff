"""The doubts of blocks, plans and audits: each has its place, and its advice settles it."""

import pytest
from support import example, project, with_block

import charlim
from charlim.core.planning import Planner
from charlim.project.blocks.fits import Background

SIGNAL = '[outputs.y]\nsignal = "ng"\n'
DECAY, PEAK = example("y90-decay"), example("peak-sum")
ROWS, SPECTRUM = DECAY.blocks[0].rows, PEAK.blocks[0].spectrum
BARE_PEAK = with_block(
    PEAK, spectrum=SPECTRUM.but(counts=tuple(float(1817 <= at <= 1828) for at in range(2048)))
)


def doubts(found):
    return [(notice.code, notice.place.field) for notice in found.notices if notice.is_doubt]


def inverted(reading):
    points = "{ x = 1, y = 2.1 }, { x = 2, y = 3.8 }, { x = 3, y = 6.3 }, { x = 4, y = 7.9 }"
    return project("y = f_inverse(r)", f"[calibrations.f]\npoints = [{points}]", r=reading)


def decay():
    rows = ", ".join(
        f"{{ start = {start}, time = 1000, counts = {counts} }}"
        for start, counts in ((0, 8000), (1000, 4050), (2000, 1980))
    )
    terms = '{ R = "exp(-tstart * ln(2) / 1000)" }'
    return project("y = R", f"[fits.decay]\nterms = {terms}\nrows = [{rows}]")


def two_lines(u_first="2 %", u_second="5 %", method="weighted"):
    lines = ", ".join(
        f'{{ rate = {rate}, efficiency = 0.1, u_efficiency = "{u}", emission = 1 }}'
        for rate, u in ((100, u_first), (103, u_second))
    )
    return project(
        "y = A",
        f'[gamma_lines.A]\nlive_time = 1e5\nmethod = "{method}"\nlines = [{lines}]\n'
        "use_correlations = true\ncorrelations = [{ first = 1, second = 2, correlation = 0.9 }]",
    )


@pytest.mark.parametrize(
    ("stated", "code", "field", "cured"),
    [
        (inverted(5), "exact-reading", "u", inverted((5, 0.01))),
        (
            decay(),
            "fit-without-background",
            "background.counts",
            with_block(decay(), background=Background(counts=10.0, time=1000.0)),
        ),
        (
            with_block(DECAY, rows=(ROWS[0].but(start=-60.0), *ROWS[1:])),
            "count-before-reference",
            "start",
            DECAY,
        ),
        (
            BARE_PEAK,
            "empty-side-channels",
            "side_channels",
            BARE_PEAK.but(outputs=(BARE_PEAK.outputs[0].but(rule="exact"),)),
        ),
        (
            with_block(PEAK, live_time=SPECTRUM.real_time + 2),
            "live-time-exceeds-real",
            "live_time",
            PEAK,
        ),
        (two_lines(method="least_squares"), "mean-outside-lines", "method", two_lines()),
        (two_lines("0.02 %"), "tiny-efficiency-uncertainty", "u_efficiency", two_lines()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_following_a_doubt_s_advice_settles_it(stated, code, field, cured):
    assert doubts(charlim.evaluate(stated)) == [(code, field)]
    assert doubts(charlim.evaluate(cured)) == []


def test_equal_readings_need_no_warning_where_a_reference_series_gives_the_scatter():
    mean = "[means.x]\nreadings = [40, 40]\n"
    reference = "[means.r]\nreference = true\nreadings = [80, 100, 120]"
    alone = charlim.evaluate(project("y = x", mean)).notices
    assert [(notice.code, notice.level) for notice in alone] == [("equal-readings", "warning")]
    assert charlim.evaluate(project("y = x", mean + reference)).notices == ()


def counted(rest="", u_background="sqrt(n0)"):
    counts = {"ng": (700, "sqrt(ng)"), "n0": (625, u_background)}
    return project("y = (ng - n0) / t", SIGNAL + rest, t=3600, **counts)


def test_a_count_that_a_plan_leaves_behind_is_a_doubt_that_can_be_accepted():
    [doubt] = Planner(counted(), ["t"]).notices
    assert (doubt.level, doubt.key, doubt.output) == (
        "doubt",
        "count-not-scaled at symbols.n0",
        "y",
    )
    [warning] = Planner(counted('[accepted]\ncount-not-scaled = "a fixed blank"'), ["t"]).notices
    assert (warning.level, warning.reason) == ("warning", "a fixed blank")


@pytest.mark.parametrize(
    ("rest", "level"), [("", "doubt"), ('[accepted]\ncount-not-drawn = "a mass"', "warning")]
)
def test_an_audit_s_json_has_its_notices(rest, level):
    found = charlim.audit(counted(rest, u_background=25), trials=1000).to_dict()
    [notice] = [notice for notice in found["notices"] if notice["code"] == "count-not-drawn"]
    assert (notice["level"], notice["place"]["name"]) == (level, "n0")
    assert notice["message"] in found["warnings"]
