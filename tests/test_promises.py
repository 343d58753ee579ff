"""Scripts and projects of every release keep working. The fixtures are never edited."""

import json
import runpy
import tomllib
from decimal import Decimal
from fractions import Fraction
from math import inf, nan
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from support import counting, evaluated, main_figures, ours, run

import charlim
from charlim.formats.toml_project import read_project, write_project
from charlim.project.blocks import KINDS
from charlim.project.fields import Record, fields_of

SAVED = sorted(ours("fixtures").glob("format-*.toml"))


def assert_kept(then, now, place):
    """A later release may add keys and columns, but not drop, move or change one."""
    is_list_of_columns = place.startswith(("columns ", "positions/"))
    if is_list_of_columns or place in ("keys of csv", "csv", "csv of a batch", "csv of projects"):
        assert list(now)[: len(then)] == list(then), place
    if is_list_of_columns or place.startswith("keys of"):
        assert set(then) <= set(now), place
    elif isinstance(then, dict):
        for key, part in then.items():
            assert_kept(part, now[key], f"{place}/{key}".lstrip("/"))
    elif isinstance(then, list):
        for old, new in zip(then, now, strict=True):
            assert_kept(old, new, f"{place}/*")
    else:
        assert number_or_text(now) == approx(number_or_text(then), rel=1e-6), place


def number_or_text(value):
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value


@pytest.mark.parametrize("release", ["1.0.0", "1.1.0"])
def test_a_script_finds_what_it_found_with_its_release(release):
    found = runpy.run_path(ours(f"fixtures/script-{release}.py"))["main"](run)
    assert_kept(json.loads(ours(f"fixtures/script-{release}.json").read_text()), found, "")


def test_a_project_saved_by_1_1_0_gives_its_results():
    saved = charlim.load(ours("fixtures/saved-1.1.0.toml"))
    assert main_figures(evaluated(saved)) == approx(
        [3.24303855, 0.29583873, 0.32665928, 0.69063425]
    )


def scripted(symbol=None, output=None, settings=None, more=(), **fields):
    stated = counting(w=(0.25, 0.0125), rest="guideline = 1").but(**fields)
    symbols = [
        entry.but(**symbol or {}) if entry.name == "w" else entry for entry in stated.symbols
    ]
    return stated.but(
        symbols=(*symbols, *more),
        outputs=(stated.outputs[0].but(**output or {}),),
        settings=charlim.Settings(**settings or {}),
    )


@pytest.mark.parametrize(
    "changes",
    [
        {"symbol": {"value": Decimal("0.25"), "u": Fraction(1, 80)}},
        {"symbol": {"value": np.longdouble(0.25), "constant": np.False_}},
        {"symbol": {"constant": 0}, "output": {"non_negative": 1}},
        {"symbol": {"description": 17, "unit": nan, "distribution": nan, "counts": nan}},
        {"symbol": {"dof": nan, "constant": nan}, "output": {"description": np.float32(nan)}},
        {"symbol": {"distribution": "t", "dof": inf}},
        {"symbol": {"distribution": "Gaussian", "dof": 0}, "output": {"non_negative": "yes"}},
        {"output": {"guideline": inf}},
        {"output": {"guideline": Decimal("Infinity")}},
        {"settings": {"alpha": Fraction(1, 20), "convert_units": 0, "trials": Decimal(500)}},
        {"settings": {"beta": 0.05, "k_beta": 1.6448536}},
        {"title": 2026, "description": Path("lab")},
        {"more": [charlim.Symbol("y", nan), charlim.Symbol("unused", nan)]},
        {"more": [charlim.Symbol("unused", 1)] * 2},
        {"more": [charlim.Symbol("unused", -2, 0.05 * -2)]},
        {"covariances": [charlim.Covariance(("ng", "w"), Decimal(0), nan)]},
    ],
)
def test_a_script_may_pass_what_1_0_0_took(changes):
    expected, stated = main_figures(evaluated(scripted())), scripted(**changes)
    assert main_figures(evaluated(stated)) == approx(expected)
    assert evaluated(stated).suitable is True
    json.dumps(charlim.evaluate(stated).to_dict(), allow_nan=False)
    charlim.save(stated, "p.toml")
    assert main_figures(evaluated(charlim.load("p.toml"))) == approx(expected)


def test_a_switch_of_1_is_on():
    assert evaluated(scripted({"constant": 1})).uncertainty == approx(0.25 * 250**0.5 / 1000)


def test_assigned_values_may_be_exact_numbers_or_come_from_iterators():
    pairs = [map(str.strip, ["ng ", " 160"]), ("n0", Decimal(90)), ("w", Fraction(1, 2))]
    assert evaluated(charlim.assign(counting(), pairs)).value == approx(0.035)
    assert charlim.evaluate_many(counting(), {"ng": [Decimal("160.0")]})[0].error is None


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_a_saved_project_opens_whole(path):
    stated = charlim.load(path)
    assert tomllib.loads(write_project(stated)) == tomllib.loads(path.read_text(encoding="utf-8"))
    assert all(output.uncertainty > 0 for output in charlim.evaluate(stated).outputs.values())


def test_the_first_releases_project_gives_its_results():
    assert main_figures(evaluated(charlim.load(ours("fixtures/format-1.toml")))) == approx(
        [15.49074074, 3.47550157, 2.37769700, 5.42015430]
    )


def possible_keys(record_class):
    for name, field in fields_of(record_class).items():
        yield f"{record_class.__name__}.{name}"
        if nested := (field.item or field).record_class:
            yield from possible_keys(nested)


def stated_keys(value):
    if isinstance(value, tuple):
        for item in value:
            yield from stated_keys(item)
    elif isinstance(value, Record):
        for name, field in fields_of(type(value)).items():
            if getattr(value, name) != field.default:
                yield f"{type(value).__name__}.{name}"
            yield from stated_keys(getattr(value, name))


def test_the_saved_projects_have_every_key():
    possible = {key for one in (charlim.Project, *KINDS.values()) for key in possible_keys(one)}
    projects = tuple(read_project(path.read_text(encoding="utf-8")) for path in SAVED)
    blocks = tuple(block for project in projects for block in project.blocks)
    assert sorted(possible - set(stated_keys(projects + blocks))) == []
