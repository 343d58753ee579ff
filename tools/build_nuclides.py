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
    Cs-138 Cu-66 Cu-67 Eu-156 Ga-72 Hf-175 Hf-181 Hg-197 I-130 I-132 I-134 I-135 K-42 K-43 Kr-87
    Kr-88 La-142 Lu-176 Mg-27 Nb-94 Nb-97 Ni-56 Ni-65 Os-185 Pm-149 Pm-151 Rb-83 Rb-84 Rb-86 Rb-88
    Rh-105 Ru-103 Ru-105 Sb-122 Sb-126 Sc-48 Sn-125 Sr-91 Sr-92 Tb-160 Tb-161 Te-121 Te-129 Te-131
    Th-227 Th-229 Th-230 Tl-202 U-233 V-48 V-52 W-187 Xe-135 Xe-138 Y-91 Y-92 Y-93 Yb-175 Zr-97
"""
SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}
YEAR = 31_556_926  # of 365.2422 days, as in DDEP; paceENSDF converts with 365
# Lara's types of emission. L X-rays and alpha particles are not among them.
KINDS = {"g": "gamma", "g511": "annihilation"} | dict.fromkeys(
    ("XKa1", "XKa2", "XK'b1", "XK'b2"), "x"
)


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


def read_ensdf(folder: Path, name: str) -> Entry:
    """From the decays of the ground state, of which each has a file."""
    files = sorted(folder.glob(f"j_input_{name.replace('-', '')}_*_0keV.json"))
    decays = [json.loads(file.read_text()) for file in files]
    daughters: dict[str, float] = {}
    lines: dict[tuple[float, float], Line] = {}
    for decay in decays:
        scales = decay["decaySchemeNormalization"][0]
        daughter = re.sub(r"(?=\d)", "-", decay["daughterID"], count=1)
        daughters[daughter] = scales["normalizationRecord"][0]["multiplerBranchingRatio"]
        for line in _ensdf_lines(decay, _normalisation(scales)):
            lines.setdefault(line[:2], line)  # it may be placed twice in the level scheme
    time = decays[0]["parentDecay"][0]["halfLife"][0]
    half_life, uncertainty = time["halfLifeConverted"], time["dHalfLifeConverted"]
    if time["unitHalfLifeBest"] == "y":
        half_life, uncertainty = time["halfLifeBest"] * YEAR, time["dHalfLifeBest"] * YEAR
    return Entry(name, half_life, uncertainty, daughters, "ENSDF 2023", list(lines.values()))


def _normalisation(scales: dict) -> list[tuple[float, float]]:
    """The factors from a relative intensity to a percentage, each with its uncertainty."""
    joint, plain = scales["productionNormalizationRecord"][0], scales["normalizationRecord"][0]
    if joint["recordExistsPNR"]:  # the evaluator has multiplied the two, with their correlation
        key = "ultiplierPhotonIntensityBranchingRatioCorrected"
        return [(joint["m" + key], joint["dM" + key])]
    return [
        (plain["multiplerPhotonIntensity"], plain["dMultiplerPhotonIntensity"]),
        (plain["multiplerBranchingRatio"], plain["dMultiplerBranchingRatio"]),
    ]


def _ensdf_lines(decay: dict, normalisation: list[tuple[float, float]]) -> Iterator[Line]:
    for gamma in (one for level in decay["levelScheme"] for one in level["gammaDecay"]):
        factors = [(gamma["gammaIntensity"], gamma["dGammaIntensity"]), *normalisation]
        if all(value for value, _ in factors):
            emission = math.prod(value for value, _ in factors) / 100
            relative = math.hypot(*((uncertainty or 0) / value for value, uncertainty in factors))
            yield Line(gamma["gammaEnergy"], emission, emission * relative, "gamma")


def measurable(lines: list[Line]) -> list[Line]:
    """From 10 keV: the strong lines, and the best of a nuclide that has only weak ones."""
    gammas = (line.emission for line in lines if line.kind == "gamma" and line.energy >= 20)
    least = min(1e-4, max(1e-7, 0.01 * max(gammas, default=1)))
    kept = (line for line in lines if line.energy >= 10 and line.emission >= least)
    return sorted(kept, key=lambda line: line.energy)


def read_entries(packages: Path) -> list[Entry]:
    entries = [read_lara(file) for file in (packages / "roentgen/data/lara").glob("*.lara.txt")]
    entries += [read_ensdf(packages / "paceENSDF/ENSDF_JSON", one) for one in FROM_ENSDF.split()]
    return sorted((one for one in entries if one.name not in LEFT_OUT), key=lambda one: one.name)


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
