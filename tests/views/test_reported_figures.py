"""Whose figures and verdicts are reported after Monte Carlo."""

import csv
import html
import re

import pytest
from pytest import approx
from support import EXAMPLES, counting, example, project, run, statement_of

import charlim
from charlim.workflows.reports.single_run import render


def limited(chosen=None, **settings):
    """Analytically c = 15.5(35) keeps 22 with 96.9 %; the skewed trials do with under 95 %."""
    stated = example("alpha-liquid")
    return stated.but(
        outputs=(stated.outputs[0].but(upper_limit=22.0),),
        settings=stated.settings.but(reported_figures=chosen, **settings),
    )


def page_of(result):
    page = render(result, "html", "customer").partition("<body>")[2]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def levels(result):
    return {notice.code: notice.level for notice in result.notices}


def test_verdicts_that_differ_are_a_doubt_until_one_is_chosen():
    result = charlim.simulate(limited())
    assert levels(result) == {"verdicts-differ": "doubt", "figures-differ": "warning"}
    assert "'conforms (pass)' analytically" in result.to_dict()["warnings"][0]
    assert "Draft" in page_of(result) and "signature" not in page_of(result)


def test_the_analytical_figures_are_chosen():
    result = charlim.simulate(limited("analytical"))
    assert levels(result) == {"other-verdict": "warning", "figures-differ": "warning"}
    page = page_of(result)
    assert "15.5 ± 3.5" in page and "Conforms (pass)" in page and "signature" in page
    assert "precedence" not in page


def test_monte_carlos_figures_are_chosen():
    result = charlim.simulate(limited("monte_carlo", coverage_factor=2.0), 1_000_000)
    assert levels(result) == {"other-verdict": "warning"}
    page, report = page_of(result), render(result, "text")
    # UncertRadio's simulation of this model gives 16.15(377), 10.45 to 24.42, 2.52 and 5.34.
    assert re.search(r"16\.[12] ± 7\.[56] Bq/L 10\.[45] to 24\.[45] 2\.5[12] 5\.3[345]", page)
    assert "Conformity not shown (conditional pass)" in page and "Monte Carlo simulation" in page
    assert re.search(r"^c = 16\.[12]\(38\) Bq/L$", report, re.MULTILINE)
    assert "Conformity not shown" in report and "Analytically: conforms (pass)" in report
    assert "Acceptance limits" not in report
    (row,) = csv.DictReader(render(result, "csv").splitlines())
    assert (row["verdict"], row["reported_figures"]) == ("pass", "monte_carlo")
    assert float(row["value"]) == approx(15.49074)


def test_a_project_that_reports_monte_carlo_is_never_final_without_it(tmp_path):
    assert levels(charlim.evaluate(limited("monte_carlo"))) == {"not-simulated": "doubt"}
    charlim.save(limited("monte_carlo", trials=20_000), "p.toml")
    (tmp_path / "t.csv").write_text("nb\n2591\n")
    for command in (["run", "p.toml"], ["run", "."], ["batch", "p.toml", "t.csv"]):
        done = run(*command, "--format", "csv", "--strict")
        (row,) = csv.DictReader(done.stdout.splitlines())
        assert (done.returncode, row["mc_verdict"]) == (0, "conditional_pass")
    assert run("check", "p.toml", "--strict").returncode == 0


def test_the_verdicts_on_the_effect_and_the_procedure_count_too():
    # The threshold is 2.38 analytically and 2.52 by Monte Carlo, the limit 5.42 and 5.34.
    strict = charlim.assign(example("alpha-liquid"), {"guideline(c)": 5.39})
    result = charlim.simulate(strict, 1_000_000)
    found = result.outputs["c"]
    assert (found.suitable, found.monte_carlo.suitable) == (False, True)
    assert "'not suitable' analytically, but 'suitable'" in result.warnings[0]
    # A rectangular background of ±30 has its 95 % quantile at 27, and not at 1.645 u = 28.5.
    background = 'value = 100, half_width = 30, distribution = "rectangular"'
    keys = '[settings]\nreported_figures = "monte_carlo"\n[outputs.y]\nsignal = "g"'
    stated = project("y = g - b", keys, g=(127.8, "sqrt(g) / 1000"), b=background)
    found = charlim.simulate(stated).outputs["y"]
    assert (found.detected, found.monte_carlo.detected) == (False, True)
    assert statement_of(found, stated.settings).headline == "y = 28(17)"


def test_a_poisson_test_keeps_its_limits():
    stated = counting(12, 3, 1000, 'rule = "exact"')
    stated = stated.but(settings=stated.settings.but(reported_figures="monte_carlo"))
    found = charlim.simulate(stated).outputs["y"]
    reported = statement_of(found, stated.settings).figures
    assert (reported.detection_limit, reported.detected) == (found.detection_limit, True)
    assert reported.value == found.monte_carlo.value


def test_students_factor_is_not_applied_twice():
    keys = (
        '[settings]\nreported_figures = "monte_carlo"\ncoverage_factor = "student"\n'
        'notation = "plus_minus"'
    )
    stated = project("y = x", keys, x='value = 10, u = 1, dof = 5, distribution = "t"')
    found = charlim.simulate(stated).outputs["y"]
    assert found.coverage_factor == approx(2.5706, abs=1e-4)
    assert statement_of(found, stated.settings).factor == "1.96"
    normal = stated.but(symbols=(stated.symbols[0].but(distribution="normal"),))
    assert levels(charlim.simulate(normal))["unsound-simulation"] == "doubt"


def test_a_share_of_few_trials_claims_no_more_than_it_shows():
    keys = (
        '[settings]\nreported_figures = "monte_carlo"\n[outputs.y]\nupper_limit = 99\nrisk = 1e-6'
    )
    stated = project("y = x", keys, x=(10, 1))
    found = charlim.simulate(stated, 10_000).outputs["y"]
    assert statement_of(found, stated.settings).conformity.probability == "> 99.9 %"


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_no_example_has_a_doubt_after_monte_carlo(path):
    assert charlim.simulate(charlim.load(path), 4000).status != "doubt"


@pytest.mark.parametrize("seed", range(6))
def test_a_simulation_whose_mean_is_a_matter_of_chance_is_never_final(seed):
    keys = f'[settings]\nseed = {seed}\n[outputs.y]\nsignal = "g"'
    stated = project("y = (g - b) / f", keys, g=(400, "sqrt(g)"), b=(250, "sqrt(b)"), f=(0.1, 0.03))
    assert "report its figures" not in " ".join(charlim.simulate(stated).warnings)
    chosen = stated.but(settings=stated.settings.but(reported_figures="monte_carlo"))
    result = charlim.simulate(chosen)
    assert levels(result)["unsound-simulation"] == "doubt"
    found = result.outputs["y"].monte_carlo
    assert found.detection_limit is None or found.detection_limit > found.decision_threshold


def test_only_monte_carlos_probability_has_a_simulations_error():
    assert "Analytically: conforms (pass); probability 96.9 %." in " ".join(
        render(charlim.simulate(limited("monte_carlo")), "text").split()
    )


def test_accepting_that_the_verdicts_differ_chooses_the_analytical_one():
    stated = limited().but(accepted=(charlim.Accepted("verdicts-differ", "as agreed"),))
    page = page_of(charlim.simulate(stated))
    assert "Conforms (pass)" in page and "signature" in page and "precedence" not in page


def test_a_script_gets_monte_carlo_where_the_project_reports_it():
    results = charlim.evaluate_many(limited("monte_carlo", trials=20_000), {"nb": [2591]})
    assert results.column("c", "mc_verdict").tolist() == ["conditional_pass"]
    assert results.column("c", "status").tolist() == ["warning"]
