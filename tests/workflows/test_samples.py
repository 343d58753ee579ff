"""Columns that complete each other."""

from datetime import datetime

import pytest
from support import example, warnings_of

import charlim
from charlim.workflows.batches.samples import Samples


def samples_of(text, tmp_path):
    (tmp_path / "t.csv").write_text(text)
    return Samples(example("mixed-units"), tmp_path / "t.csv")


@pytest.mark.parametrize(
    ("text", "u"),
    [
        ("V (L);u(V)\n0,5;0,002", 2),
        ("V;u(V)\n0,5 L;0,002", 2),
        ("V;Einheit;u(V)\n0,5;L;0,002", 2),
        ("V;unit;u(V)\n500;Bq/L;2", 2),
        ("V (L);u(V) (mL)\n0,5;2", 2),
        ("V;u(V) (k=2)\n500;4", "4 (k=2)"),
        ("V (L);U(V) (%, k=2)\n0,5;4", "4 % (k=2)"),
    ],
)
def test_a_volume_and_its_uncertainty(text, u, tmp_path):
    volume = samples_of(text, tmp_path).project_of(0).symbol("V")
    assert (volume.value, volume.u) == (500, u)


def test_a_date_takes_the_time_of_day_from_the_next_column(tmp_path):
    samples = samples_of("t_count;Uhrzeit\n30.03.2026;14:30\n31.03.2026;", tmp_path)
    assert samples.project_of(0).symbol("t_count").value == datetime(2026, 3, 30, 14, 30)
    assert "the time of day is missing" in samples.errors[1]
    apart = samples_of("Time;t_count;ng\n14:30;30.03.2026;5", tmp_path)
    assert "t_count is taken at midnight" in apart.notices[0].notice.message


def test_what_cannot_be_known_is_refused(tmp_path):
    assert "ambiguous" in samples_of("eps (%);u(eps)\n21;2", tmp_path).errors[0]
    with pytest.raises(charlim.CharlimError, match="line 3 is a second header"):
        samples_of("ng;V\n5;250\nng;V (L)\n6;0,25", tmp_path)


@pytest.mark.parametrize(
    ("setting", "words"),
    [({"t_count": "2025-03-05 18:00"}, "t_count is before t_sample"), ({"ng": "1.260"}, "whole")],
)
def test_likely_slips_get_a_warning(setting, words):
    assert words in warnings_of(charlim.assign(example("mixed-units"), setting))
    assert not warnings_of(example("mixed-units"))
