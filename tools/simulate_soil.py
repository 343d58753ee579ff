"""Writes the two spectra of the example soil-gamma. Run it by `make soil`."""

from datetime import datetime
from pathlib import Path

from simulated_spectra import Count, Detector, Source, noise, spe_text

MASS = 0.62  # kg
SAMPLED = datetime(2026, 4, 14, 10, 30)
SOIL = (
    Source("Cs-137", 12 * MASS),
    Source("K-40", 450 * MASS),
    Source("Ra-226", 35 * MASS, ("Pb-214", "Bi-214")),
    Source("Ac-228", 28 * MASS, decays_as="Ra-228"),
    Source("Th-228", 28 * MASS, ("Ra-224", "Pb-212", "Bi-212", "Tl-208"), "Ra-228"),
    Source("U-235", 1.6 * MASS),
)
# In keV and counts a second: radon's and thoron's progeny, cosmic rays and the walls' potassium.
ROOM = {238.632: 0.002, 351.932: 0.002, 511.0: 0.012, 609.312: 0.0018, 1460.822: 0.004}
SAMPLE = Count(datetime(2026, 5, 11, 15, 20), 60_000, 60_090)
BACKGROUND = Count(datetime(2026, 4, 30, 16, 0), 240_000, 240_050)


def spectra() -> dict[str, str]:
    """Each file's text, by its name."""
    detector, random, texts = Detector(), noise(1), {}
    room = detector.room(ROOM, continuum=1.2)
    for name, count, sources in (("sample", SAMPLE, SOIL), ("background", BACKGROUND, ())):
        counts = random.poisson(count.expected(detector, sources, room, SAMPLED))
        texts[f"soil-gamma-{name}.spe"] = spe_text(detector, count, counts)
    return texts


if __name__ == "__main__":
    for file, text in spectra().items():
        (Path(__file__).resolve().parent.parent / "projects" / file).write_text(text)
