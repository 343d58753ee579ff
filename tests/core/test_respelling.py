"""Two spellings of one model give the same figures, or a warning that says what is ambiguous."""

from random import Random

import pytest
from pytest import approx
from respelling import WAYS, respelled, trees_of, with_another_signal, with_plus_for_sum, with_trees
from support import EXAMPLES, first, imported, main_figures, ours, project, shared_rows, uncertradio

import charlim
from charlim.formats.toml_project import write_project

CASES = [
    "counting",
    "model_background_first",
    "model_correlated_ratios",
    "model_factor_first",
    "model_mean_with_factor",
    "model_own_uncertainty",
    "model_standard_addition",
    "model_sum_with_loss",
    "model_tracer_first",
    "model_two_counts",
]
UNCERTRADIO = sorted({row["file"] for row in shared_rows("uncertradio/expected.csv")})

# The true net counts, in standard deviations of the background.
STRENGTHS = {"strong": 60, "near zero": 0.3, "negative": -2}


def is_ambiguous(result):
    return any("ambiguous" in warning for warning in result.warnings)


def text_of(stated):
    """With the equations laid out as in a respelling, so that layout is no difference."""
    return write_project(with_trees(stated, trees_of(stated)))


def assert_same_figures(expected, found):
    # The names may differ, but the outputs keep their order.
    for one, other in zip(expected.outputs.values(), found.outputs.values(), strict=True):
        # A value near zero is a difference, and has no digits of its own to compare.
        figures = approx(main_figures(one), rel=1e-7, abs=1e-10 * one.uncertainty)
        assert main_figures(other) == figures, f"{one.name} in\n{text_of(found.project)}"


def assert_spelling_does_not_matter(stated, seed, spellings):
    random, expected = Random(seed), charlim.evaluate(stated)
    others = [respelled(stated, random) for _ in range(spellings)]
    # A project that is all blocks has nothing to respell.
    assert not stated.equations or any(text_of(other) != text_of(stated) for other in others)
    for other in others:
        found = charlim.evaluate(other)
        if not (is_ambiguous(expected) or is_ambiguous(found)):
            assert_same_figures(expected, found)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_an_example_means_the_same_in_any_spelling(path):
    assert_spelling_does_not_matter(charlim.load(path), path.stem, 2)


@pytest.mark.parametrize("name", CASES)
def test_a_reference_case_means_the_same_in_any_spelling(name):
    assert_spelling_does_not_matter(charlim.load(ours(f"cases/{name}.toml")), name, 4)


@pytest.mark.parametrize("name", ["filter", "windows", "few-counts", "means", "sums", "chain"])
def test_an_imported_project_means_the_same_in_any_spelling(name):
    assert has_signal_and_no_fit(imported(name))
    assert_spelling_does_not_matter(imported(name), name, 1)


def has_signal_and_no_fit(stated):
    has_signal = any(output.signal for output in stated.outputs)
    return has_signal and all(block.kind != "fits" for block in stated.blocks)


@pytest.mark.parametrize("name", UNCERTRADIO)
def test_a_project_of_uncertradio_means_the_same_in_any_spelling(name):
    stated = uncertradio(name)
    # Sorted out here, since loading them all would slow down every collection of the tests.
    if has_signal_and_no_fit(stated):
        assert_spelling_does_not_matter(stated, name, 1)


class Draft:
    """A model as an analyst builds it, with exactly one gross input for each measurement."""

    def __init__(self, random, strength):
        self.random, self.strength = random, strength
        self.equations, self.tables, self.symbols = [], [], {}

    def let(self, name, expression):
        self.equations.append(f"{name} = {expression}")
        return name

    def given(self, name, entry):
        self.symbols[name] = entry
        return name

    def uncertain(self, name, low, high):
        value, percent = self.random.uniform(low, high), self.random.randint(1, 6)
        spreads = [value * percent / 100, f"{percent} %", f"{percent / 100} * {name}"]
        return self.given(name, (value, self.random.choice(spreads)))

    def rate(self, tag, counts, time, style):
        """The equation or input R{tag}, and the symbol that it rests on."""
        n, t, rate, counts = f"n{tag}", f"t{tag}", f"R{tag}", round(counts)
        self.given(t, time)
        if style == "rate":
            return self.given(rate, (counts / time, f"sqrt({rate} / {t})"))
        self.let(rate, f"{n} / {t}")
        if style == "count":
            return self.given(n, (counts, f"sqrt({n})"))
        if style == "N+x":
            return self.given(n, f'value = {counts}, distribution = "counts"')
        if style == "mean":
            readings = [round(counts + z * counts**0.5) for z in (-2.1, 1.4, 0.3, -1.2, 1.6)]
            self.tables.append(f"[means.{n}]\nreadings = {readings}")
            return n
        self.given(n, counts)
        if style == "own u":
            return self.given(rate, f'u = "sqrt({rate} / {t})"')
        key = f', counts = "{n}"' if style == "preset" else ""
        return self.given(t, f'value = {time + 0.37}, distribution = "preset_time"{key}')

    def net_rate(self, tag, style=None, blank=False, interferer=False, dead_time=False):
        """The equation Rn{tag}, and the gross symbol below it."""
        random = self.random
        styles = [style or random.choice(["count", "count", "rate", "N+x"]) for _ in range(2)]
        time, level = random.choice([600, 1000, 3600]), random.uniform(0.2, 2)
        longer = time * random.choice([1, 2, 10])
        self.rate(f"0{tag}", level * longer, longer, styles[0])
        terms = [f"Rg{tag}", f"R0{tag}"]
        if blank:
            terms.append(self.uncertain(f"Rbl{tag}", 0.02, 0.1))
            level += self.symbols[f"Rbl{tag}"][0]
        if interferer:
            # Its background raises the output too, but by a tenth of a gross count at most.
            self.rate(f"i{tag}", 3.5 * time, time, "count")
            self.rate(f"0i{tag}", 0.5 * longer, longer, "count")
            share = self.uncertain(f"q{tag}", 0.02, 0.1)
            terms.append(f"{share} * (Ri{tag} - R0i{tag})")
            level += 3 * self.symbols[share][0]
        if dead_time:
            tau = self.uncertain(f"tau{tag}", 1e-3, 5e-3)
            terms[0] = self.let(f"Rc{tag}", f"Rg{tag} / (1 - {tau} * Rg{tag})")
        net = self.strength * random.uniform(0.9, 1.1) * (level * time) ** 0.5
        gross = self.rate(f"g{tag}", level * time + net, time, styles[1])
        self.let(f"Rn{tag}", " - ".join(terms))
        return gross

    def factor(self):
        """The equation w, with some of the corrections that are common."""
        random = self.random
        text = f"1 / ({self.uncertain('eps', 0.2, 0.5)} * {self.uncertain('V', 0.1, 2)})"
        if random.random() < 0.5:
            text += f" / (1 - {self.uncertain('loss', 0.05, 0.3)})"
        if random.random() < 0.5:
            wait, span = self.given("wait", 86400.5), self.given("span", 1800.5)
            lam = self.let("lam", f"ln(2) / {self.uncertain('T_half', 2e5, 9e5)}")
            text += random.choice([f" * exp({lam} * {wait})", f" / fd({wait}, {span}, {lam})"])
        if random.random() < 0.3:
            self.tables.append('[[covariances]]\nbetween = ["eps", "V"]\ncorrelation = 0.4')
        return self.let("w", text)

    def finished(self, signal):
        rest = "\n".join([f'[outputs.y]\nsignal = "{signal}"', *self.tables])
        return project("\n".join(reversed(self.equations)), rest, **self.symbols)


def plain(**options):
    def model(draft):
        gross = draft.net_rate("", **options)
        draft.let("y", f"{draft.factor()} * Rn")
        return gross

    return model


def tracer(draft):
    gross = draft.net_rate("")
    draft.rate("t", 90_000, 3600, "count")
    draft.rate("0t", 40, 3600, "count")
    draft.let("Rtn", "Rt - R0t")
    draft.let("w", f"{draft.uncertain('At', 0.02, 0.05)} / (Rtn * {draft.uncertain('m', 1, 2)})")
    draft.let("y", f"w * (Rn - {draft.uncertain('impurity', 2e-5, 1e-4)} * Rtn)")
    return gross


def own_uncertainty(draft):
    gross = draft.net_rate("")
    draft.let("eps", f"0.45 - 2.2 * {draft.given('m', draft.random.uniform(0.05, 0.1))}")
    draft.given("eps", 'u = "3 %"')
    draft.let("y", "Rn / (eps * m)")
    return gross


def correlated_efficiencies(draft):
    gross = draft.net_rate("")
    for tag in "12":
        draft.rate(f"c{tag}", draft.random.uniform(5e4, 9e4), 600, "count")
        draft.let(f"e{tag}", f"Rc{tag} / {draft.uncertain(f'A{tag}', 300, 400)}")
    stated = draft.random.choice(["correlation = 0.8", "correlation = -0.5", "covariance = 2e-6"])
    draft.tables.append(f'[[covariances]]\nbetween = ["e1", "e2"]\n{stated}')
    draft.let("y", "Rn / (0.7 * e1 + 0.3 * e2)")
    return gross


def combined(function, factor_inside):
    def model(draft):
        w, parts = draft.factor(), []
        for tag in "abc"[: draft.random.randint(2, 3)]:
            draft.net_rate(tag, interferer=draft.random.random() < 0.3)
            kept = f"(1 - {draft.uncertain(f'loss{tag}', 0.1, 0.2)})"
            parts.append(draft.let(f"A{tag}", f"{w if factor_inside else 2} * {kept} * Rn{tag}"))
        draft.let("S", f"{function}({', '.join(parts)})")
        draft.let("y", "S / 2" if factor_inside else f"{w} * S")
        return "S"

    return model


MODELS = {
    "gross and background": plain(),
    "blank": plain(blank=True),
    "interferer": plain(interferer=True),
    "dead time": plain(dead_time=True),
    "every correction": plain(blank=True, interferer=True, dead_time=True),
    "preset times": plain(style="preset"),
    "preset times without counts": plain(style="bare preset"),
    "means": plain(style="mean"),
    "rates with their own u": plain(style="own u"),
    "tracer": tracer,
    "own uncertainty": own_uncertainty,
    "correlated efficiencies": correlated_efficiencies,
    "sum": combined("sum", factor_inside=True),
    "factor times sum": combined("sum", factor_inside=False),
    "weighted mean": combined("weighted_mean", factor_inside=True),
    "factor times weighted mean": combined("weighted_mean", factor_inside=False),
}


def generated(kind, strength, random):
    """The project, and the lowest symbol that can be its signal."""
    draft = Draft(random, STRENGTHS[strength])
    lowest = MODELS[kind](draft)
    return draft.finished(lowest), lowest


@pytest.mark.parametrize("strength", STRENGTHS)
@pytest.mark.parametrize("kind", MODELS)
def test_a_clear_model_has_the_same_limits_in_any_spelling_and_is_not_ambiguous(kind, strength):
    random = Random(f"{kind}, {strength}")
    stated, lowest = generated(kind, strength, random)
    expected = charlim.evaluate(stated)
    assert first(expected).decision_threshold > 0
    assert not is_ambiguous(expected), expected.warnings
    for start in (stated, with_another_signal(stated, lowest, random)):
        other = respelled(start, random)
        assert text_of(other) != text_of(start)
        found = charlim.evaluate(other)
        assert_same_figures(expected, found)
        # Below zero an interferer's background can make the output zero too, with a lower limit.
        may_be_open = (kind, strength) == ("every correction", "negative")
        assert may_be_open or not is_ambiguous(found), f"{found.warnings} in\n{text_of(other)}"


@pytest.mark.parametrize("way", WAYS, ids=lambda way: way.__name__)
def test_each_way_alone_changes_the_text_and_keeps_the_figures(way):
    random = Random(1)
    stated, lowest = generated("every correction", "strong", random)
    stated = with_another_signal(stated, lowest, random)
    other = way(stated, random)
    assert text_of(other) != text_of(stated)
    assert_same_figures(charlim.evaluate(stated), charlim.evaluate(other))


def test_two_rivals_with_different_limits_are_ambiguous_in_any_spelling():
    counts = {name: (n, f"sqrt({name})") for name, n in [("n1", 130), ("n2", 90), ("n0", 480)]}
    stated = project("y = (n1 + 5 * n2 - n0) / t", '[outputs.y]\nsignal = "y"', t=1000, **counts)
    random = Random(1)
    for other in (stated, *(respelled(stated, random) for _ in range(4))):
        assert is_ambiguous(charlim.evaluate(other)), text_of(other)


@pytest.mark.parametrize("strength", STRENGTHS)
@pytest.mark.parametrize("kind", ["sum", "factor times sum"])
def test_plus_in_place_of_sum_gives_the_same_figures_in_any_spelling(kind, strength):
    random = Random(f"plus, {kind}, {strength}")
    stated, lowest = generated(kind, strength, random)
    expected, added = charlim.evaluate(stated), with_plus_for_sum(stated)
    assert "sum(" not in added.equations
    for other in (added, respelled(with_another_signal(added, lowest, random), random)):
        found = charlim.evaluate(other)
        assert_same_figures(expected, found)
        assert strength != "strong" or not is_ambiguous(found), found.warnings
