"""UncertRadio's special functions and their grids, as blocks."""

import itertools
from datetime import datetime
from typing import TYPE_CHECKING, Any

from charlim.errors import CharlimError, listing, quoted
from charlim.formats.uncertradio.document import Line
from charlim.formats.uncertradio.equations import respelled, statements
from charlim.language import syntax
from charlim.language.dates import parse_date
from charlim.language.numbers import is_number, number_text
from charlim.language.syntax import Node
from charlim.project.blocks import calibrations, chains, fits, gamma_lines, means
from charlim.project.fields import R
from charlim.project.schema import decode

if TYPE_CHECKING:
    from charlim.formats.uncertradio.translation import Translation

# Members, and the branches as (parent, daughter, fraction) unless each decays into the next.
_CHAINS: dict[str, tuple[tuple[str, ...], tuple[tuple[int, int, float], ...]]] = {
    "sr-90-2n": (("Sr-90", "Y-90"), ()),
    "zr-95-3n": (("Zr-95", "Nb-95m", "Nb-95"), ((0, 1, 0.0108), (0, 2, 0.9892), (1, 2, 0.944))),
    "pb-210-3n": (("Pb-210", "Bi-210", "Po-210"), ()),
    "pb-210-2n": (("Pb-210", "Po-210"), ()),
}
_STATUSES = ("omitted", "fitted", "fixed", "omitted")


def translate(source: "Translation") -> None:
    _means(source)
    for function, translator in (
        ("kalfit", _calibration),
        ("sdecay", _chain),
        ("sumeval", _sums),
        ("gamspk1", _gamma_lines),
        ("linfit", _fit),
    ):
        keys = source.calls(function)
        if len(keys) > 1 and function in ("gamspk1", "linfit"):
            raise source.lines[keys[1]].refusal(f"a second call of {function} cannot be translated")
        if keys:
            translator(source, keys)


def _record(record_class: type[R], line: Line, fields: dict[str, Any], **given: Any) -> R:
    with line.blamed():
        return decode(record_class, {k: v for k, v in fields.items() if v is not None}, **given)


def _rewrite_calls(source: "Translation", keys: list[str], function: str, rule: Any) -> None:
    def rewritten(node: Node) -> Node:
        result: Node = rule(node) if node.kind == "call" and node.key == function else node
        return result

    for key in keys:
        with source.lines[key].blamed():
            source.equations[key] = syntax.rewrite(source.equations[key], rewritten)


def _signal_below_each_output(source: "Translation", keys: list[str]) -> None:
    source.signals = source.signals or {}
    for index, output in enumerate(source.outputs):
        reached = [output]
        for key in reached:
            if key in keys:
                source.signals[index] = source.spellings[key]
                break
            names = syntax.names_in(source.equations[key]) if key in source.equations else []
            reached += [name.key for name in names if name.key not in reached]


def _means(source: "Translation") -> None:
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
            "distribution": "gamma" if shape == "counts" else shape,
            "reference": document.key("refmean").whole(0) == position + 1,
            "readings": [
                v for index in range(len(line.cells)) if (v := line.real(index)) is not None
            ],
        }
        source.blocks.append(_record(means.Mean, line, fields, name=entry.text(0)))
        source.defined.add(key)


def _calibration(source: "Translation", keys: list[str]) -> None:
    rows = source.document.rows("calibration", "the calibration points (Kalfit-Grid)")
    settings = source.document.key("kalpars")
    if settings.whole(0, -1) != len(rows):
        raise settings.refusal(
            f"{settings.whole(0)} calibration points are announced, but there are {len(rows)}"
        )
    points = []
    for row in rows:
        row.require(3, "the calibration")
        values = {
            "x": row.real(0),
            "u_x": row.real(1) or None,
            "y": row.real(2),
            "u_y": row.real(3) or None,
        }
        points.append(_record(calibrations.Point, row, values))
    fields = {
        "description": source.document.key("cctitle").text(0),
        "degree": settings.whole(1),
        "exact": not settings.whole(2, 1),
        "constant_term": not settings.whole(3),
    }

    def rule(call: Node) -> Node:
        mode, *arguments = call.operands
        if mode.kind != "number" or mode.value not in (1, 2) or len(arguments) != 1:
            raise CharlimError("KALFIT takes 1 (forward) or 2 (inverse), and one argument")
        return syntax.call("calibration" if mode.value == 1 else "calibration_inverse", *arguments)

    _rewrite_calls(source, keys, "kalfit", rule)
    source.blocks.append(
        _record(
            calibrations.Calibration, settings, fields, name="calibration", points=tuple(points)
        )
    )


def _chain(source: "Translation", keys: list[str]) -> None:
    rows = source.document.rows("chain", "the decay chain (DChain)")
    name, settings = source.document.key("chname"), source.document.key("pars")
    if name.text(0).lower() not in _CHAINS:
        known = listing(key.capitalize()[:-1] + "N" for key in _CHAINS)
        raise name.refusal(
            f"the decay chain {quoted(name.text(0))} cannot be translated; known are {known}"
        )
    nuclides, links = _CHAINS[name.text(0).lower()]
    if not len(rows) == settings.whole(6, len(rows)) == len(nuclides):
        raise settings.refusal(
            f"{name.text(0)} has {len(nuclides)} members, but {len(rows)} are listed"
        )
    members = []
    for nuclide, row in zip(nuclides, rows, strict=True):
        if row.text(2).lower() not in source.spellings:
            raise row.refusal(f"{quoted(row.text(2))} is not in the symbol table")
        field = "decay_constant" if settings.whole(2) else "half_life"
        members.append(chains.Member(nuclide).but(**{field: source.spellings[row.text(2).lower()]}))
    branches = (chains.Branch(nuclides[i], nuclides[j], fraction) for i, j, fraction in links)
    chain = chains.Chain("chain", tuple(members), tuple(branches))

    def rule(call: Node) -> Node:
        forward, wanted, operands = chain.read_numbered_call(call)
        return syntax.call(f"{members[wanted].stem}_{'after' if forward else 'before'}", *operands)

    _rewrite_calls(source, keys, "sdecay", rule)
    _signal_below_each_output(source, keys)
    source.blocks.append(chain)


def _sums(source: "Translation", keys: list[str]) -> None:
    def rule(call: Node) -> Node:
        codes = [node.value for node in call.operands[:2] if node.kind == "number"]
        if codes not in ([1, len(call.operands) - 2], [2, len(call.operands) - 2]) or not codes[1]:
            raise CharlimError("SumEval takes 1 (mean) or 2 (sum), a number n, and n measurements")
        return syntax.call("weighted_mean" if codes[0] == 1 else "sum", *call.operands[2:])

    _rewrite_calls(source, keys, "sumeval", rule)
    _signal_below_each_output(source, keys)


def _take_whole_call(source: "Translation", key: str, function: str) -> Node:
    call = source.equations[key]
    if call.kind != "call" or call.key != function:
        raise source.lines[key].refusal(f"{function} must be the whole right-hand side")
    return call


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
    return _record(gamma_lines.Line, row, fields)


def _gamma_lines(source: "Translation", keys: list[str]) -> None:
    document, key = source.document, keys[0]
    rows = document.rows("lines", "the gamma lines (Gamspk1-Grid)")
    call = _take_whole_call(source, key, "gamspk1")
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
        _record(
            gamma_lines.LineCorrelation, row, {"first": i, "second": j, "correlation": row.real(4)}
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
    block = _record(
        gamma_lines.GammaLines,
        document.key("fbt"),
        fields,
        name=name,
        lines=lines,
        correlations=tuple(correlations),
    )
    _signal_below_each_output(source, keys)
    del source.equations[key]
    source.defined.add(key)
    source.blocks.append(block)
    trees = [call.operands[1], *source.equations.values()]
    energy = call.operands[0].key
    if energy in source.entries and all(n.key != energy for t in trees for n in syntax.names_in(t)):
        source.placeholders.add(energy)


def _date(line: Line, index: int) -> datetime:
    with line.blamed():
        return parse_date(line.text(index), day_first=True)


def _fit_rows(source: "Translation", channels: int) -> tuple[fits.Count, ...]:
    document = source.document
    rows = document.rows("decay", "the decay curve (Abkling-Grid)")
    if not rows or len(rows) % channels:
        raise document.key("modpar").refusal(
            f"{len(rows)} rows cannot be shared among {channels} channels"
        )
    seconds = (1, 60)[
        document.key("time unit").code(0, 0, range(1, 3), "or missing time unit:") - 1
    ]
    counts = []
    for index, row in enumerate(rows):
        row.require(7, "the decay curve")
        start = row.real(0) if is_number(row.text(0)) else _date(row, 0)
        numbers = [row.real(cell) for cell in (1, 2, 5, 6)]
        if start is None or None in numbers:
            raise row.refusal("a row of the decay curve needs its start, times and counts")
        time, gross, background_time, background = (number or 0.0 for number in numbers)
        fields = {"start": start, "time": time * seconds, "counts": gross, "bg_counts": background}
        fields |= {
            "bg_time": background_time * seconds,
            "channel": index * channels // len(rows) + 1,
        }
        counts.append(_record(fits.Count, row, fields))
    return tuple(counts)


def _terms(
    source: "Translation", names: list[str], statuses: list[str], sets: int, per: str
) -> tuple[fits.Term, ...]:
    settings = source.document.key("modpar")
    written = list(statements(source.document.rows("terms", "the fit's terms (FormeltextFit)")))
    size, rest = divmod(len(written), sets)
    if rest or any(status != "omitted" for status in statuses[size:]) or size > len(names):
        raise settings.refusal(
            f"{len(written)} term equations do not make {sets} sets of the fitted and fixed terms"
        )
    spellings = source.spellings | {name: name for name in fits.DecayFit.local_names}
    used = {name.key for tree in source.equations.values() for name in syntax.names_in(tree)}
    terms = []
    for index, (name, status) in enumerate(zip(names, statuses, strict=True)):
        texts = []
        for line, label, text in written[index::size] if index < size else ():
            try:
                with line.blamed(label):
                    texts.append(syntax.to_text(respelled(text, spellings)))
            except CharlimError:
                if status != "omitted":
                    raise
                texts.append(text)
        if texts or name.lower() in used:
            several = len(set(texts)) > 1
            fields = {"formula": texts if several else "".join(texts[:1]), "status": status}
            terms.append(
                _record(fits.Term, settings, fields | {"per": per if several else None}, name=name)
            )
    return tuple(terms)


def _fit(source: "Translation", keys: list[str]) -> None:
    document, key = source.document, keys[0]
    _take_whole_call(source, key, "linfit")
    channels = document.key("nchs").code(0, 1, range(1, 100), "number of channels")
    rows = _fit_rows(source, channels)
    settings = document.key("modpar")
    if len(settings.cells) < 7:
        source.notes.append(
            f"line {settings.number}: ModPar has fewer than seven fields; the missing ones are"
            " taken as 0"
        )
    statuses = [
        _STATUSES[settings.code(index, 0, range(4), "status of a term")] for index in range(3)
    ]
    names = [source.spellings.get(f"fitp{number}", f"Fitp{number}") for number in (1, 2, 3)]
    del source.equations[key]
    used = {name.key for tree in source.equations.values() for name in syntax.names_in(tree)}
    if used.isdisjoint(name.lower() for name in names):
        source.placeholders.add("fitp1")
        names[0] = source.spellings[key]
    elif key in used or key in source.outputs:
        source.equations[key] = syntax.name(names[0])
    else:
        source.placeholders.add(key)
    by_reading = settings.whole(6)
    terms = _terms(
        source,
        names,
        statuses,
        len(rows) if by_reading else channels,
        "reading" if by_reading else "channel",
    )
    source.defined.update(term.name.lower() for term in terms)
    source.placeholders.update({"tmess", "tstart", "fitp2", "fitp3"} - source.defined)
    source.signals = {i: name for i, name in enumerate(names) if statuses[i] == "fitted"}
    has_blank = "rbl" in source.equations or (
        "rbl" in source.values and source.values["rbl"].real(1) is not None
    )
    fields: dict[str, Any] = {
        "method": ("wls", "plsq", "pmle", "wtls")[settings.code(5, 0, range(4), "fit method")],
        "weighted": bool(settings.whole(3)),
        "covariances": bool(settings.whole(4)),
        "blank": source.spellings["rbl"] if has_blank else None,
    }
    if any(isinstance(row.start, datetime) for row in rows):
        if not document.key("reference date").text(0):
            raise settings.refusal("the starts are dates, but the separation date is missing")
        fields["reference_date"] = _date(document.key("reference date"), 0)
    if len({(row.bg_counts, row.bg_time) for row in rows}) == 1:
        fields["background"] = {"counts": rows[0].bg_counts, "time": rows[0].bg_time}
        rows = tuple(row.but(bg_counts=None, bg_time=None) for row in rows)
    source.blocks.append(
        _record(fits.DecayFit, settings, fields, name="decay", rows=rows, terms=terms)
    )
