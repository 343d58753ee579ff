import pytest
from pytest import approx
from support import (
    EXAMPLES,
    counting,
    evaluated,
    example,
    imported,
    main_figures,
    project,
    warnings_of,
)

import charlim
from charlim.core.suggestions import signal_candidates
from charlim.project.editing.edits import rename_symbol
from charlim.project.outline import Outline

NAMES = sorted(path.stem for path in EXAMPLES.glob("*.toml"))


@pytest.mark.parametrize("name", NAMES)
def test_renaming_every_symbol_changes_no_result(name):
    stated = renamed = example(name)
    for key in Outline(stated).spellings:
        renamed = rename_symbol(renamed, key, f"new_{key}")
    assert all(key.startswith("new_") for key in Outline(renamed).spellings)
    assert main_figures(evaluated(renamed)) == approx(main_figures(evaluated(stated)))


@pytest.mark.parametrize("name", NAMES)
def test_the_first_suggested_signal_is_the_right_one(name):
    stated = example(name)
    for output in stated.outputs:
        assert (
            not output.signal
            or signal_candidates(Outline(stated), output.name)[0][0] == output.signal
        )


@pytest.mark.parametrize("entries", [{}, {"ng": 150, "n0": 100, "t": 60, "eps": (0.3, 0.01)}])
def test_a_signal_is_suggested_before_all_is_typed(entries):
    stated = project("y = (-n0 / t + ng / t) * eps", **entries)
    found = signal_candidates(Outline(stated), "y")
    assert (found[0].name, found[0].is_likely, len(found)) == ("ng", False, 4)


def test_a_name_that_is_taken_is_refused():
    with pytest.raises(charlim.CharlimError, match="taken"):
        rename_symbol(counting(), "ng", "N0")


def test_setting_uncertainties():
    stated = project(
        "y = x + f", x=(4, "1 %"), f='value = 0, distribution = "rectangular", half_width = 9'
    )
    changed = charlim.assign(stated, [("U( x )", "0,3"), ("hw(F)", "0")])
    assert evaluated(changed).uncertainty == approx(0.3)
    assert "u(x) is absolute" in warnings_of(changed)
    assert evaluated(
        charlim.assign(stated, [("u(x)", "10%"), ("u(f)", "0.3")])
    ).uncertainty == approx(0.5)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("nq", "1", "did you mean"),
        ("y", "1", "computed"),
        ("hw(w)", "1", "no half-width"),
        ("u(w)", "-1", "negative"),
        ("ng", "1,234", "ambiguous"),
        ("ng", "nan", "not a number"),
    ],
)
def test_bad_settings(name, value, cause):
    with pytest.raises(charlim.CharlimError, match=cause):
        charlim.assign(counting(), [(name, value)])


def test_uncertradio_keeps_its_meaning_of_u():
    stated = charlim.assign(imported("filter"), [("u(EPS)", "0.045"), ("u(ng)", "5")])
    assert stated.symbol("eps").u == "4.5 %"
    assert "0.05 means 5 %" in warnings_of(stated)
    assert "u(ng) has no effect" in warnings_of(stated)
