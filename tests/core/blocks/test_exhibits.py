"""What the blocks hand to the screen: error bars, outliers, bands, labels and a narrow table."""

import numpy as np
import pytest
from pytest import approx
from support import EXAMPLES, example, with_block

import charlim
from charlim.core.fitting.residuals import Residuals
from charlim.views.text import table_lines


def _report(stated):
    return charlim.evaluate(stated).blocks[stated.blocks[0].name]


def _styled(plot, style):
    return [series for series in plot.series if series.style == style]


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_points_have_errors_and_residuals_a_band_and_a_narrow_table(path):
    for report in charlim.evaluate(charlim.load(path)).blocks.values():
        for plot in report.plots:
            if plot.title.startswith("Residuals"):
                assert [tuple(band.y) for band in _styled(plot, "band")] == [(-2, 2)]
                assert max(map(len, table_lines(report.residuals))) <= 46
            else:
                assert all(len(one.errors) == len(one.x) for one in _styled(plot, "points"))


@pytest.mark.parametrize("size", [1e-9, 0.012, 1, 98765, 1e12])
def test_the_table_stays_narrow_and_tells_values_apart_at_any_scale(size):
    values = size * np.array([-1.2345678, 1.0])
    errors = np.full(2, size * 1e-3)
    fit = Residuals(np.array([1234.567, 2]), values, values + errors, errors, np.array([-99.0, 1]))
    lines = table_lines(fit.table("x"))
    assert max(map(len, lines)) <= 46
    assert len(set(lines[2].split()[2:4])) == 2


@pytest.mark.parametrize(
    ("name", "table", "field"), [("y90-decay", "rows", "counts"), ("gamma-lines", "lines", "rate")]
)
def test_an_outlier_stands_out_everywhere(name, table, field):
    stated = example(name)
    rows = list(getattr(stated.blocks[0], table))
    rows[2] = rows[2].but(**{field: 1.6 * getattr(rows[2], field)})
    report = _report(with_block(stated, **{table: tuple(rows)}))
    assert 2 in report.residuals.emphasised
    assert 2 in report.tables[-1].emphasised
    assert report.residuals.rows[2][-1] == "!"
    assert all(2 in _styled(plot, "points")[0].outliers for plot in report.plots)


@pytest.mark.parametrize("name", ["peak-fit", "peak-sum"])
def test_peaks_are_labelled_in_kev_if_there_is_a_calibration(name):
    stated = example(name)
    block = stated.blocks[0]
    plot = _report(stated).plots[0]
    (labels,) = _styled(plot, "labels")
    assert (plot.x_label, list(labels.notes)) == ("keV", list(block.defines()))
    bare = with_block(stated, spectrum=block.spectrum.but(energy_coefficients=()))
    in_channels = _report(bare).plots[0]
    assert in_channels.x_label == "channel"
    for series, expected in zip(plot.series, in_channels.series, strict=True):
        assert block.spectrum.channels_at(series.x) == approx(expected.x, abs=1e-3)
