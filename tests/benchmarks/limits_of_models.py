"""Models at the limits of docs/limits.md, in their awkward shapes.

`CASES` holds pairs of a title and `make(folder, over)`, which writes the files and returns
charlim's arguments. At the limit a case must be served; one step over it, refused quickly.
"""

import math
import random
from itertools import combinations, pairwise

from charlim import bounds

TEXT = ()
JSON = ("--format", "json")
HTML = ("--format", "html")
SIMULATED = ("--trials", "1000")
REPORTS = {"text": TEXT, "JSON": JSON, "HTML": HTML, "1,000 trials": SIMULATED}


def project(equations, *tables):
    return "\n".join(['format = 1\nequations = """', *equations, '"""', *tables, ""])


def output(name, signal):
    return f'[outputs.{name}]\nsignal = "{signal}"'


def rows(key, cells):
    return "\n".join([f"{key} = [", *(f"{{ {row} }}," for row in cells), "]"])


def symbols(*entries):
    return "\n".join(["[symbols]", *entries])


def uncertain(names, value=1.0, u=0.01):
    return [f"{name} = {{ value = {value}, u = {u} }}" for name in names]


def counts(names, value=400):
    return [f'{name} = {{ value = {value}, u = "sqrt({name})" }}' for name in names]


def numbered(stem, count):
    return [f"{stem}{index}" for index in range(count)]


def scattered(generator, mean):
    return round(generator.gauss(mean, math.sqrt(mean)))


def counting(equations, *entries, rest=()):
    """The equations define y from the gross counts n and the background counts b."""
    stated = symbols(*counts(["n"], 900), *counts(["b"]), *entries)
    return project(equations, output("y", "n"), stated, *rest)


def filled(start, piece, length):
    """A formula of exactly this length."""
    return (start + piece * ((length - len(start)) // len(piece))).ljust(length)


def long_sum(folder, over):
    text = filled("y = n - b", "+x-z", bounds.EQUATION_CHARACTERS + over - 1)
    return counting([text], *uncertain("xz"))


def long_product(folder, over):
    text = filled("y = (n - b)", "*x/x", bounds.EQUATION_CHARACTERS + over - 1)
    return counting([text], *uncertain("x"))


def long_formula(folder, over):
    text = filled("0.01", "+0*n", bounds.EQUATION_CHARACTERS + over)
    return counting(["y = w * (n - b)"], f'w = {{ value = 1, u = "{text}" }}')


def nested_brackets(folder, over):
    depth = bounds.NESTING + over
    return counting([f"y = (n - b) * {'sqrt(1 + x * ' * depth}x{')' * depth}"], *uncertain("x"))


def chain_of_equations(folder, over):
    names = numbered("e", bounds.SYMBOLS + over - 4)
    links = [f"{later} = {earlier} * x" for earlier, later in pairwise([*names, "y"])]
    return counting(["e0 = n - b", *links], *uncertain("x", u=1e-6))


def chain_with_inputs(folder, over):
    count = (bounds.SYMBOLS - 3) // 2 + over
    names = [*numbered("e", count), "y"]
    links = [f"{names[i + 1]} = {names[i]} * x{i}" for i in range(count)]
    return counting(["e0 = n - b", *links], *uncertain(numbered("x", count), u=1e-4))


def sum_of_inputs(folder, over, pairs=lambda names: (), count=bounds.SYMBOLS - 3):
    names = numbered("x", count + over)
    stated = (
        f'[[covariances]]\nbetween = ["{a}", "{b}"]\ncorrelation = 0.3' for a, b in pairs(names)
    )
    return counting([f"y = (n - b) / ({' + '.join(names)})"], *uncertain(names), rest=stated)


def sum_of_counts(folder, over, formula="{} - b", separator=" + "):
    """Any of them could be the gross input."""
    names = numbered("n", bounds.SYMBOLS - 2 + over)
    entries = *counts(names), *counts(["b"], 400 * len(names) - 100)
    return project(
        [f"y = {formula.format(separator.join(names))}"], output("y", "y"), symbols(*entries)
    )


def neighbours_correlated(folder, over, count=bounds.SYMBOLS - 3):
    return sum_of_inputs(folder, over, pairwise, count)


def all_correlated(folder, over):
    count = (1 + math.isqrt(1 + 8 * bounds.BLOCK_ROWS)) // 2
    return sum_of_inputs(folder, over, lambda names: combinations(names, 2), count)


def many_outputs(folder, over):
    count = (bounds.SYMBOLS - 2) // 2 + over
    return project(
        [f"y{i} = w * (n{i} - b)" for i in range(count)],
        *(output(f"y{i}", f"n{i}") for i in range(count)),
        symbols(*counts(numbered("n", count), 900), *counts(["b"]), *uncertain("w")),
    )


def gamma_lines(folder, over, method="weighted", correlated=0):
    count, generator = bounds.BLOCK_ROWS + over, random.Random(1)
    lines = (
        f"energy = {50 + i / 4}, rate = {scattered(generator, 600) / 60000:.6f}, continuum = 0.03,"
        ' efficiency = 0.03, u_efficiency = "3 %", emission = 0.2, u_emission = "1 %"'
        for i in range(count)
    )
    pairs = (f"first = {i}, second = {i + 1}, correlation = 0.4" for i in range(1, correlated))
    return project(
        ["y = A / m"],
        output("y", "A"),
        symbols(*uncertain("m")),
        f'[gamma_lines.A]\nlive_time = 60000\nmethod = "{method}"',
        rows("lines", lines),
        rows("correlations", pairs),
    )


def correlated_gamma_lines(folder, over):
    return gamma_lines(folder, 0, "least_squares", bounds.CORRELATED + over)


def decay_fit(folder, over, method="wls", count=bounds.BLOCK_ROWS):
    generator = random.Random(1)
    readings = (
        f"start = {60 * i}, time = 60,"
        f" counts = {scattered(generator, 120 + 600 * math.exp(-3e-6 * 60 * i))}"
        for i in range(count + over)
    )
    return project(
        ["y = R / w"],
        output("y", "R"),
        symbols(*uncertain("w"), *uncertain(["lam"], 3e-6, 1e-9)),
        f'[fits.decay]\nmethod = "{method}"\nbackground = {{ counts = 120000, time = 60000 }}',
        'terms = { R = "fd(tstart, tmess, lam)" }',
        rows("rows", readings),
    )


def fit_terms(folder, over, count=1000, method="wls"):
    terms, generator = bounds.FIT_TERMS + over, random.Random(1)
    width = 60 * count / terms
    readings = (
        f"start = {60 * i}, time = 60, counts = {scattered(generator, 700)}" for i in range(count)
    )
    return project(
        ["y = R0 / w"],
        output("y", "R0"),
        symbols(*uncertain("w"), *uncertain("h", width, width / 1000)),
        f'[fits.decay]\nmethod = "{method}"\nbackground = {{ counts = 120000, time = 60000 }}',
        rows("rows", readings),
        "[fits.decay.terms]",
        *(f'R{i} = "exp(-((tstart - {(i + 0.5) * width}) / h)^2)"' for i in range(terms)),
    )


def mean(folder, over):
    generator = random.Random(1)
    gross, blank = (
        [scattered(generator, level) for _ in range(bounds.BLOCK_ROWS + over)]
        for level in (900, 400)
    )
    tables = f"[means.n]\nreadings = {gross}", f"[means.b]\nreadings = {blank}"
    return project(["y = n - b"], output("y", "n"), *tables)


def calibration(folder, count, degree, u_x=""):
    generator = random.Random(1)
    points = (
        f"x = {2 * i / count}, {u_x} y = {400 + 1000 * i / count + generator.gauss(0, 5)}, u_y = 5"
        for i in range(count)
    )
    return project(
        ["y = curve_inverse(n)"],
        output("y", "n"),
        symbols(*counts(["n"], 900)),
        f"[calibrations.curve]\ndegree = {degree}",
        rows("points", points),
    )


def aliquots(folder, over, readings=8):
    generator = random.Random(1)
    starts = [16 * (i % readings) / readings for i in range(bounds.BLOCK_ROWS + over)]
    means = [10 + 6000 * math.exp(-0.25 * t) + 900 * math.exp(-0.03 * t) for t in starts]
    cells = (
        f"sample = {i // readings}, start = {start}, time = 1,"
        f" counts = {scattered(generator, mean)}, bg_time = 10, bg_counts = 100"
        for i, (start, mean) in enumerate(zip(starts, means, strict=True))
    )
    isotopes = 'name = "fast", decay_constant = 0.25', 'name = "slow", decay_constant = 0.03'
    return project(
        ["y = fast + slow"], "[aliquots.source]", rows("rows", cells), rows("isotopes", isotopes)
    )


def write_spectrum(folder, channels, peaks, sigma):
    """On a flat continuum, with 0.2 keV a channel."""
    means, generator = [200.0] * channels, random.Random(1)
    for position in peaks:
        for channel in range(round(position - 6 * sigma), round(position + 6 * sigma)):
            means[channel] += 500 * math.exp(-0.5 * ((channel - position) / sigma) ** 2)
    head = f"$DATE_MEA:\n05/11/2026 15:20:00\n$MEAS_TIM:\n60000 60000\n$DATA:\n0 {channels - 1}"
    tail = f"$MCA_CAL:\n2\n0 0.2\n$SHAPE_CAL:\n2\n{2.3548 * sigma} 0\n"
    lines = [head, *(str(scattered(generator, one)) for one in means), tail]
    (folder / "spectrum.spe").write_text("\n".join(lines))


def peak_region(folder, channels, degree=1, method="pmle", peaks=1):
    positions = [100 + channels * (i + 0.5) / peaks for i in range(peaks)]
    write_spectrum(folder, 16384, positions, 4)
    return project(
        ["y = R0 / w"],
        output("y", "R0"),
        symbols(*uncertain("w"), *uncertain("h", 9.42, 0.05)),
        f'[spectra.region]\nfile = "spectrum.spe"\nmethod = "{method}"',
        f"region = [100, {99 + channels}]\ncontinuum_degree = {degree}",
        rows(
            "peaks", (f'name = "R{i}", position = {x}, fwhm = "h"' for i, x in enumerate(positions))
        ),
    )


def gamma_spectrum(folder, nuclides=2, points=12, degree=1, spacing=5.0):
    """Invented nuclides with five lines each, all of them outputs."""
    names = [f"Xe-{100 + i}" for i in range(nuclides)]
    energies = [[100 + spacing * (i + nuclides * k) for k in range(5)] for i in range(nuclides)]
    write_spectrum(folder, 16384, [energy / 0.2 for own in energies for energy in own], 1.2)
    standards = (50 * 64 ** (i / (points - 1)) for i in range(points))
    curve = (f'energy = {e}, value = {0.3 * e**-0.4}, u = "2 %"' for e in standards)
    data = (
        f"[nuclides.{name}]\nhalf_life = 1e9\nu_half_life = 1e6\n"
        + rows(
            "lines", (f"energy = {e}, emission = {0.01 * e**0.4}, u_emission = 0.001" for e in own)
        )
        for name, own in zip(names, energies, strict=True)
    )
    stems = [name.replace("-", "") for name in names]
    return project(
        [f"{stem} = A_{stem} / m" for stem in stems],
        *(output(stem, f"A_{stem}") for stem in stems),
        symbols(*uncertain("m")),
        '[gamma.sample]\nfile = "spectrum.spe"\nefficiency = "curve"',
        f"continuum_degree = {degree}\nnuclides = {names}",
        "[efficiencies.curve]",
        rows("points", curve),
        *data,
    )


def decay_chain(folder, over, direction="after"):
    """The last member's activity, with every half-life uncertain."""
    count = bounds.CHAIN_MEMBERS + over
    if direction == "after":
        equation, time = f"y = (n - b) / M{count - 1}_after(t, 3600, 1{', 0' * (count - 1)})", 3e6
    else:
        equation, time = f"y = M{count - 1}_before(t, 3600{', 0' * (count - 1)}, n - b)", 3e3
    half_lives = [1e9, *(1e4 * 1.1**i for i in range(1, count))]
    return counting(
        [equation],
        *uncertain("t", time, 10),
        *(f'T{i} = {{ value = {one}, u = "1 %" }}' for i, one in enumerate(half_lives)),
        rest=[
            "[chains.series]",
            rows("members", (f'nuclide = "M-{i}", half_life = "T{i}"' for i in range(count))),
        ],
    )


def uncertainty(folder, over):
    large = bounds.LARGEST_UNCERTAINTY * (1.01 if over else 0.99)
    small = bounds.SMALLEST_UNCERTAINTY * 1.01
    entries = *uncertain("a", 10 * large, large), *uncertain("b", 10 * small, small)
    return project(["y = a", "z = b"], symbols(*entries))


def binomial_poisson(folder, over):
    gross = round(bounds.TABULATED_COUNTS * (1.001 if over else 0.999))
    return project(
        ["y = n - b"],
        output("y", "n"),
        symbols(
            f'n = {{ value = {gross}, distribution = "binomial_poisson", probability = "0.4",'
            ' background = "b" }',
            *counts(["b"], gross // 2),
        ),
    )


def run(model, *options, command="run"):
    def make(folder, over):
        path = folder / "model.toml"
        path.write_text(model(folder, int(over)))
        target = [str(folder / "export")] if command == "export" else []
        return [command, str(path), *target, *options]

    return make


def served(title, model, reports=("text", "1,000 trials")):
    return [(f"{title}, {report}", run(model, *REPORTS[report])) for report in reports]


ROWS, DEGREE = bounds.BLOCK_ROWS, bounds.DEGREE
CASES = [
    *served("10,000 gamma lines", gamma_lines, REPORTS),
    *served("2,499 outputs", many_outputs, REPORTS),
    (
        "Export of a fit with 2,000 rows",
        run(lambda f, over: decay_fit(f, over, count=bounds.EXPORTED_ROWS), command="export"),
    ),
    *served("Chain of 30 members", decay_chain, REPORTS),
    *served("Chain of 30 members, backward", lambda f, over: decay_chain(f, over, "before")),
    *served("Characters: one sum", long_sum),
    *served("Characters: one product", long_product),
    *served("Characters: a formula for u", long_formula),
    *served("Nested brackets", nested_brackets),
    *served("Symbols: a chain of equations", chain_of_equations),
    *served("Symbols: a chain with an input in each link", chain_with_inputs),
    *served("Symbols: one sum", sum_of_inputs),
    *served("Symbols: one sum of counts", sum_of_counts),
    *served(
        "Symbols: sum(...) of counts", lambda f, over: sum_of_counts(f, over, "sum({}) - b", ", ")
    ),
    *served("Symbols: each correlated with the next", neighbours_correlated, ["text"]),
    *served(
        "Correlated inputs",
        lambda f, over: neighbours_correlated(f, over, bounds.CORRELATED),
        ["1,000 trials"],
    ),
    *served("Covariances: all inputs correlated", all_correlated),
    *served("Rows: correlated gamma lines", correlated_gamma_lines),
    *(
        case
        for method in ("wls", "plsq", "pmle", "wtls")
        for case in served(
            f"Rows: decay fit by {method}",
            lambda f, over, m=method: decay_fit(f, over, m),
            ["HTML"],
        )
    ),
    *served("Rows: means", mean),
    *served("Rows: calibration", lambda f, over: calibration(f, ROWS + over, DEGREE)),
    *served(
        "Rows: calibration with u(x)",
        lambda f, over: calibration(f, ROWS + over, DEGREE, "u_x = 0.002,"),
    ),
    *served("Rows: many aliquots", aliquots),
    *served("Rows: two aliquots", lambda f, over: aliquots(f, over, ROWS // 2)),
    *served("Rows: efficiency points", lambda f, over: gamma_spectrum(f, points=ROWS + over)),
    *served("Channels of a fitted region", lambda f, over: peak_region(f, ROWS + over), ["HTML"]),
    *served("Terms: 1,000 rows", fit_terms, ["text"]),
    *served("Terms: 10,000 rows", lambda f, over: fit_terms(f, over, ROWS, "pmle"), ["text"]),
    *served(
        "Terms: 10,000 rows by wtls", lambda f, over: fit_terms(f, over, ROWS, "wtls"), ["text"]
    ),
    *served(
        "Terms: peaks",
        lambda f, over: peak_region(f, ROWS, peaks=bounds.FIT_TERMS + over),
        ["text"],
    ),
    *served("Nuclides", lambda f, over: gamma_spectrum(f, bounds.GAMMA_NUCLIDES + over)),
    *served(
        "Peaks in a gamma spectrum's region",
        lambda f, over: gamma_spectrum(f, bounds.FIT_TERMS // 5 + over, spacing=2.0),
    ),
    *served("Degree: calibration", lambda f, over: calibration(f, 20, DEGREE + over)),
    *served("Degree: continuum", lambda f, over: peak_region(f, 200, DEGREE + over)),
    *served(
        "Degree: gamma continuum", lambda f, over: gamma_spectrum(f, degree=DEGREE + over), ["text"]
    ),
    *served("An uncertainty's range", uncertainty),
    *served("binomial_poisson", binomial_poisson, ["1,000 trials"]),
]
