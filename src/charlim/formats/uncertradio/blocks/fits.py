"""Linfit, its terms and its decay curve."""

from datetime import datetime
from typing import Any

from charlim.errors import CharlimError
from charlim.formats.uncertradio.blocks.calls import whole_call
from charlim.formats.uncertradio.document import Line
from charlim.formats.uncertradio.equations import respelled, statements
from charlim.formats.uncertradio.translation import Translation
from charlim.language import syntax
from charlim.language.dates import parse_date
from charlim.language.numbers import is_number
from charlim.notices import of_files
from charlim.project.blocks import fits

_STATUSES = ("omitted", "fitted", "fixed", "omitted")


def _date(line: Line, index: int) -> datetime:
    with line.blamed():
        return parse_date(line.text(index), day_first=True)


def _fit_rows(source: Translation, channels: int) -> tuple[fits.Count, ...]:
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
        counts.append(row.record(fits.Count, fields))
    return tuple(counts)


def _terms(
    source: Translation, names: list[str], statuses: list[str], sets: int, per: str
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
                settings.record(fits.Term, fields | {"per": per if several else None}, name=name)
            )
    return tuple(terms)


def translate(source: Translation, keys: list[str]) -> None:
    document, key = source.document, keys[0]
    whole_call(source, key, "linfit")
    channels = document.key("nchs").code(0, 1, range(1, 100), "number of channels")
    rows = _fit_rows(source, channels)
    settings = document.key("modpar")
    if len(settings.cells) < 7:
        message = (
            f"line {settings.number}: ModPar has fewer than seven fields; the missing ones are"
            " taken as 0"
        )
        source.notices.append(of_files.UNCERTRADIO_FIT_DEFAULTS(message))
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
        settings.record(fits.DecayFit, fields, name="decay", rows=rows, terms=terms)
    )
