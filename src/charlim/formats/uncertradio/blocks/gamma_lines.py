"""Gamspk1 and its lines."""

import itertools
from typing import Any

from charlim.formats.uncertradio.blocks.calls import signal_below_each_output, whole_call
from charlim.formats.uncertradio.document import Line
from charlim.formats.uncertradio.translation import Translation
from charlim.language import syntax
from charlim.language.numbers import number_text
from charlim.project.blocks import gamma_lines


def _gamma_line(row: Line, flags: list[int]) -> gamma_lines.Line:
    row.require(14, "the gamma lines")
    per_second = 60 if flags[0] == 2 else 1
    rates = (("rate", 2), ("continuum", 3), ("bg_rate", 4), ("u_bg_rate", 5))
    fields: dict[str, Any] = {f: v / per_second for f, i in rates if (v := row.real(i)) is not None}
    fields |= {"use": bool(row.whole(0)), "energy": row.real(1)}
    for field, index, in_percent, relative in (
        ("efficiency", 6, flags[1], flags[2]),
        ("emission", 8, flags[3], flags[4]),
        ("attenuation", 10, 2, flags[5]),
        ("coincidence", 12, 2, flags[6]),
    ):
        scale = 100 if in_percent == 1 else 1
        if value := row.real(index):
            fields[field] = value / scale
        if spread := row.real(index + 1):
            fields[f"u_{field}"] = f"{number_text(spread)} %" if relative == 1 else spread / scale
    return row.record(gamma_lines.Line, fields)


def translate(source: Translation, keys: list[str]) -> None:
    document, key = source.document, keys[0]
    rows = document.rows("lines", "the gamma lines (Gamspk1-Grid)")
    call = whole_call(source, key, "gamspk1")
    if len(call.operands) != 2:
        raise source.lines[key].refusal("Gamspk1 takes an energy and the live time")
    units = document.key("unitradio")
    flags = [units.code(index, 0, range(1, 3), "unit flag") for index in range(len(units.cells))]
    if len(flags) not in (5, 7):
        raise units.refusal("UnitRadio needs five or seven flags")
    flags = flags if len(flags) == 7 else [flags[0], 2, flags[1], 2, *flags[2:]]
    pairs = list(itertools.combinations(range(1, len(rows) + 1), 2))
    stated, document.sections["covariances"] = document.sections["covariances"], []
    if len(stated) > len(pairs):
        raise stated[len(pairs)].refusal(
            f"more correlations than {len(rows)} gamma lines have pairs"
        )
    correlations = [
        row.record(
            gamma_lines.LineCorrelation, {"first": i, "second": j, "correlation": row.real(4)}
        )
        for (i, j), row in zip(pairs, stated, strict=False)
        if row.real(4)
    ]
    fields = {
        "live_time": syntax.to_text(call.operands[1]),
        "method": ("weighted", "least_squares")[
            document.key("meantyp lines").code(0, 1, range(1, 3), "MeanTyp") - 1
        ],
        "continuum_factor": document.key("fbt").real(0),
        "use_correlations": bool(document.key("ecorruse").whole(0)) or not correlations,
    }
    lines = tuple(_gamma_line(row, flags) for row in rows)
    name = source.spellings[key]
    assumptions = {"fbt": "FBT is missing, and taken as 1; state the continuum's factor 1 + b/2L"}
    if len(lines) > 1:
        assumptions["meantyp lines"] = (
            "MeanTyp is missing, so the weighted mean is taken; state MeanTyp=1 for that, or 2 for"
            " least squares"
        )
    if correlations:
        assumptions["ecorruse"] = (
            "EcorrUse is missing, so the efficiencies' correlations are left out; state EcorrUse=0"
            " for that, or 1 to use them"
        )
    for setting, assumption in assumptions.items():
        source.doubt_if_unstated(document.key(setting), 0, assumption, name)
    block = document.key("fbt").record(
        gamma_lines.GammaLines, fields, name=name, lines=lines, correlations=tuple(correlations)
    )
    signal_below_each_output(source, keys)
    del source.equations[key]
    source.defined.add(key)
    source.blocks.append(block)
    trees = [call.operands[1], *source.equations.values()]
    energy = call.operands[0].key
    if energy in source.entries and all(n.key != energy for t in trees for n in syntax.names_in(t)):
        source.placeholders.add(energy)
