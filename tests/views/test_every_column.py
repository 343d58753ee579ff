"""Every column, in every format and template, against closed forms.

The result is near zero and all settings differ, so no two figures are alike and none can stand in
for another: y = 2 (ng - n0) with ng = 430 and n0 = 400.
"""

import csv
import html
import io
import json
import re
from math import sqrt
from pathlib import Path
from statistics import NormalDist

import openpyxl
import pytest
from pytest import approx
from support import run

import charlim
from charlim.core.results.columns import COLUMNS, follow

ALPHA, BETA, GAMMA, K, RISK = 0.2, 0.01, 0.1, 3, 0.04
PROJECT = f"""
equations = '''
y = 2 * (ng - n0)
z = ng - n0
'''
[settings]
alpha = {ALPHA}
beta = {BETA}
gamma = {GAMMA}
coverage_factor = {K}
trials = 40000
runs = 2
seed = 7
[outputs.y]
unit = "Bq"
signal = "ng"
guideline = 170
lower_limit = 5
upper_limit = 140
risk = {RISK}
acceptance = "simple"
[outputs.z]
signal = "ng"
rule = "exact"
[symbols]
ng = {{ value = 430, u = "sqrt(ng)" }}
n0 = {{ value = 400, u = "sqrt(n0)" }}
"""
NORMAL = NormalDist()
Y, U = 60, 2 * sqrt(830)


def closed_forms():
    """ISO 11929-1:2019, clauses 8 to 10, with ũ²(y) = 4 · 800 + 2 y."""
    k, phi = NORMAL.inv_cdf, NORMAL.cdf
    omega, threshold = phi(Y / U), k(1 - ALPHA) * sqrt(3200)
    middle = threshold + k(1 - BETA) ** 2
    best = Y + U * NORMAL.pdf(Y / U) / omega
    return {
        "output": "y",
        "unit": "Bq",
        "value": Y,
        "uncertainty": U,
        "best_estimate": best,
        "best_uncertainty": sqrt(U**2 - (best - Y) * best),
        "lower": Y - k(omega * (1 - GAMMA / 2)) * U,
        "upper": Y + k(1 - omega * GAMMA / 2) * U,
        "decision_threshold": threshold,
        "detection_limit": middle + sqrt(middle**2 - threshold**2 + k(1 - BETA) ** 2 * 3200),
        "detected": True,
        "suitable": False,
        "error": None,
        "expanded_uncertainty": K * U,
        "coverage_factor": K,
        "shortest_lower": 0,
        "shortest_upper": Y + k(1 - omega * GAMMA) * U,
        "effective_dof": None,
        "degrees_of_freedom": None,
        "student_factor": k(1 - GAMMA / 2),
        "signal": "ng",
        "guideline": 170,
        "rule": "iso",
        "p_value": phi(-Y / sqrt(3200)),
        "gross_counts": 430,
        "background_counts": 400,
        "critical_counts": None,
        "guaranteed": False,
        "lower_limit": 5,
        "upper_limit": 140,
        "accepted_risk": RISK,
        "acceptance_rule": "simple",
        "conformity_probability": (phi((140 - Y) / U) - phi((5 - Y) / U)) / omega,
        "verdict": "conditional_pass",
        "conforms": True,
        "outcome": "conforms",
        "determined": True,
        "warnings": None,
        "status": "ok",
        "reported_figures": "analytical",
    }


EXPECTED = {key: approx(value, rel=1e-7) for key, value in closed_forms().items()}
# The model is linear and normal, so Monte Carlo agrees within its noise.
EXPECTED |= {
    f"mc_{key}": approx(value, rel=0.05)
    for key, value in closed_forms().items()
    if f"mc_{key}" in {column.key for column in COLUMNS}
} | {"mc_trials": 40000, "mc_runs": 2, "mc_seed": 7}
HEADINGS = re.findall(
    r"\w+",
    """output unit value uncertainty best_estimate best_uncertainty lower upper decision_threshold
    detection_limit detected suitable error mc_value mc_uncertainty mc_best_estimate
    mc_best_uncertainty mc_lower mc_upper mc_decision_threshold mc_detection_limit mc_trials
    mc_runs mc_seed expanded_uncertainty coverage_factor shortest_lower shortest_upper p_value
    conformity_probability verdict conforms mc_conformity_probability mc_verdict mc_conforms
    warnings status mc_detected mc_suitable reported_figures""",
)
COMMANDS = {
    "run": ("run", "p.toml"),
    "projects": ("run", "p.toml", "p.toml"),
    "batch": ("batch", "other.toml", "t.csv"),
}


@pytest.fixture(autouse=True)
def files():
    Path("p.toml").write_text(PROJECT)
    Path("other.toml").write_text(PROJECT.replace("430", "9999").replace("= 140", "= 77"))
    Path("t.csv").write_text("ng,upper_limit(y)\n430,140\n")


def typed(cell):
    words = {"": None, "true": True, "false": False}
    is_number = re.fullmatch(r"[\d.,]+", cell)
    return float(cell.replace(",", ".")) if is_number else words.get(cell, cell)


def test_no_column_goes_unchecked():
    assert {column.key for column in COLUMNS} == set(EXPECTED)


@pytest.mark.parametrize("form", ["csv", "decimal comma", "xlsx"])
@pytest.mark.parametrize("command", COMMANDS)
def test_tables(command, form):
    path = Path("r.xlsx" if form == "xlsx" else "r.csv")
    options = ["--decimal-comma"] if form == "decimal comma" else []
    assert run(*COMMANDS[command], "--mc", "-o", path, *options).returncode == 0
    if form == "xlsx":
        headings, cells, *_ = openpyxl.load_workbook(path).worksheets[0].values
    else:
        lines = io.StringIO(path.read_text())
        headings, texts, *_ = csv.reader(lines, delimiter=";" if options else ",")
        cells = list(map(typed, texts))
    found = dict(zip(headings[-len(HEADINGS) :], cells[-len(HEADINGS) :], strict=True))
    assert list(found) == HEADINGS
    assert found == {key: EXPECTED[key] for key in HEADINGS}


def in_json(data, path):
    for step in path.split("."):
        data = data[int(step) if step.isdigit() else step]
    return data


PATHS = {column.key: column.path for column in COLUMNS if column.path}


@pytest.mark.parametrize("command", COMMANDS)
def test_json(command):
    data = json.loads(run(*COMMANDS[command], "--mc", "--format", "json").stdout)
    sample = data.get("samples", data.get("projects", [data]))[0]
    paths = PATHS | {
        column.key: f"monte_carlo.{column.attribute}"
        for column in COLUMNS
        if column.source == "simulation"
    }
    found = {key: in_json(sample["outputs"]["y"], path) for key, path in paths.items()}
    assert found == {key: EXPECTED[key] for key in paths}
    assert (sample["status"], sample["warnings"], sample["notices"]) == ("ok", [], [])
    assert sample["outputs"]["y"]["coverage"] == [EXPECTED["lower"], EXPECTED["upper"]]


def test_python():
    many = charlim.evaluate_many(charlim.load("other.toml"), [{"ng": 430, "upper_limit(y)": 140}])
    for result in (charlim.evaluate(charlim.load("p.toml")), many[0]):
        found = {key: follow(result.outputs["y"], path) for key, path in PATHS.items()}
        assert found == {key: EXPECTED[key] for key in PATHS}


def words_of(*options):
    page = run("run", "p.toml", *options).stdout.split("<body>")[-1]
    text = html.unescape(re.sub(r"<[^>]*>|\|", " ", page)).replace("\xad", "")
    return " ".join(text.split())


# The closed forms give 60, 57.62, 75.71, 46.16, 9.71, 159.2, 138.9, 47.61, 186.8 and 0.8783.
@pytest.mark.parametrize("form", ["text", "markdown", "html"])
def test_the_full_report(form):
    text = words_of("--format", form)
    for words in (
        "y 60(58) Bq 47.6 Bq 187 Bq",
        "y 5 to 140 Bq simple Conforms: conditional pass, 87.8 %",
        "Standard uncertainty 58 Bq Decision threshold 47.6 Bq Detection limit 187 Bq",
        "Best estimate 76(46) Bq 90 % interval 10 to 159 Bq 90 % shortest 0 to 139 Bq",
        "Expanded, k = 3 60 +- 170 Bq",
        "Effect recognised: the result exceeds the decision threshold.",
        "Procedure not suitable: the detection limit exceeds the guideline value 170 Bq.",
        "risk 2 % a limit",
        "alpha 0.2 (k = 0.8416212",
        "beta 0.01 (k = 2.326348",
        "1 - gamma 90 %",
    ):
        assert words in text


@pytest.mark.parametrize(
    ("template", "sentences"),
    [
        (
            "customer",
            [
                "Uncertainty U (k = 3) Unit Coverage interval (90 %)",
                "y 60 ± 170 Bq 10 to 159 47.6 187",
                "does not meet the guideline value of 170 Bq",
                "Conforms (conditional pass). The true value is between 5 and 140 Bq with a"
                " probability of 87.8 %.",
                "a risk above 2 % at a limit",
                "k = 3. The coverage interval contains the true value with a probability of 90 %",
                "wrongly recognised with a probability of about 20 % or less.",
                "misses with a probability of at most 1 %.",
            ],
        ),
        (
            "customer-de",
            [
                "Unsicherheit U (k = 3) Einheit Überdeckungsintervall (90 %)",
                "y 60 ± 170 Bq 10 bis 159 47,6 187",
                "hält den Richtwert von 170 Bq für die Nachweisgrenze nicht ein",
                "Konform (bedingt bestanden). Der wahre Wert liegt mit einer Wahrscheinlichkeit"
                " von 87,8 % zwischen 5 und 140 Bq.",
                "ein Risiko über 2 % an einem Grenzwert",
                "den wahren Wert mit einer Wahrscheinlichkeit von 90 %",
                "von etwa 20 % oder weniger irrtümlich",
                "von höchstens 1 % unerkannt",
            ],
        ),
    ],
)
def test_the_customers_page(template, sentences):
    text = words_of("--template", template)
    assert [sentence for sentence in sentences if sentence not in text] == []
