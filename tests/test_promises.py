"""Scripts and projects of every release keep working. The fixtures are never edited."""

import json
import runpy
import tomllib

import pytest
from pytest import approx
from support import evaluated, main_figures, ours, run

import charlim
from charlim.formats.toml_project import read_project, write_project
from charlim.project.blocks import KINDS
from charlim.project.fields import Record, fields_of

SAVED = sorted(ours("fixtures").glob("format-*.toml"))


def assert_kept(then, now, place):
    """A later release may add keys and columns, but not drop, move or change one."""
    if place in ("keys of csv", "csv", "csv of a batch"):
        assert list(now)[: len(then)] == list(then), place
    if place.startswith("keys of"):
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


def test_a_script_for_1_0_0_finds_what_it_found_then():
    found = runpy.run_path(ours("fixtures/script-1.0.0.py"))["main"](run)
    assert_kept(json.loads(ours("fixtures/script-1.0.0.json").read_text()), found, "")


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
