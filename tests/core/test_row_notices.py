"""Each row of a batch gets the notices of a single run."""

from datetime import datetime

import numpy as np
import pytest
from support import EXAMPLES, counting, example, ours, project

import charlim
from charlim.core.batch import evaluate_rows
from charlim.core.compiler import compile_project
from charlim.core.model.graph import Columns
from charlim.language.dates import instant
from charlim.project.editing.edits import change_symbol
from charlim.project.outline import Outline

ROWS, SEED = 8, 1
SIGNAL = '[outputs.y]\nsignal = "ng"\n'
COUNTS = 'value = {}, distribution = "counts"'


def root(name, value):
    return {name: (value, f"sqrt({name})")}


def examined(stated, values, uncertainties=None):
    count = len(next(iter((values or uncertainties).values())))
    columns = Columns(numbers_of(values), numbers_of(uncertainties or {}))
    return evaluate_rows(stated, columns, count, with_notices=True)


def numbers_of(columns):
    return {
        name.lower(): np.array([instant(x, "") if isinstance(x, datetime) else x for x in cells])
        * 1.0
        for name, cells in columns.items()
    }


def compared(stated, values, uncertainties=None, rows=None):
    """Asserts that rows and single runs agree, and gives the codes of each good row."""
    table, codes = examined(stated, values, uncertainties), {}
    for row in rows or range(table.count):
        single = stated
        for field, columns in (("value", values), ("u", uncertainties or {})):
            for name, cells in columns.items():
                cell = cells[row] if isinstance(cells[row], datetime) else float(cells[row])
                single = change_symbol(single, name, field, cell)
        try:
            expected = list(charlim.evaluate(single).notices)
        except charlim.CharlimError:
            assert row in table.errors
            continue
        assert row not in table.errors
        assert list(table.notices_of(row)) == expected, {
            name: cells[row] for name, cells in values.items()
        }
        codes[row] = {notice.code for notice in expected}
    return codes


def scattered(stated, count, seed):
    """Each input's cells: mostly as stated, else up to a thousand times off, rounded or 0."""
    generator, outline, values = np.random.default_rng(seed), Outline(stated), {}
    loose = [block for block in stated.blocks if not block.has_fixed_layout]
    shaping = {key for block in loose for key in outline.needed_by(block)}
    for symbol in stated.symbols:
        key = symbol.name.lower()
        if isinstance(symbol.value, float) and outline.kind(key) == "input" and key not in shaping:
            far = symbol.value * 10 ** generator.uniform(-3, 1.5, count)
            kinds = generator.choice(4, count, p=[0.6, 0.2, 0.16, 0.04])
            values[symbol.name] = np.choose(kinds, [symbol.value, far, np.ceil(far), 0.0])
    return values


MODELS = [
    path
    for folder in (EXAMPLES, ours("cases"), ours("inputs"))
    for path in sorted(folder.glob("*.toml"))
    if "gamma_" not in path.name and "soil" not in path.name  # spectra take too long
    if "[symbols" in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_rows_with_scattered_values_agree_with_single_runs(path):
    stated = charlim.load(path)
    assert compared(stated, scattered(stated, ROWS, SEED))


DAY = [datetime(2026, 3, day) for day in (1, 2, 3)]
CORRELATED = "".join(
    f'[[covariances]]\nbetween = ["{a}", "{b}"]\ncorrelation = "{r}"\n'
    for a, b, r in (("a", "b", 0.8), ("b", "c", 0.8), ("a", "c", "r"))
)
PLAIN = root("ng", 1500) | root("n0", 1000)
# By code: a project, and an input with a value that gives no such notice and one that does.
IN_ONE_ROW = {
    "few-counts": (counting(), "n0", 100, 4),
    "counts-not-whole": (counting(), "ng", 150, 1.15),
    "corrected-counts": (counting(), "ng", 150, 1150.5),
    "no-counts": (counting(), "n0", 100, 0),
    "no-detection-limit": (counting(w=(1, 0.1)), "w", 1, 0.15),
    "far-from-linear": (project("y = 1 / x", x=(10, 1)), "x", 10, 1.5),
    "lost-digits": (project("y = (x + 1) - x - 0.5 + z", x=1, z=(0, 1e-3)), "x", 1, 1e15),
    "uncertainty-too-small": (project("y = x", x=(1, "1 %")), "x", 1, 1e-170),
    "few-degrees-of-freedom": (
        project("y = w * x + z", w=0.1, x="value = 1, u = 1, dof = 3", z=(1, 1)), "w", 0.1, 9,
    ),
    "reversed-dates": (
        project("y = b - a", a="value = 2026-03-02T00:00:00", b="value = 2026-03-03T00:00:00"),
        "b", DAY[2], DAY[0],
    ),
    "impossible-correlations": (
        project("y = a + b + c", CORRELATED, a=(1, 1), b=(1, 1), c=(1, 1), r=0.8), "r", 0.8, -0.5,
    ),
    "exact-background": (project("y = ng - x", SIGNAL, x=-0.5, **root("ng", 150)), "x", -0.5, 80),
    "no-decision-threshold": (
        project("y = ng - n0 + x", SIGNAL, x=(0, 1), **PLAIN), "x", 0, 2000,
    ),
    "negative-background": (
        project("y = ng - n0 + x", SIGNAL + 'rule = "exact"', x=(0, 1), **PLAIN), "x", 0, 1001,
    ),
    "mid-p-exceeds-alpha": (
        project("y = ng - n0 / 200", SIGNAL + 'rule = "mid_p"', **PLAIN), "n0", 9000, 600,
    ),
    "result-from-added-counts": (
        project(
            "y = ng - n0 / 100", SIGNAL + "[settings]\nadded_counts = 1",
            ng=COUNTS.format(5), n0=COUNTS.format(2),
        ),
        "ng", 5, 0,
    ),
    "percent-sign-missing": (
        project("y = 1 / e", '[sample]\ninputs = ["e"]', e='value = 0.8, description = "yield"'),
        "e", 0.8, 80,
    ),
    "units-disagree": (
        project("y = k * m", y='unit = "g"', m='value = 2, unit = "kg"', k=1000), "k", 1000, 7.5,
    ),
}  # fmt: skip


@pytest.mark.parametrize("code", IN_ONE_ROW)
def test_a_notice_in_one_middle_row_of_a_long_table(code):
    stated, name, usual, odd = IN_ONE_ROW[code]
    cells = [usual] * 3000
    cells[1234] = odd
    codes = compared(stated, {name: cells}, rows=[0, 1233, 1234, 1235, 2999])
    assert [row for row in codes if code in codes[row]] == [1234]


def test_a_message_that_two_equations_give_comes_once():
    dates = dict.fromkeys("ab", "value = 2026-03-02T00:00:00")
    stated = project("y = (b - a) + z\nz = 2 * (b - a)", **dates)
    table = examined(stated, {"b": [DAY[2], DAY[0], DAY[0]]})
    assert [len(table.notices_of(row)) for row in range(3)] == [0, 1, 1]
    assert len(compared(stated, {"b": [DAY[2], DAY[0]]})[1]) == 1


def test_a_column_of_uncertainties():
    codes = compared(counting(w=(1, 0.1)), {}, {"w": [0.1, 0.7, 0.2, 0.9]})
    assert [row for row in codes if "no-detection-limit" in codes[row]] == [1, 3]


def test_rows_without_a_threshold_have_their_own_causes():
    stated = project("y = x - b", '[outputs.y]\nsignal = "x"', x=(9, "sqrt(x - 5)"), b=(7, 1))
    codes = compared(stated, {"b": [7, 3, 4, 3, 8]})
    assert [row for row in codes if "no-decision-threshold" in codes[row]] == [1, 2, 3]


def test_a_notice_that_all_rows_have_is_worded_a_few_times():
    generator = np.random.default_rng(1)
    values = {"ng": generator.uniform(5, 9, 5000), "n0": generator.uniform(2, 4, 5000)}
    table = examined(counting(w=(1, 0.7)), values)
    found = [notice for row in range(5000) for notice in table.notices_of(row)]
    for code in ("few-counts", "no-detection-limit"):
        assert sum(notice.code == code for notice in found) == 5000
    assert len(set(found)) < 30


def test_a_block_is_asked_once_for_each_set_of_the_values_that_it_reads(monkeypatch):
    stated, asked = example("thermometer"), []
    stated = stated.but(equations="b = correction(t - t_ref) + z")
    stated = change_symbol(stated, "z", "value", 0.0)
    kind = type(compile_project(stated).blocks[-1])
    reports = kind.reports
    monkeypatch.setattr(kind, "reports", lambda *given: asked.append(1) or reports(*given))
    values = {"t": [23, 30, 24, 30] * 50, "z": range(200)}
    examined(stated, values)
    assert len(asked) == 3
    codes = compared(stated, values, rows=range(100, 104))
    assert [len(codes[row]) for row in codes] == [1, 2, 1, 2]


def test_a_weighted_means_notices_come_in_their_own_rows():
    stated = project("y = weighted_mean(a, b)", a=(10, 1), b=(10, 1))
    values = [10, 11, 20, 10.5, 30]
    many = charlim.evaluate_many(stated, {"b": values})
    alone = [charlim.evaluate(charlim.assign(stated, {"b": value})) for value in values]
    assert [sample.notices for sample in many] == [result.notices for result in alone]
    assert [sample.status for sample in many] == ["ok", "ok", "warning", "ok", "warning"]
