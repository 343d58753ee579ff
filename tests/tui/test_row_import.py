"""What a table becomes when its preview is accepted as proposed."""

from datetime import datetime

import pytest
from support import example

from charlim import CharlimError
from charlim.formats.tables import parse_table
from charlim.project.blocks.aliquots import Aliquots
from charlim.project.blocks.calibrations import Calibration
from charlim.project.blocks.efficiencies import Efficiency
from charlim.project.blocks.means import Mean
from charlim.project.records import Project
from charlim.tui.gamma import efficiency
from charlim.tui.session import Session
from charlim.tui.sheets import pasting
from charlim.tui.sheets.base import Change
from charlim.tui.sheets.blocks import block_sheets
from charlim.tui.sheets.import_preview import preview
from charlim.tui.sheets.row_import import RowImport, recogniser
from charlim.tui.sheets.symbols import SymbolSheet

START = datetime(2026, 3, 2, 11, 30)


def sheet_of(stated, table=0):
    return block_sheets(Session(stated), stated.blocks[0])[table]


def accepted(stated, text):
    sheet = sheet_of(stated)
    return RowImport.proposed(sheet, parse_table(text, recogniser(sheet)), 0, 1).outcome()


def block_after(block, text):
    return accepted(Project(blocks=(block,)), text).project.blocks[0]


@pytest.mark.parametrize(
    "text",
    [
        "Date, Minutes, Counts, Bkg counts, Bkg minutes\n2026-03-02 11:30, 600, 518, 305, 2400",
        "DATUM;Messzeit [h];Impulse;Nulleffekt;NE Zeit (h)\n2.3.2026 11:30;10;518;305;40",
        "Y-90\n\nDate/Time;Count time;Gross counts;Background;Background time\n"
        ";min;;;h\n2026-03-02 11:30;600;518;305;40",
        "Date\tTime\tLive time / s\tN\tBG hours\tBG\n2026-03-02\t11:30:00\t36000\t518\t40\t305",
        "Time;Duration;Counts;t0;n0\n2026-03-02T11:30;10:00:00;518;40 h;305",
        "Datum;Uhrzeit;Minuten;Impulse;t0;n0\n02.03.2026;11:30;600;518;144000;305",
        "2026-03-02 11:30;36000;518;144000;305\n2026-03-03 11:30;36000;518;144000;305",
        "2026-03-02;11:30;36000;518;144000;305\n2026-03-03;11:30;36000;518;144000;305",
        "Count date;Start time;t (min);N;t0;n0\n02.03.2026;11:30 Uhr;600;518;144000;305",
        "A;B (min);C;D (h);E\n2026-03-02 11:30;600;518;40;305",
    ],
)
def test_spellings_of_one_count(text):
    outcome = accepted(example("y90-decay"), text)
    row = outcome.project.blocks[0].rows[0]
    assert (row.start, row.time, row.counts) == (START, 36000, 518)
    assert (row.bg_time, row.bg_counts, outcome.messages) == (144000, 305, [])


def test_nothing_is_left_out_or_rounded_in_silence():
    outcome = accepted(example("y90-decay"), "start;time;Net counts;counts\n0;60;3;1,5")
    assert "left out 'Net counts'" in outcome.summary
    assert "counts is not whole in 1 row" in outcome.summary


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("start;Minutes;Seconds;counts\n0;1;60;5", "both go to time"),
        ("Datum;time;counts\n46083,48;60;5", "a spreadsheet's days"),
        ("start;time (minz);counts\n0;1;5", "'minz' is not a known unit"),
        ("Date;Clock;time;counts\n2.3.2026;11:30;60;5\n3.3.2026;;60;5", "time of day is missing"),
    ],
)
def test_doubtful_tables_are_not_accepted(text, cause):
    with pytest.raises(CharlimError, match=cause):
        accepted(example("y90-decay"), text)


@pytest.mark.parametrize(
    ("text", "u_y"),
    [
        ("x;y;u\n1;20;0,5\n2;41;0,6", 0.5),
        ("1;20;0,5\n2;41;0,6", 0.5),
        ("Mass;Rate;Uncertainty (%)\n1;20;3\n2;41;3", "3 %"),
        ("y;U (k=2);x\n20;1;1\n41;1;2", "1 (k=2)"),
        ("x;y;U(y) (k=2)\n1;20;1\n2;41;1", "1 (k=2)"),
        ("Activity;Rate;Uncertainty (%, k=2)\n1;20;4\n2;41;4", "4 % (k=2)"),
        ("A;B;U (k=2)\n1;20;4\n2;41;4", "4 (k=2)"),
    ],
)
def test_a_third_column_of_a_calibration_is_the_uncertainty_of_y(text, u_y):
    point = block_after(Calibration("curve"), text).points[0]
    assert (point.x, point.u_x, point.y, point.u_y) == (1, None, 20, u_y)


def test_the_first_numbers_of_a_block_state_their_unit():
    curve = block_after(Calibration("curve"), "x (mg);y\n1;20\n0,002 g;41")
    assert (curve.x_unit, [point.x for point in curve.points]) == ("mg", [1, 2])
    source = block_after(Aliquots("source"), "sample;start (min);time (s);counts\n1;2;30;7")
    assert (source.time_unit, source.rows[0].time) == ("min", 0.5)
    volumes = accepted(Project(blocks=(Mean("V"),)), "Volume [mL]\n250\n0,251 L").project
    assert (volumes.symbol("V").unit, volumes.blocks[0].readings[1].value) == ("mL", 251)


def test_a_unit_never_relabels_the_numbers_that_are_there():
    stated = Project(blocks=(block_after(Calibration("curve"), "1;20\n2;41"),))
    with pytest.raises(CharlimError, match="state curve's x_unit"):
        sheet_of(stated).fill([Change(2, 1, "3 mg")])


def test_readings_may_come_in_a_row():
    assert [one.value for one in block_after(Mean("x"), "1\t2\t6").readings] == [1, 2, 6]


@pytest.mark.parametrize(
    "text",
    [
        "V (mL)\t250\t2",
        "V\t250\t2\tmL",
        "v\tmL\t250\t2",
        "V\t250 mL\t2",
        "Symbol\tValue\tu\tUnit\nV\t250\t2\tmL",
    ],
)
def test_pasted_symbols_may_bring_their_unit(text):
    sheet = SymbolSheet(Session(example("alpha-liquid")))
    volume = pasting.paste(sheet, parse_table(text, lambda _: False), 0, 2).project.symbol("V")
    assert (volume.value, volume.u, volume.unit) == (0.25, 0.002, "L")


def test_a_pasted_date_takes_the_time_of_day_beside_it():
    sheet = SymbolSheet(Session(example("mixed-units")))
    table = parse_table("t_count\t2.3.2026\t11:30:00", lambda _: False)
    date = pasting.paste(sheet, table, 0, 2).project.symbol("t_count")
    assert (date.value, date.u) == (START, None)


def test_a_bare_uncertainty_has_the_unit_of_its_value():
    point = block_after(Calibration("curve", y_unit="cpm"), "x;y (cps);u\n1;0,5;0,01").points[0]
    assert (point.y, point.u_y) == (30, 0.6)


@pytest.mark.parametrize("heading", ["U95", "Expanded uncertainty", "rel. u"])
def test_an_uncertainty_of_unknown_scale_must_be_settled(heading):
    with pytest.raises(CharlimError, match="choose it"):
        block_after(Calibration("curve"), f"x;y;{heading}\n1;20;4\n2;41;4")


@pytest.mark.parametrize("header", ["Reading;Mass", "Nr;Masse", "Messung;Impulse"])
def test_a_running_number_is_no_reading(header):
    readings = block_after(Mean("x"), f"{header}\n1;20\n2;21\n3;25").readings
    assert [one.value for one in readings] == [20, 21, 25]


def answered(flow, *labels):
    """What a dialog gives if its questions get these answers."""
    question = next(flow)
    with pytest.raises(StopIteration) as end:
        for label in labels:
            question = flow.send(next(o.value for o in question.options if label in o.label))
    return end.value.value.project.blocks[0]


def previewed(stated, text, *labels):
    sheet = sheet_of(stated)
    plan = RowImport.proposed(sheet, parse_table(text, recogniser(sheet)), 0, 1)
    return answered(preview(plan, "Paste"), "Accept", *labels)


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("End;Minutes;counts\n2.3.2026 12:30;60;5", []),
        ("Count time (min): 60\nDate;Count time;counts\n2.3.2026 11:30;60;5", []),
        ("2.3.2026 11:30;1;5\n3.3.2026 11:30;1;5", ["hours"]),
        ("Date;Minutes;counts;printed\n3/2/2026 11:30;60;5;20/3/2026", ["2 March"]),
        ("At the end of counting\nDate;Minutes;counts\n2.3.2026 12:30;60;5", ["The end"]),
        ("1;2;3\nDate;Minutes;counts\n2.3.2026 11:30;60;5", ["rightly"]),
    ],
)
def test_the_preview_asks_what_the_table_leaves_unsaid(text, answers):
    row = previewed(example("y90-decay"), text, *answers).rows[0]
    assert (row.start, row.time) == (START, 3600)


def test_a_decision_on_a_capital_u_is_remembered():
    stated, text = Project(blocks=(Calibration("curve"),)), "x;y;U(y)\n1;20;4\n2;41;4"
    assert previewed(stated, text, "Expanded").points[0].u_y == "4 (k=2)"
    assert previewed(stated, text).points[0].u_y == "4 (k=2)"


@pytest.mark.parametrize(
    ("heading", "answers"), [("2σ (%)", []), ("U (%)", ["Expanded"]), ("u (%, 2 sigma)", [])]
)
def test_expanded_uncertainties_of_efficiencies(heading, answers):
    curve = Efficiency("curve")
    sheet = efficiency.PointRows(Session(Project(blocks=(curve,))), curve)
    table = parse_table(f"keV;Eff;{heading}\n60;0,1;4\n120;0,06;4", efficiency.is_point_heading)
    taken = answered(efficiency.take_points(sheet, table), "Accept", *answers)
    assert taken.points[0].u == "4 % (k=2)"


def test_pasted_symbols_under_a_capital_u():
    def pasted(heading):
        table = parse_table(f"Symbol\tValue\t{heading}\nV\t0.5\t0.01", lambda _: False)
        return pasting.paste(SymbolSheet(Session(example("alpha-liquid"))), table, 0, 2).project

    assert pasted("U (k=2)").symbol("V").u == "0.01 (k=2)"
    with pytest.raises(CharlimError, match="may be expanded"):
        pasted("U")


def test_the_setting_orders_a_typed_date():
    def american(name):
        stated = example(name)
        return stated.but(settings=stated.settings.but(date_order="month_first"))

    typed = sheet_of(american("y90-decay")).fill([Change(0, 1, "3/2/2026 11:30")])
    assert typed.blocks[0].rows[0].start == START
    sheet = SymbolSheet(Session(american("mixed-units")))
    change = Change(sheet.names().index("t_count"), sheet.first_column, "3/2/2026 11:30")
    assert sheet.fill([change]).symbol("t_count").value == START


def test_the_preview_doubts_background_counts_without_a_time():
    text = "Start,Minutes,Counts,Bkg counts\n2026-03-18 12:00,600,1043,228"
    notices = accepted(example("sr90-by-y90"), text).notices
    assert [notice.code for notice in notices] == ["background-assumed"]


def test_megalitres_are_not_pasted_into_a_symbol_in_litres():
    sheet = SymbolSheet(Session(example("alpha-liquid")))
    with pytest.raises(CharlimError, match="write mL, or megalitre"):
        pasting.paste(sheet, parse_table("V\t500 ML", lambda heading: False), 0, sheet.first_column)
