"""An error or a warning points at the cell that is wrong, or at the one that would cure it."""

import pytest
from support import EXAMPLES, example, project

import charlim
from charlim.core.evaluation import evaluate
from charlim.errors import CharlimError, Place
from charlim.project.editing.cells import cell_value
from charlim.project.places import cells

WITH_BLOCKS = [p.stem for p in sorted(EXAMPLES.glob("*.toml")) if example(p.stem).blocks]
# Where no single cell is at fault: words of the message, and the field that would cure it.
CURES = {
    "does not converge": "method",
    "the position of R_Ac is missing": "position",
    "the width of the step is missing": "step.width",
    "state it for all points or none": "u_y",
    "has no inverse": "",  # the call, in the equations
    "needs a reference_date": "reference_date",
    "is still missing": "",  # on the Sample page
    "has no value yet": "value",  # the symbol of a nuclide that was cleared
    "exceeds its real time": "real_time",
    "not both": "",  # refused where it is typed
}


def _with_cell(stated, place, value):
    block = stated.block(place.section)
    if place.table:
        rows = list(getattr(block, place.table))
        rows[place.line - 1] = rows[place.line - 1].but(**{place.field: value})
        changes = {place.table: tuple(rows)}
    else:
        key, _, part = place.field.partition(".")
        changes = {key: getattr(block, key).but(**{part: value}) if part else value}
    return stated.but(blocks=tuple(b.but(**changes) if b is block else b for b in stated.blocks))


def _slips(block):
    for place, field, value in cells(block):
        # A row in the middle is like any other; a symbol's name is missed by its users.
        is_middle = place.table and 2 < place.line < len(getattr(block, place.table))
        if is_middle or field.name == "name":
            continue
        for text in ("", "0", "-1", "99999", "2020-01-01 12:00"):
            try:
                slip = cell_value(field, text)
            except CharlimError:
                continue
            if slip != value and not (field.role == "formula" and text):
                yield place, slip
        if field.role in ("formula", "spread"):
            yield from ((place, text) for text in ("1 +", "nothing(2)", "ln(0 - 1)"))


def _error(stated):
    try:
        for block in stated.blocks:
            block.check()
        evaluate(stated)
    except CharlimError as error:
        return error
    return None


@pytest.mark.parametrize("name", WITH_BLOCKS)
def test_a_spoilt_cell_of_a_block_is_pointed_at(name, monkeypatch):
    # A fit that never settles is refused in the same words, only sooner.
    monkeypatch.setattr("charlim.core.blocks.aliquots.stages._PASSES", 500)
    stated, astray = example(name), []
    stated = stated.but(outputs=stated.outputs[:1])  # more only take longer
    for block in stated.blocks:
        for place, slip in _slips(block):
            error = _error(_with_cell(stated, place, slip))
            if error and error.place != place:
                is_cure = any(
                    words in error.message and error.place.field == field
                    for words, field in CURES.items()
                )
                astray += [] if is_cure else [(place, slip, error.message, error.place)]
    assert not astray, "\n".join(map(str, astray))


@pytest.mark.parametrize(
    ("name", "table", "field"),
    [
        ("y90-decay", "rows", "start"),
        ("thermometer", "points", "x"),
        ("gamma-lines", "lines", "energy"),
        ("aliquots", "rows", "sample"),
        ("mean-unknown-influences", "readings", "value"),
    ],
)
def test_an_empty_table_points_at_its_first_row(name, table, field):
    stated = example(name)
    block = stated.blocks[0].but(**{table: ()})
    error = _error(stated.but(blocks=(block, *stated.blocks[1:])))
    assert error.place == Place(block.name, line=1, field=field, table=table)


@pytest.mark.parametrize(
    ("entry", "field"),
    [
        ("u = 1", "value"),
        ("value = -1, distribution = 'counts'", "value"),
        ("value = 1, u = 'sqrt(0 - x)'", "u"),
        ("value = 1, u = '2 *'", "u"),
        ("value = 1, half_width = 1", "distribution"),
        ("value = 1, distribution = 'binomial_poisson'", "probability"),
        ("value = 1, distribution = 'binomial_poisson', probability = '2'", "probability"),
    ],
)
def test_a_symbol_s_error_names_its_field(entry, field):
    assert _error(project("y = 2 * x", x=entry)).place == Place("symbols", "x", field=field)


def test_warnings_name_their_fields():
    rest = "[settings]\nconvert_units = true\n[outputs.y]\nguideline = 1"
    stated = project("y = 2 * x", rest, x="value = 1, u = 1, dof = 5, unit = 'wombats'")
    assert {notice.place for notice in charlim.evaluate(stated).notices} == {
        Place("settings", field="coverage_factor"),
        Place("symbols", "x", field="unit"),
        Place("outputs", "y", field="signal"),
    }
