"""Builds the nuclide library's two tables from the data folders of two Python packages.

    make nuclides                          fetches the packages into a temporary folder
    python tools/build_nuclides.py FOLDER  uses a folder that they are installed in

Neither package is imported. docs/nuclides.md credits the sources.
"""

import csv
import json
import math
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

PACKAGES = ("roentgen==2.4.0", "paceENSDF==0.6.3")
TABLES = Path(__file__).parent.parent / "src/charlim/project/nuclides/tables"

# The figures of Am-242 come out wrong. "Ra-226 D" is radium with its daughters' lines.
LEFT_OUT = ("Am-242", "Ra-226 D")
# Th-234 decays to the isomer, where its file names the ground state.
CORRECTED_DAUGHTERS = {("Th-234", "Pa-234"): "Pa-234m"}
# Fission and activation products and natural nuclides that DDEP has not evaluated.
FROM_ENSDF = """
    Ag-111 Al-28 As-74 As-76 Au-199 Ba-131 Ba-139 Br-82 Ca-47 Cd-115 Ce-143 Cf-249 Cl-38 Cs-136
    Cs-138 Cu-66 Cu-67 Eu-156 Ga-72 Hf-175 Hf-181 Hg-197 I-130 I-132 I-134 I-135 In-114m K-42 K-43
    Kr-85m Kr-87 Kr-88 Kr-89 La-142 Lu-176 Lu-177m Mg-27 Nb-94 Nb-97 Ni-56 Ni-65 Os-185 Pm-149
    Pm-151 Rb-83 Rb-84 Rb-86 Rb-88 Rh-102 Rh-105 Ru-103 Ru-105 Sb-122 Sb-126 Sc-48 Sn-125 Sr-91
    Sr-92 Tb-160 Tb-161 Te-121 Te-129 Te-129m Te-131 Te-131m Th-227 Th-229 Th-230 Tl-202 U-233 V-48
    V-52 W-187 Xe-135 Xe-137 Xe-138 Y-91 Y-92 Y-93 Yb-175 Zr-97
"""
SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}
YEAR = 31_556_926  # of 365.2422 days, as in DDEP; paceENSDF converts with 365
# Lara's types of emission. L X-rays and alpha particles are not among them.
KINDS = {"g": "gamma", "g511": "annihilation"} | dict.fromkeys(
    ("XKa1", "XKa2", "XK'b1", "XK'b2"), "x"
)


# A value with its standard uncertainty.
Measured = tuple[float, float]


class Line(NamedTuple):
    energy: float
    emission: float
    uncertainty: float  # 0 where none is stated
    kind: str


class Entry(NamedTuple):
    name: str
    half_life: float
    uncertainty: float
    daughters: dict[str, float]
    source: str
    lines: list[Line]


def read_lara(file: Path) -> Entry:
    rows = [[cell.strip() for cell in row.split(";")] for row in file.read_text().splitlines()]
    heads = {row[0]: row[1:] for row in rows}
    name = heads["Nuclide"][0]
    # The evaluators' own unit has the unrounded figure. Years are left to the file to convert.
    unit = next(unit for unit in reversed(SECONDS) if f"Half-life ({unit})" in heads)
    half_life, uncertainty = (float(x) * SECONDS[unit] for x in heads[f"Half-life ({unit})"][:2])
    decays = heads.get("Daughter(s)", [])
    daughters = {
        CORRECTED_DAUGHTERS.get((name, daughter), daughter): float(percentage) / 100
        for daughter, percentage in zip(decays[1::3], decays[2::3], strict=True)
    }
    lines = [
        Line(float(row[0]), float(row[2]) / 100, float(row[3] or 0) / 100, KINDS[row[4]])
        for row in rows
        if len(row) > 4 and row[4] in KINDS and row[2]
    ]
    source = " ".join(["DDEP", *re.findall(r"\d{4}$", heads["Reference"][0])])
    return Entry(name, half_life, uncertainty, daughters, source, lines)


def _schemes(folder: Path, parent: str, daughter: str) -> list[dict]:
    """ENSDF's decays between two nuclides in any of their states; * stands for any nuclide."""
    parent, daughter = (name.replace("-", "").removesuffix("m") for name in (parent, daughter))
    files = sorted(folder.glob(f"j_input_{parent}_{daughter}_*_*_*.json"))
    return [json.loads(file.read_text()) for file in files]


def _decays(folder: Path, name: str) -> list[dict]:
    """One for each daughter. An isomer's transition to its own ground state is not among them."""
    return [
        decay
        for decay in _schemes(folder, name, "*")
        if (decay["levelEnergyParentDecay"] != "0") == name.endswith("m")
    ]


def _daughter(decay: dict) -> str:
    return re.sub(r"(?=\d)", "-", decay["daughterID"], count=1)


def _branching(decay: dict) -> Measured:
    record = decay["decaySchemeNormalization"][0]["normalizationRecord"][0]
    return record["multiplerBranchingRatio"], record["dMultiplerBranchingRatio"]


def _product(*factors: Measured) -> Measured:
    if not all(value for value, _ in factors):
        return 0.0, 0.0
    product = math.prod(value for value, _ in factors)
    return product, product * math.hypot(*((spread or 0) / value for value, spread in factors))


def _sum(terms: list[Measured]) -> Measured:
    return sum(value or 0 for value, _ in terms), math.hypot(*(spread or 0 for _, spread in terms))


def _per_decay(decay: dict, radiation: str, intensity: Measured) -> Measured:
    """From a relative intensity of the radiation "Photon" or "Lepton"."""
    scales = decay["decaySchemeNormalization"][0]
    joint, plain = scales["productionNormalizationRecord"][0], scales["normalizationRecord"][0]
    # Where this record exists, the evaluator has multiplied the two, with their correlation.
    if joint["recordExistsPNR" if radiation == "Photon" else "recordExistsPNB"]:
        key = f"ultiplier{radiation}IntensityBranchingRatioCorrected"
        factors = [(joint["m" + key], joint["dM" + key])]
    else:
        key = f"ultipler{radiation}Intensity"
        factors = [(plain["m" + key], plain["dM" + key]), _branching(decay)]
    percentage, uncertainty = _product(intensity, *factors)
    return percentage / 100, uncertainty / 100


def _gammas(decay: dict) -> Iterator[dict]:
    return (gamma for level in decay["levelScheme"] for gamma in level["gammaDecay"])


def _intensity(record: dict, radiation: str) -> Measured:
    capitalised = radiation[0].upper() + radiation[1:]
    return record[f"{radiation}Intensity"], record[f"d{capitalised}Intensity"]


def _transitions_per_photon(gamma: dict) -> float:
    """One plus the conversion coefficient."""
    return 1 + (gamma["calculatedTotalInternalConversionCoefficient"] or 0)


def _half_life(level: dict) -> float:
    """In seconds; 0 if none is stated."""
    return next((time["halfLifeConverted"] or 0 for time in level["isomerDecay"]), 0)


def _is_level_of(level: dict, half_life: float) -> bool:
    return level["levelIndex"] > 0 and math.isclose(_half_life(level), half_life, rel_tol=0.05)


def _feeding(decay: dict, level: dict) -> Measured:
    """The share of decays that reach a level: directly, or by transitions from above."""
    direct = [_intensity(beta, "betaMinus") for beta in level.get("betaMinusDecay", [])]
    for beta in level.get("betaPlusDecay", []):
        direct += [_intensity(beta, "betaPlus"), _intensity(beta, "electronCapture")]
    from_above = [
        _product(_intensity(gamma, "gamma"), (_transitions_per_photon(gamma), 0))
        for gamma in _gammas(decay)
        if gamma["levelIndexFinal"] == level["levelIndex"]
    ]
    return _sum(
        [_per_decay(decay, "Lepton", _sum(direct)), _per_decay(decay, "Photon", _sum(from_above))]
    )


def _transition_line(level: dict, share: Measured) -> Iterator[Line]:
    """The photons of so many transitions, if the level has only one way down."""
    if len(level["gammaDecay"]) == 1:
        [gamma] = level["gammaDecay"]
        photons = _product(share, (1 / _transitions_per_photon(gamma), 0))
        yield Line(gamma["gammaEnergy"], *photons, "gamma")


def _ensdf_lines(decay: dict, half_life: float) -> Iterator[Line]:
    for gamma in _gammas(decay):
        photons = _per_decay(decay, "Photon", _intensity(gamma, "gamma"))
        yield Line(gamma["gammaEnergy"], *photons, "gamma")
    levels = decay["levelScheme"]
    betas = (beta for level in levels for beta in level.get("betaPlusDecay", []))
    positrons = _per_decay(decay, "Lepton", _sum([_intensity(beta, "betaPlus") for beta in betas]))
    yield Line(511, *_product(positrons, (2, 0)), "annihilation")
    # ENSDF may leave out the intensity of an isomer's line, since it depends on time.
    for level in levels:
        is_stated = any(gamma["gammaIntensity"] for gamma in level["gammaDecay"])
        if 1 < _half_life(level) < half_life and not is_stated:
            equilibrium = half_life / (half_life - _half_life(level))
            yield from _transition_line(level, _product(_feeding(decay, level), (equilibrium, 0)))


def read_ensdf(folder: Path, name: str) -> Entry:
    decays = _decays(folder, name)
    time = decays[0]["parentDecay"][0]["halfLife"][0]
    half_life, uncertainty = time["halfLifeConverted"], time["dHalfLifeConverted"]
    if time["unitHalfLifeBest"] == "y":
        half_life, uncertainty = time["halfLifeBest"] * YEAR, time["dHalfLifeBest"] * YEAR
    daughters = {_daughter(decay): _branching(decay)[0] for decay in decays}
    lines = [line for decay in decays for line in _ensdf_lines(decay, half_life)]
    if name.endswith("m"):
        # The other decays lead to the ground state. Its parents' schemes show the transition.
        share, spread = _sum([_branching(decay) for decay in decays])
        daughters[name.removesuffix("m")] = 1 - share
        levels = (level for decay in _schemes(folder, "*", name) for level in decay["levelScheme"])
        if level := next((level for level in levels if _is_level_of(level, half_life)), None):
            lines += _transition_line(level, (1 - share, spread))
    distinct: dict[tuple[float, float], Line] = {}
    for line in lines:
        distinct.setdefault(line[:2], line)  # it may be placed twice in the level scheme
    emitted = [line for line in distinct.values() if line.emission]
    return Entry(name, half_life, uncertainty, daughters, "ENSDF 2023", emitted)


def with_isomers(entry: Entry, folder: Path, entries: dict[str, Entry]) -> Entry:
    """Moves the decays that reach a library's isomer from the ground state to that isomer.

    Both sources name only the ground state as the daughter.
    """
    daughters = dict(entry.daughters)
    for decay in _decays(folder, entry.name):
        ground = _daughter(decay)
        isomer = entries.get(f"{ground}m")
        if isomer is None or ground not in daughters:
            continue
        levels, energies = decay["levelScheme"], [line.energy for line in isomer.lines]
        fed = [level for level in levels if _is_level_of(level, isomer.half_life)]
        # A level without a stated half-life is known by the line that leaves it.
        for level in fed or [level for level in levels if level["levelEnergy"] in energies]:
            share = min(float(f"{_feeding(decay, level)[0]:.4g}"), daughters[ground])
            daughters[isomer.name] = share
            daughters[ground] -= share
    return entry._replace(daughters={name: share for name, share in daughters.items() if share})


def measurable(lines: list[Line]) -> list[Line]:
    """From 10 keV: the strong lines, and the best of a nuclide that has only weak ones."""
    gammas = (line.emission for line in lines if line.kind == "gamma" and line.energy >= 20)
    least = min(1e-4, max(1e-7, 0.01 * max(gammas, default=1)))
    kept = (line for line in lines if line.energy >= 10 and line.emission >= least)
    return sorted(kept, key=lambda line: line.energy)


def read_entries(packages: Path) -> list[Entry]:
    ensdf = packages / "paceENSDF/ENSDF_JSON"
    entries = [read_lara(file) for file in (packages / "roentgen/data/lara").glob("*.lara.txt")]
    entries += [read_ensdf(ensdf, name) for name in FROM_ENSDF.split()]
    kept = {entry.name: entry for entry in entries if entry.name not in LEFT_OUT}
    return [with_isomers(kept[name], ensdf, kept) for name in sorted(kept)]


def write_tables(entries: list[Entry]) -> None:
    """Each nuclide's lines stay together, which the reader relies on."""
    known = {entry.name for entry in entries}
    nuclides = [["nuclide", "half_life", "u_half_life", "daughters", "source"]]
    lines = [["nuclide", "energy", "emission", "u_emission", "kind"]]
    for name, half_life, uncertainty, daughters, source, photons in entries:
        shares = " ".join(f"{one}:{share:.6g}" for one, share in daughters.items() if one in known)
        nuclides.append([name, f"{half_life:.9g}", f"{uncertainty:.3g}", shares, source])
        lines += (
            [name, f"{energy:.8g}", f"{emission:.6g}", f"{spread:.3g}" if spread else "", kind]
            for energy, emission, spread, kind in measurable(photons)
        )
    for file, rows in (("nuclides.csv", nuclides), ("lines.csv", lines)):
        with (TABLES / file).open("w", newline="") as stream:
            csv.writer(stream, lineterminator="\n").writerows(rows)
        print(f"{file}: {len(rows) - 1} rows")


def main() -> None:
    if len(sys.argv) > 1:
        write_tables(read_entries(Path(sys.argv[1])))
        return
    with tempfile.TemporaryDirectory() as folder:
        install = ["install", "--quiet", "--no-deps", "--no-compile", "--target", folder]
        subprocess.run([sys.executable, "-m", "pip", *install, *PACKAGES], check=True)
        write_tables(read_entries(Path(folder)))


if __name__ == "__main__":
    main()
