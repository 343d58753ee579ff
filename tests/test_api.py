"""Records that a script builds are checked as a file is."""

import inspect
import re
from datetime import datetime

import numpy as np
import pytest
from pytest import approx
from support import EXAMPLES, ROOT, counting, evaluated, example, main_figures

import charlim
from charlim import Count, Covariance, DecayFit, Mean, Output, Project, Settings, Symbol, Term


def with_symbol(**fields):
    return Project(equations="y = x", symbols=(Symbol("x", **({"value": 0.5} | fields)),))


@pytest.mark.parametrize(
    ("stated", "cause"),
    [
        (with_symbol(u=0.1, distribution="uniform"), "symbols.x.distribution: unknown choice"),
        (with_symbol(u=-1), "symbols.x.u: an uncertainty cannot be negative"),
        (with_symbol(value=float("nan")), "symbols.x.value: .* not a finite number"),
        (with_symbol(value=[1, 2]), "symbols.x.value: expected a number"),
        (counting().but(settings=Settings(alpha=0.95)), "settings.alpha: must be below 0.5"),
        (counting().but(settings=Settings(alpha=0.1, k_alpha=2)), "either alpha or k_alpha"),
        (counting().but(settings=Output("y")), "settings: expected Settings, not Output"),
        (counting().but(outputs=("y",)), "outputs: expected records with names"),
        (counting().but(outputs=(Output("y", guideline=-1),)), "outputs.y.guideline"),
        (counting().but(symbols=(Symbol("a", 1), Symbol("a", 2))), "a is stated twice"),
        (counting().but(symbols=(Symbol("a b", 1),)), "is not a name"),
        (counting().but(covariances=(Covariance(("ng", "ng"), 0.1),)), "two different symbols"),
        (counting().but(blocks=(Mean("m"), Mean("M"))), "that name is taken"),
        (counting().but(blocks=(Mean("m", method="median"),)), "means.m.method: unknown choice"),
        (
            counting().but(blocks=(DecayFit("d", rows=(Count(0, -5, 9),)),)),
            r"fits.d.rows\[1\].time: must be above 0",
        ),
        (counting().but(blocks=("fit",)), "expected blocks"),
        ("counting.toml", "expected a Project"),
    ],
)
def test_what_a_file_cannot_state_is_refused(stated, cause, tmp_path):
    for use in (
        charlim.evaluate,
        charlim.simulate,
        lambda project: charlim.assign(project, []),
        lambda project: charlim.save(project, tmp_path / "a.toml"),
    ):
        with pytest.raises(charlim.CharlimError, match=cause):
            use(stated)
    assert not (tmp_path / "a.toml").exists()


@pytest.mark.parametrize("path", [*EXAMPLES.glob("*.toml"), *ROOT.glob("tests/fixtures/*.toml")])
def test_a_valid_project_passes_unchanged(path):
    stated = charlim.load(path)
    assert charlim.assign(stated, []) == stated


def test_lists_whole_numbers_and_numpy_numbers_are_taken():
    stated = Project(
        equations="y = (ng - n0) / 1000 + 0 * m",
        outputs=[Output("y", signal="ng")],
        symbols=[Symbol("ng", np.int64(150), "sqrt(ng)"), Symbol("n0", 100, distribution="Counts")],
        blocks=[Mean("m", readings=np.array([1.0, 2.0]))],
    )
    assert main_figures(evaluated(stated)) == approx(main_figures(evaluated(counting())))


@pytest.mark.parametrize("settings", [[("ng", 1.234)], {"ng": np.float64(1.234)}, {"ng": "1.234"}])
def test_assign_takes_numbers(settings):
    assert charlim.assign(counting(), settings).symbol("ng").value == 1.234


@pytest.mark.parametrize(
    "settings", [{"ng": None}, {"ng": True}, {"ng": float("inf")}, {"u(ng)": -1}, ["ng"], {5: 1}]
)
def test_assign_refuses_what_is_no_value(settings):
    with pytest.raises(charlim.CharlimError):
        charlim.assign(counting(), settings)


def test_a_script_builds_a_fit(tmp_path):
    rows = [Count(datetime(2026, 3, day), 1000, 100 + 6400 / 2**day) for day in range(2, 7)]
    fit = DecayFit(
        "decay",
        reference_date=datetime(2026, 3, 1),
        background=charlim.Background(counts=1000, time=10000),
        rows=rows,
        terms=[Term("R", "0.5^(tstart / 86400)")],
    )
    stated = Project(equations="y = R", outputs=[Output("y", signal="R")], blocks=[fit])
    assert evaluated(stated).value == approx(3.2)
    charlim.save(stated, tmp_path / "fit.toml")
    assert evaluated(charlim.load(tmp_path / "fit.toml")) == evaluated(stated)


def test_a_script_names_a_spectrum_and_a_hold(tmp_path):
    stated = example("peak-sum")
    old = stated.blocks[0]
    block = charlim.SpectrumRegion(
        old.name, str(EXAMPLES / old.file), "sum", old.region, old.side_channels, peaks=old.peaks
    )
    assert evaluated(stated.but(blocks=[block])).value == evaluated(stated).value
    held = counting().but(outputs=[Output("y", signal="ng", hold={"z": "n0"})])
    charlim.save(held, tmp_path / "held.toml")
    assert charlim.load(tmp_path / "held.toml").outputs[0].hold == (charlim.Hold("z", "n0"),)


def test_every_exported_name_exists():
    assert all(getattr(charlim, name) for name in charlim.__all__)


def test_type_checkers_see_the_exported_names():
    source = inspect.getsource(charlim)
    imported = re.findall(r"import (\w+) as \1$", source, re.MULTILINE)
    aliased = re.findall(r"^    ([A-Z]\w+) = ", source, re.MULTILINE)
    assert sorted(imported + aliased) == charlim.__all__
