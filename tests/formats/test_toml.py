import os
import stat

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import EXAMPLES, counting, evaluated, example

import charlim
from charlim.formats.storage import ChangedOnDisk
from charlim.formats.toml_project import read_project, write_project
from charlim.project.blocks import fits, means

TEXT = st.text("a1 #=[]{}\"'\\\n\r\t\0\x1b\x7f\x96µ水😀", max_size=20)
NUMBER = st.floats(-1e300, 1e300)
SIZE = st.floats(0, 1e300)
NAME = st.text("abAB_µ", min_size=1, max_size=3)


def named(record):
    return st.lists(record, max_size=4, unique_by=lambda one: one.name.lower()).map(tuple)


SYMBOLS = st.builds(
    charlim.Symbol,
    NAME,
    value=st.none() | NUMBER,
    u=st.none() | SIZE | st.sampled_from(["2 %", "sqrt(n)", "unfinished("]),
    distribution=st.sampled_from(["normal", "counts"]),
    unit=TEXT,
    description=TEXT,
)
ROWS = st.builds(fits.Count, start=st.none() | NUMBER | st.datetimes(), counts=st.none() | SIZE)
TERMS = st.builds(
    fits.Term,
    NAME,
    formula=TEXT | st.tuples(TEXT, TEXT),
    status=st.sampled_from(["fitted", "fixed"]),
)
READINGS = st.builds(means.Reading, st.none() | NUMBER)
PROJECTS = st.builds(
    charlim.Project,
    title=TEXT,
    description=TEXT,
    equations=st.text("ab=+\n\r\t#\"\\' µ", max_size=40),
    settings=st.builds(
        charlim.Settings, alpha=st.none() | st.floats(1e-9, 0.4), seed=st.integers(0, 2**62)
    ),
    outputs=named(
        st.builds(charlim.Output, NAME, unit=TEXT, non_negative=st.none() | st.booleans())
    ),
    symbols=named(SYMBOLS),
    covariances=st.lists(
        st.builds(charlim.Covariance, st.just(("a", "b")), NUMBER), max_size=2
    ).map(tuple),
    blocks=st.tuples(
        st.builds(
            fits.DecayFit,
            st.just("f"),
            rows=st.lists(ROWS, max_size=3).map(tuple),
            terms=named(TERMS),
        ),
        st.builds(means.Mean, st.just("m"), readings=st.lists(READINGS, max_size=3).map(tuple)),
    ),
)


@given(PROJECTS)
def test_any_project_is_read_back_whole_even_if_unfinished(stated):
    text = write_project(stated)
    assert read_project(text) == stated
    assert write_project(read_project(text)).replace("-0.0", "0") == text.replace("-0.0", "0")


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_an_example_saved_elsewhere_gives_the_same(path, tmp_path):
    stated = charlim.load(path)
    assert write_project(stated) == path.read_text(encoding="utf-8")
    charlim.save(stated, tmp_path / "copy.toml")
    assert evaluated(charlim.load(tmp_path / "copy.toml")) == evaluated(stated)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("format = 2", "has format 2"),
        ("[symbols]\nx = { valeu = 1 }", "symbols.x: unknown key 'valeu'; did you mean 'value'"),
        ("[fit.a]", "did you mean 'fits'"),
        ("[fits.a]\nrows = [{}, { time = 0 }]", r"fits.a.rows\[2\].time: must be above 0"),
        ("[symbols]\nx = { value = nan }", "not a finite number"),
        ("[symbols]\nx = { value = true }", "expected a number"),
        ("title = 'a'\n[symbols.x]\nvalue = 0,5", "line 3, column 10: .*decimal mark"),
        ("[settings]\nalpha = 0.05\nk_alpha = 3", "either alpha or k_alpha"),
        ('equations = """\ny = 1', "line 2: .*cut off"),
        ("a = " + "[" * 100_000, "nest too deeply"),
        ("#" * 6_000_000, "too large"),
        ("", "empty"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_files_name_the_place_and_the_cause(text, cause, tmp_path):
    (tmp_path / "p.toml").write_text(text)
    with pytest.raises(charlim.CharlimError, match=f"^p.toml: .*{cause}"):
        charlim.load("p.toml")


def test_saving_keeps_permissions_and_links(tmp_path):
    real, link = tmp_path / "real.toml", tmp_path / "link.toml"
    charlim.save(counting(), real)
    real.chmod(0o640)
    link.symlink_to(real)
    charlim.save(charlim.load(link).but(title="new"), link)
    assert link.is_symlink()
    assert (charlim.load(real).title, stat.S_IMODE(real.stat().st_mode)) == ("new", 0o640)
    real.chmod(0o444)
    with pytest.raises(charlim.CharlimError, match="read-only"):
        charlim.save(charlim.load(link), link)


def test_a_failed_save_leaves_the_file_as_it_was(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    before = charlim.save(counting(), "p.toml").project
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(charlim.CharlimError, match="no space left"):
        charlim.save(before.but(title="new"), "p.toml")
    assert charlim.load("p.toml") == before
    assert os.listdir(tmp_path) == ["p.toml"]


def test_a_colleagues_change_is_noticed(tmp_path):
    mine = charlim.save(counting(), "p.toml").project
    charlim.save(mine.but(title="again"), "p.toml")
    charlim.save(mine, "p.toml")
    (tmp_path / "p.toml").write_text("title = 'theirs'")
    with pytest.raises(ChangedOnDisk):
        charlim.save(mine, "p.toml")
    assert charlim.save(mine, "p.toml", overwrite=True).backup is None


def test_comments_are_kept_in_a_backup_that_is_never_overwritten(tmp_path):
    for comment in ("first", "second"):
        (tmp_path / "p.toml").write_text(f"title = '#' # {comment}")
        charlim.save(charlim.load("p.toml"), "p.toml")
    assert "first" in (tmp_path / "p.toml.orig").read_text()
    assert "second" in (tmp_path / "p.toml.orig.1").read_text()
    stated = charlim.save(
        example("alpha-liquid").but(equations='c = 1 # "own"\n'), "p.toml"
    ).project
    assert charlim.save(stated, "p.toml").backup is None
