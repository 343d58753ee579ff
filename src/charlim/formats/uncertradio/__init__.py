"""UncertRadio's projects, translated into ours as they are read. Stored results are never used."""

import re
from pathlib import Path

from charlim.formats.uncertradio import blocks
from charlim.formats.uncertradio.csv_layout import parse_csv
from charlim.formats.uncertradio.translation import Translation
from charlim.formats.uncertradio.txp_layout import parse_txp
from charlim.project.records import Project


def read_uncertradio(text: str, folder: Path | None = None) -> Project:
    """`folder` is the project's, where a laboratory's list of decay chains is looked for."""
    found = re.match(r'\s*(?:sep=.\s*)?"?project:"? *([;,\t])', text, re.IGNORECASE)
    document = parse_csv(text, found.group(1)) if found else parse_txp(text)
    translation = Translation(document, folder)
    blocks.translate(translation)
    return translation.project()
