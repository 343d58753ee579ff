"""UncertRadio's special functions and their grids, as blocks."""

from charlim.formats.uncertradio.blocks import calibrations, chains, fits, gamma_lines, means, sums
from charlim.formats.uncertradio.translation import Translation


def translate(source: Translation) -> None:
    means.translate(source)
    for function, translator in (
        ("kalfit", calibrations.translate),
        ("sdecay", chains.translate),
        ("sumeval", sums.translate),
        ("gamspk1", gamma_lines.translate),
        ("linfit", fits.translate),
    ):
        keys = source.calls(function)
        if len(keys) > 1 and function in ("gamspk1", "linfit"):
            raise source.lines[keys[1]].refusal(f"a second call of {function} cannot be translated")
        if keys:
            translator(source, keys)
