import json

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import EXAMPLES, example, ours, project

import charlim
from charlim import Cancelled, CharlimError
from charlim.core.audit import audit
from charlim.formats.storage import with_spectra

K = 1.6448536
SIGNAL = '[outputs.y]\nsignal = "ng"\n'
SEPARATE = 200_000  # trials of the calculations that share nothing with the program


def audited(stated, trials=10_000, **options):
    return next(iter(audit(stated, trials=trials, **options).outputs.values()))


def counting(n0=3, ratio=1, r=0, inputs="sqrt(n)", rest=""):
    def count(name, value):
        is_root = inputs == "sqrt(n)"
        return (value, f"sqrt({name})") if is_root else f'value = {value}, distribution = "counts"'

    rest += "\n[settings]\nadded_counts = 1" * (inputs == "counts + 1")
    equation = f"y = (ng - n0 * {ratio}) / eps"
    return project(equation, SIGNAL + rest, ng=count("ng", 8), n0=count("n0", n0), eps=(1, r))


def assert_agrees(found, **expected):
    """Within four of the simulation's own errors."""
    for name, value in expected.items():
        more = 0.015 * value * (name == "real_detection_limit")
        assert getattr(found, name) == approx(value, abs=4 * found.errors[name] + more), name


@pytest.mark.parametrize(
    ("rule", "inputs", "n0", "ratio", "r", "rates", "limits", "coverage", "bias"),
    [
        ("iso", "sqrt(n)", 0, 1, 0, (0.2396, 0.4209), (2.7055, 8.351), 0.9697, 0),
        ("iso", "sqrt(n)", 3, 1, 0, (0.1221, 0.0730), (10.764, 11.793), 0.9497, 0),
        ("iso", "sqrt(n)", 30, 0.1, 0.1, (0.0713, 0.0420), (8.9230, 8.583), 0.9338, 0),
        ("iso", "counts", 0, 0.1, 0, (0.0879, 0.0267), (3.7966, 3.1265), 0.8982, -0.0165),
        ("iso", "counts + 1", 3, 1, 0, (0.0667, 0.0571), (12.010, 12.365), 0.9639, 0),
        ("exact", "sqrt(n)", 3, 1, 0, (0.0153, 0.0500), (14.794, 14.794), 0.9451, 0),
        ("mid_p", "sqrt(n)", 30, 0.1, 0.1, (0.0449, 0.0501), (9.2697, 9.273), 0.9334, 0),
    ],
)
def test_rates_summed_over_both_poisson_distributions(
    rule, inputs, n0, ratio, r, rates, limits, coverage, bias
):
    found = audited(counting(n0, ratio, r, inputs), 20_000, rule=rule)
    assert found.detection_limit == approx(limits[0], rel=1e-4)
    assert_agrees(found, false_positive=rates[0], miss=rates[1], coverage=coverage, bias=bias)
    assert_agrees(found, real_detection_limit=limits[1])
    assert found.holds is (max(rates) < 0.06)
    assert found.rule_limits.keys() == (set() if found.holds else {"iso", "exact", "mid_p"})


def test_a_negative_result_is_audited_at_zero_where_only_the_shortest_interval_can_cover():
    found = audited(counting(n0=10_000))
    point = found.at_result
    assert (point.true_value, point.coverage) == (0, None)
    # It starts at 0 while (1 + 0.95 ω)/2 > ω = Φ(y/u), that is for ω < 1/1.05.
    assert point.shortest == approx(1 / 1.05, abs=4 * point.errors["shortest"])


def test_the_true_background_is_not_known():
    found = audited(counting(0))
    false_positives = [0.0005, 0.0470, 0.1621, 0.2514, 0.1365]
    misses = [0.0671, 0.0954, 0.1831, 0.3387, 0.6093]
    for one, false_positive, miss in zip(found.backgrounds, false_positives, misses, strict=True):
        assert_agrees(one, false_positive=false_positive, miss=miss)
    multiples = [point.true_value / found.detection_limit for point in found.curve]
    assert multiples == approx([*np.arange(9) / 4, 2.5, 3.125, 3.90625][: len(multiples)])
    assert found.curve[-2].detected < 0.95 <= found.curve[-1].detected
    assert found.curve[0].coverage is None and found.at_result.true_value == 8


def test_the_errors_are_those_that_other_seeds_show():
    runs = [audited(counting(30, 0.1, 0.1), 1000, seed=seed) for seed in range(12)]
    for name in ("false_positive", "real_detection_limit", "bias"):
        scatter = np.std([getattr(run, name) for run in runs], ddof=1)
        assert 0.55 < scatter / np.mean([run.errors[name] for run in runs]) < 1.6


@pytest.mark.parametrize("name", ["audit_few_counts", "audit_means"])
def test_reference_cases(name):
    expected = json.loads(ours(f"cases/{name}.json").read_text())["outputs"]["y"]
    found = audited(charlim.load(ours(f"cases/{name}.toml")), 30_000)
    assert found.detection_limit == approx(expected.pop("detection_limit"))
    assert_agrees(found, **expected)


RATES = "y = Rg - R0\nRg = ng / 500\nR0 = n0 / 500"
CONSTANT_TERM = """
[outputs.y]
signal = "a"
[fits.decay]
method = "wls"
background = { counts = 3, time = 500 }
terms = { a = "1" }
rows = [{ start = 0, time = 500, counts = 8 }]
"""
SPELLINGS = {
    "rates": project(
        "y = ng - R0", SIGNAL, ng=(0.016, "sqrt(ng / 500)"), R0=(0.006, "sqrt(R0 / 500)")
    ),
    "u on computed rates": project(
        RATES,
        '[outputs.y]\nsignal = "Rg"',
        ng=8,
        n0=3,
        Rg='u = "sqrt(Rg / 500)"',
        R0='u = "sqrt(n0) / 500"',
    ),
    "a formula on the signal": project(
        RATES,
        '[outputs.y]\nsignal = "Rg"',
        ng=(8, 2.83),
        n0=(3, "sqrt(n0)"),
        Rg='u = "sqrt(Rg / 500)"',
    ),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_the_rates_do_not_depend_on_the_spelling(name):
    whole = audit(SPELLINGS[name], trials=10_000)
    assert sorted(one.counts for one in whole.inputs) == [3, 8]
    assert_agrees(whole.outputs["y"], false_positive=0.1221, miss=0.0730)


def test_a_fit_of_one_count_has_the_rates_of_that_count():
    """In a fit, as with the distribution `counts`, no counts have the variance of one."""
    found = audited(project("y = a", CONSTANT_TERM))
    gross, background = np.arange(60)[:, None], np.arange(60)
    recognised = gross - background > K * np.sqrt(background + np.maximum(background, 1))
    for one, mean in ((found, 3), (found.backgrounds[4], stats.gamma.ppf(0.975, 3.5))):
        shares = [
            (stats.poisson.pmf(gross, mean + net) * stats.poisson.pmf(background, mean))[recognised]
            for net in (0, 500 * found.detection_limit)
        ]
        assert_agrees(one, false_positive=shares[0].sum(), miss=1 - shares[1].sum())


def spectrum(tmp_path, counts, options):
    (tmp_path / "few.csv").write_text("\n".join(map(str, counts)))
    rest = f'[outputs.y]\nsignal = "R"\n[spectra.s]\nfile = "few.csv"\nlive_time = 100\n{options}'
    return with_spectra(project("y = R", rest))


def test_a_summed_peak_is_two_counts(tmp_path):
    options = 'method = "sum"\nregion = [4, 9]\nside_channels = 3\npeaks = [{ name = "R" }]'
    counts = [0, 1, 0, 1, 1, 1, 2, 2, 1, 1, 0, 1, 0, 0]
    assert_agrees(audited(spectrum(tmp_path, counts, options)), false_positive=0.1221, miss=0.0730)


def test_an_empty_continuum_is_one_count_and_a_full_one_is_scaled(tmp_path):
    options = 'method = "wls"\npeaks = [{ name = "R", position = 15, fwhm = 3 }]'
    empty = audit(spectrum(tmp_path, [0] * 31, options), trials=300)
    assert empty.inputs[1].counts == 0 and empty.outputs["y"].at_result.errors["bias"] > 0
    full = audited(spectrum(tmp_path, [400] * 31, options.replace("wls", "plsq")), 1000)
    assert_agrees(full, false_positive=0.05, miss=0.05, coverage=0.95, bias=0)


def test_preset_counts_against_a_separate_simulation():
    found, draw = audited(example("preset-counts")), np.random.default_rng(1)

    def recognised(true):
        rate = 0.08 + true / draw.normal(2.5, 0.1, SEPARATE)
        gross = 100 * rate / draw.gamma(100, size=SEPARATE)
        background = 64 * 0.08 / draw.gamma(64, size=SEPARATE)
        return np.mean(gross - background > K * background * np.sqrt(1 / 100 + 1 / 64))

    assert_agrees(found, false_positive=recognised(0), miss=1 - recognised(found.detection_limit))
    assert not found.holds and not found.rule_limits and not found.backgrounds


@pytest.mark.parametrize(
    ("gross", "variance"),
    [
        ('u = "sqrt(ng + (0.2 * ng)^2)"', 100 + 20**2),
        ('distribution = "binomial_poisson", probability = 0.75, background = 20', 80 / 4 + 20),
        ('u = 7, distribution = "rectangular"', 49),
    ],
)
def test_other_gross_inputs_scatter_as_their_uncertainty_says(gross, variance):
    stated = project("y = ng - 20", SIGNAL, ng=f"value = 100, {gross}")
    found = audited(stated, 4000).at_result
    assert found.errors["bias"] ** 2 * 4000 == approx(variance, rel=0.08)
    assert_agrees(found, bias=0)


def test_without_a_threshold_each_trial_has_its_own_truth():
    means = "[outputs.y]\n[means.x]\nreadings = [9, 10, 12]\n"
    found = audited(project("y = x", means))
    assert_agrees(found.at_result, coverage=1 - 2 * stats.t.sf(1.96, 2), bias=0)
    assert (found.curve, found.holds, found.at_result.detected) == ((), None, None)
    student = project("y = x", f'{means}[settings]\ncoverage_factor = "student"')
    assert_agrees(audited(student).at_result, coverage=0.95)
    # The laboratory keeps the stated factor, whose true values have the larger mean square.
    assert_agrees(audited(project("y = a^2", "[outputs.y]", a=(3, 1))).at_result, bias=-1)


def test_a_factor_s_error_does_not_cancel():
    """With a factor too uncertain for a detection limit, the threshold sets the scale."""
    found = audited(counting(100, r=0.7), 2000)
    assert (found.detection_limit, found.miss, found.bias) == (None, None, None)
    assert found.curve[4].true_value == approx(2 * found.decision_threshold)
    assert found.real_detection_limit is None and found.curve[-1].detected < 0.95
    assert 100 < found.curve[-1].true_value / found.curve[4].true_value <= 125


def test_warnings():
    rest = f'{SIGNAL}[[covariances]]\nbetween = ["ng", "w"]\ncorrelation = 0.3'
    stated = project(
        "y = w * (ng - n0) / sqrt(nt)",
        rest,
        ng=(9, "sqrt(ng)"),
        n0=(4, 2),
        nt=(3, "sqrt(nt)"),
        w=(1, 0.1),
    )
    found = audit(stated, trials=2000)
    text = "\n".join(found.warnings)
    assert "write u = sqrt(n0)" in text and "of ng and w touches counts" in text
    assert "of the trials of y failed" in text
    assert found.outputs["y"].at_result.failed == approx(np.exp(-3), abs=0.02)
    # An ordinary count has only the evaluation's own warning, about its three background counts.
    [warning] = audit(counting(), trials=100).warnings
    assert warning.startswith("with so few counts")


def test_a_seed_fixes_each_output_s_result_and_progress_can_cancel():
    stated, shares = example("gross-alpha-beta"), []
    whole = audit(stated, trials=100, progress=shares.append)
    assert audit(stated, "C_BETA", trials=100).outputs == {"c_beta": whole.outputs["c_beta"]}
    assert shares == sorted(shares) and shares[-1] > 0.9

    def cancel(share):
        raise Cancelled

    with pytest.raises(Cancelled):
        audit(stated, progress=cancel)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"output": "z"}, "'z' is not an output; there is y"),
        ({"rule": "best"}, "the rules are iso, exact and mid_p"),
        ({"trials": 5}, "audit_trials"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(CharlimError, match=message):
        audit(counting(), **options)


@pytest.mark.parametrize("name", sorted(path.stem for path in EXAMPLES.glob("*.toml")))
def test_every_example_is_audited(name):
    """So few trials show only gross faults, such as a block's data drawn at another value."""
    stated = example(name)
    found = audited(stated, 200, output=stated.outputs[0].name)
    assert found.at_result.failed == 0 and found.at_result.shortest > 0.75
    if found.detection_limit:
        assert found.false_positive < 0.2 and 0.005 <= found.miss < 0.15
        assert found.coverage > 0.85 and found.shortest < 1
        assert_agrees(found, bias=0)
