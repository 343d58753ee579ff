"""No edit gives a verdict by limits that have lost their meaning, or a file that stays shut."""

import contextlib

import pytest
from analyst import analyst
from support import project

import charlim
from charlim import CharlimError
from charlim.formats import storage
from charlim.formats.toml_project import read_project, write_project
from charlim.project.editing import edits
from charlim.tui.session import Session, outcome_of
from charlim.tui.sheets.base import Change
from charlim.tui.sheets.batch import NOT_CONFORMING, NOT_SHOWN, BatchSheet
from charlim.tui.sheets.blocks import block_sheets
from charlim.tui.sheets.covariances import CovarianceSheet
from charlim.tui.sheets.outputs import OutputSheet, SettingSheet
from charlim.tui.sheets.symbols import SymbolSheet
from charlim.workflows.batches.batch import Batch
from charlim.workflows.batches.samples import Samples
from charlim.workflows.recovery import Journal, abandoned_work


def food(converts="true", unit="Bq/kg"):
    return project(
        "a = (n - n0) / (e * m)",
        f'[settings]\nconvert_units = {converts}\n[outputs.a]\nunit = "{unit}"\nsignal = "n"\n'
        "guideline = 50\nlower_limit = 100\nupper_limit = 600\n"
        "[means.n0]\nreadings = [9, 10, 11, 10, 9]",
        n=(400, "sqrt(n)"),
        e='value = 1, u = 0.01, unit = "1/Bq"',
        m='value = 0.5, u = 0.001, unit = "kg"',
    )


def limits(stated):
    (output,) = stated.outputs
    return output.guideline, output.lower_limit, output.upper_limit


def type_in(session, sheet_class, name, **texts):
    sheet = sheet_class(session)
    cells = {k: sheet.locate(charlim.errors.Place(sheet.key, name, field=k)) for k in texts}
    session.edit(sheet.fill(Change(*cells[key], text) for key, text in texts.items()))


@pytest.mark.parametrize("sheet", [OutputSheet, SymbolSheet])
@pytest.mark.parametrize(
    ("converts", "units", "expected", "words"),
    [
        ("true", ["kBq/kg"], (0.05, 0.1, 0.6), "a, converted: guideline value 0.05 kBq/kg"),
        ("true", ["kBq/kg", ""], (50, 100, 600), "upper limit 600 Bq/kg"),
        ("true", ["kBq/kgg", "Bq/g"], (0.05, 0.1, 0.6), "upper limit 0.6 Bq/g"),
        ("true", ["Bq/L"], (None, None, None), "cleared (Bq/kg cannot be converted to Bq/L)"),
        ("false", ["kBq/kg"], (50, 100, 600), "NOT converted (convert_units is off)"),
    ],
)
def test_limits_follow_the_result_to_its_new_unit(sheet, converts, units, expected, words):
    session = Session(food(converts))
    for unit in units:
        type_in(session, sheet, "a", unit=unit)
    assert limits(session.project) == expected and words in session.remark[0]


def test_a_limit_pasted_with_the_unit_is_in_that_unit():
    session = Session(food())
    type_in(session, OutputSheet, "a", lower_limit="200 Bq/kg", unit="kBq/kg", upper_limit="600")
    assert limits(session.project) == (0.05, 0.2, 600)


def test_a_computed_symbols_u_follows_and_an_inputs_numbers_stay():
    keys = "[settings]\nconvert_units = true"
    session = Session(project("y = x", keys, y='u = 20, unit = "g"', x='value = 2, unit = "kg"'))
    type_in(session, SymbolSheet, "y", unit="kg")
    assert session.project.symbol("y").u == 0.02
    type_in(session, SymbolSheet, "x", unit="g")
    assert session.project.symbol("x").value == 2 and "NOT converted" in session.remark[0]


def test_a_script_converts_an_output_with_its_limits():
    assert limits(charlim.convert_output(food(), "a", "kBq/kg")) == (0.05, 0.1, 0.6)
    for stated, unit in ((food(), "Bq/L"), (food("false"), "kBq/kg")):
        with pytest.raises(CharlimError, match="converted"):
            charlim.convert_output(stated, "a", unit)


def edits_of(session, texts):
    sheets = [OutputSheet(session), SettingSheet(session), SymbolSheet(session)]
    sheets += [CovarianceSheet(session, "correlation", [])]
    sheets += [one for block in session.project.blocks for one in block_sheets(session, block)]
    for sheet in sheets:
        for row in range(sheet.row_count):
            for column in range(len(sheet.headings)):
                for text in texts:
                    with contextlib.suppress(CharlimError):
                        yield sheet.fill([Change(row, column, text)])


def test_whatever_a_cell_takes_reopens_and_is_evaluated_only_if_a_file_may_hold_it():
    stated = edits.change_symbol(food(), "e", "dof", 2.0)
    refused = 0
    for edited in set(edits_of(Session(stated), ["700", "-1", "t", "title", "2026-01-01"])):
        text = write_project(edited)
        assert write_project(read_project(text, for_editing=True)) == text
        try:
            read_project(text)
        except CharlimError as error:
            problem, refused = outcome_of(edited).problem, refused + 1
            assert (problem.message, problem.place) == (error.message, error.place)
    assert refused >= 3


def test_a_contradiction_stops_the_evaluation_wherever_it_is(tmp_path):
    stated = food()
    symbol = stated.symbol("e").but(distribution="t", dof=2.0)
    settings = stated.settings.but(alpha=0.1, k_alpha=1.0)
    for bad, field in (
        (edits.with_symbol(stated, symbol), "dof"),
        (stated.but(settings=settings), "k_alpha"),
    ):
        assert outcome_of(bad).problem.place.field == field
        with pytest.raises(CharlimError, match="could not be opened again"):
            storage.save(bad, tmp_path / "p.toml")
    assert not (tmp_path / "p.toml").exists()


def test_unsaved_work_with_crossed_limits_is_recovered():
    session, journal = Session(food()), Journal()
    type_in(session, OutputSheet, "a", lower_limit="700")
    journal.keep(session.project)
    journal.release()
    (work,) = abandoned_work()
    work.discard()
    assert limits(work.project) == (50, 700, 600)


async def test_by_keys(tmp_path):
    path = storage.save(food(), tmp_path / "p.toml").project.origin.path
    async with analyst(tmp_path / "p.toml") as user:
        await user.press("<f2 home right>", "kBq/kg", "<enter>")
        assert "a, converted" in user.screen and user.output.conformity.verdict == "fail"
        await user.command("lower limit of", "0.7", "<enter ctrl+s>")
    assert limits(storage.load_for_editing(path)) == (0.05, 0.7, 0.6)
    async with analyst(tmp_path / "p.toml") as user:
        await user.press("<ctrl+g>")
        assert user.cell == "lower limit of a" and user.app.session.outcome.result is None


def test_a_batch_tells_not_shown_from_not_conforming(tmp_path):
    (tmp_path / "t.csv").write_text("n,upper_limit\n300,900\n300,600\n300,570\n300,370\nx,600")
    sheet = BatchSheet(Session(food()), Batch(Samples(food(), tmp_path / "t.csv")))
    assert (
        "1 not evaluated, 4 recognised, 1 not conforming, 2 with conformity not shown"
        in sheet.title
    )
    assert sheet.headings[1:3] == ["effect", "conforms"]
    for words, rows in ((NOT_CONFORMING, [3]), (NOT_SHOWN, [1, 2])):
        sheet.filter_by(words)
        assert [row for row, _ in sheet.lines] == rows
