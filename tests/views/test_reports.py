import html
import re
import shutil

import pytest
from msgspec.structs import replace
from support import EXAMPLES, ROOT, counting, evaluated, example, project, statement_of

import charlim
from charlim.notices.record import Notice
from charlim.project.records import Detail, Sample
from charlim.project.settings import Settings
from charlim.views.rounding import plus_minus
from charlim.views.template_data import template_data
from charlim.views.text import to_ascii
from charlim.workflows.reports.single_run import check_template, circumstances_of, render

EXPANDED = Settings(notation="plus_minus", coverage_factor=2.0)
REGULATOR = EXPANDED.but(not_recognised="below_detection_limit")
SAMPLE = Sample("W-26-117", (), (Detail("customer", "<b>North</b> {{ 7 * 7 }} 1.5"),))
GUIDE = (ROOT / "docs" / "templates.md").read_text(encoding="utf-8")


@pytest.fixture(autouse=True)
def fixed_date(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1774395000")  # 2026-03-24 23:30 UTC


def water(gross=150, settings=EXPANDED):
    """y = gross - 100, with the threshold 1.645 sqrt(200) = 23.3 and the limit 49.2."""
    return counting(gross, 100, 1000, 'unit = "Bq"').but(settings=settings, sample=SAMPLE)


def words(stated, template="customer"):
    page = render(charlim.evaluate(stated), "html", str(template)).partition("<body>")[2]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).replace("\xad", "").split())


@pytest.mark.parametrize(
    ("gross", "settings", "text"),
    [
        (150, Settings(), "y = 50(16) Bq"),
        (150, REGULATOR, "y = 50 ± 32 Bq (k = 2)"),
        (110, EXPANDED, "y < 23.3 Bq (decision threshold)"),
        (110, REGULATOR, "y < 49.2 Bq (detection limit)"),
    ],
)
def test_headlines(gross, settings, text):
    assert statement_of(evaluated(water(gross, settings)), settings).headline == text


def test_no_bound_is_claimed_that_does_not_hold():
    output = evaluated(water(110))
    for changes, settings, text in (
        ({"detection_limit": None}, REGULATOR, "< 23.3 Bq (decision threshold; no detection"),
        ({"value": 30.0}, EXPANDED, "y: not recognised (nothing was counted)"),
        ({"value": 0.0, "decision_threshold": 0.0}, EXPANDED, "y: not recognised (decision"),
    ):
        assert text in statement_of(replace(output, **changes), settings).headline


def test_plus_minus():
    assert plus_minus(5e10, 3.2e10) == "(5.0 ± 3.2)e10"
    assert plus_minus(1.23456, 0.0996) == "1.23 ± 0.10"
    assert to_ascii("15.5 ± 7.0") == "15.5 +-7.0"
    assert statement_of(evaluated(project("y = a", a=1.5)), EXPANDED).headline == "y = 1.5"


def test_the_measured_value_is_never_hidden():
    assert statement_of(evaluated(water(110, EXPANDED)), EXPANDED).estimate_rows[0] == (
        "Measured",
        "10 ± 29 Bq (k = 2)",
    )
    assert "Measured" not in dict(statement_of(evaluated(water()), EXPANDED).estimate_rows)


@pytest.mark.parametrize("format_name", ["text", "markdown", "html"])
def test_a_report_begins_with_the_sample_and_the_results(format_name):
    report = render(charlim.evaluate(water()), format_name)
    parts = ["W-26-117", "North", "2026-03-24 23:30 UTC", "50 ± 32", "49.2", "Standard unc"]
    places = [report.index(part) for part in parts]
    assert places == sorted(places)
    assert "U is k = 2 times" in report


def test_correlations_come_without_an_ellipse():
    report = render(charlim.evaluate(example("sr89-sr90")), "html")
    assert "Correlations between" in report
    assert "% confidence ellipse" not in report


def test_the_date(monkeypatch):
    assert "25.03.2026" in words(water(150, Settings(time_zone="Europe/Berlin")), "customer-de")
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "today")
    with pytest.raises(charlim.CharlimError, match="SOURCE_DATE_EPOCH must be"):
        words(water())


def test_inputs_are_compared_with_the_file_on_disk(tmp_path):
    path = tmp_path / "p.toml"
    shutil.copy(EXAMPLES / "y90-decay.toml", path)
    stated = charlim.load(path)
    changed = charlim.assign(stated, [("m", "2")])
    assert "Note:" not in words(stated)
    assert circumstances_of(charlim.simulate(stated, 1000, seed=5).project).file_state == "same"
    assert "differ from the file p.toml, in m." in render(charlim.evaluate(changed), "text")
    assert "Note: The inputs differ" in words(changed)
    fewer = stated.blocks[0].but(rows=stated.blocks[0].rows[:-1])
    assert circumstances_of(stated.but(blocks=(fewer,))).changes == ("decay",)
    charlim.save(changed, path)
    assert [circumstances_of(one).file_state for one in (stated, changed)] == ["differs", "same"]
    path.unlink()
    assert "could not be compared" in words(stated)


def test_the_customer_is_not_promised_alpha_at_few_counts():
    assert "several times that" in words(counting(8, 3))
    assert "several times that" not in words(water())


def test_the_customers_page():
    assert "y 50 ± 32 Bq 19 to 81 23.3 49.2" in words(water())
    assert "y < 23.3 – Bq – 23.3 49.2 Below the decision threshold." in words(water(110))
    assert "y < 49,2 – Bq – 23,3 49,2 Nicht erkannt" in words(water(110, REGULATOR), "customer-de")
    assert "Auftraggeber <b>North</b> {{ 7 * 7 }} 1.5" in words(water(), "customer-de")
    assert "5,0·10⁻⁸ ± 3,2·10⁻⁸" in words(counting(w=1e-6).but(settings=EXPANDED), "customer-de")
    assert "gave a warning" in words(
        water().but(origin=water().origin.but(notes=(Notice("said"),)))
    )
    dated = example("y90-decay").but(sample=Sample("a", ("m", "reference_date(decay)")))
    assert "Zeitnullpunkt der Messreihe 02.03.2026 09:30" in words(dated, "customer-de")


def test_a_unit_stays_text_beside_the_guideline_value():
    stated = counting(w=1000, rest='unit = "<i>&"\nguideline = 40')
    assert "does not meet the guideline value of 40 <i>& for" in words(stated)


def test_the_documented_letterhead(tmp_path):
    path = tmp_path / "customer"
    path.write_text(re.search("```jinja\n(.*?)```", GUIDE, re.DOTALL)[1])
    (tmp_path / "logo.svg").write_text("<svg/>")
    assert (check_template(str(path)), check_template("customer-de")) == (
        [path, tmp_path / "logo.svg"],
        [],
    )
    assert "report on W-26-117 for <b>North</b>" in words(water(), path)
    assert "svg+xml;base64,PHN2Zy8+" in render(charlim.evaluate(water()), "html", str(path))


def test_all_that_a_template_sees_is_documented():
    data = template_data(charlim.evaluate(water()), circumstances_of(water()))
    output = data["outputs"][0]
    for names in (data, output, output["numbers"], *map(data.get, ("sample", "file", "settings"))):
        assert [name for name in names if not re.search(rf"[`.]{name}[`.]", GUIDE)] == []


@pytest.mark.parametrize(
    ("text", "cause", "is_early"),
    [
        ("{% if %}", "Expected an expression", True),
        ("{{ title | nonsense }}", "No filter", True),
        ('{% include "gone.html" %}', "no template 'gone.html'", True),
        ('{% include "../other.html" %}', "outside", True),
        ("{{ sampel.id }}", "'sampel' is undefined", False),
        ("{{ sample.number }}", "no attribute 'number'", False),
        ("{{ title.__class__ }}", "unsafe", False),
        ("{{ 1 / (warnings | length) }}", "division by zero", False),
        ('{{ image("gone.png") }}', "no PNG", False),
        ('{% include "part.html" %}', "without end", False),
    ],
)
def test_a_fault_names_its_file_and_line(text, cause, is_early, tmp_path):
    main = tmp_path / "main.html"
    main.write_text('{% include "part.html" %}')
    (tmp_path / "part.html").write_text(f"first\n{text}")
    with pytest.raises(charlim.CharlimError, match=rf"part\.html, line 2: .*{cause}"):
        check_template(str(main)) if is_early else words(water(), main)


def test_templates_that_cannot_serve():
    with pytest.raises(charlim.CharlimError, match="name customer, customer-de or a file"):
        check_template("custommer")
    with pytest.raises(charlim.CharlimError, match="gives HTML"):
        render(charlim.evaluate(water()), "csv", "customer")
