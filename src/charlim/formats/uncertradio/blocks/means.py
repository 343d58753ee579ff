"""Symbols of type m and their series of readings."""

from charlim.formats.uncertradio.translation import Translation
from charlim.project.blocks import means
from charlim.project.distributions import Counts, Gamma


def translate(source: Translation) -> None:
    document = source.document
    series = [key.removesuffix("_data") for key in document.keys if key.endswith("_data")]
    for key, entry in source.entries.items():
        if entry.text(1).lower() != "m" or key in source.equations:
            continue
        if key not in series:
            raise document.cut_off(f"the readings of the mean {entry.text(0)}")
        line, position = document.key(f"{key}_data"), series.index(key)
        kind = document.key("meantyp").code(position, 0, range(1, 4), "or missing type of mean:")
        shape = source.distribution(key)
        fields = {
            "method": "classical"
            if source.is_gum_only
            else ("not_counts", "counts", "classical")[kind - 1],
            "distribution": (Gamma if shape is Counts else shape).name,
            "reference": document.key("refmean").whole(0) == position + 1,
            "readings": [
                v for index in range(len(line.cells)) if (v := line.real(index)) is not None
            ],
        }
        source.blocks.append(line.record(means.Mean, fields, name=entry.text(0)))
        source.defined.add(key)
