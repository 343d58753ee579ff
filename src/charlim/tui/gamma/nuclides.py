"""The questions that adding nuclides asks: which ones, with which progeny, and per what."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

from charlim.errors import Cancelled, CharlimError, listing
from charlim.language.nuclide_names import standard_name
from charlim.language.values import split_uncertainty, unit_of
from charlim.project.blocks.gamma import GammaSpectrum, ListedNuclide
from charlim.project.editing import gamma_edits
from charlim.project.editing.cells import cell_text, cell_value
from charlim.project.fields import UnitScope, fields_of
from charlim.project.nuclides.library import find_nuclide
from charlim.project.nuclides.progeny import SHORT_LIVED, useful_progeny
from charlim.project.outline import Outline
from charlim.project.records import Project, Symbol
from charlim.tui.nuclide_dialogs import matching_nuclides, nuclide_options
from charlim.tui.questions import Flow, Option, Question, ask
from charlim.views.nuclides import strongest_lines

_DIVISORS = (
    Option("Mass", Symbol("m", unit="kg", description="Mass of the sample"), "Bq/kg"),
    Option("Volume", Symbol("V", unit="L", description="Volume of the sample"), "Bq/L"),
    Option("Air volume", Symbol("V", unit="m3", description="Volume of the air"), "Bq/m3"),
    Option("Nothing", None, "Bq in the whole sample"),
)
# A bare number above this many kg or L is more likely meant in the smaller unit.
_LARGEST_USUAL_SAMPLE, _THOUSANDTHS = 10, {"kg": "g", "L": "mL"}


def split_names(text: str) -> list[str]:
    """Also where a blank stands inside a name, as in Cs 137."""
    joined = re.sub(r"(?i)\b([a-z]{1,2}) (\d{1,3}m?)\b", r"\1\2", text)
    return re.findall(r"[^\s,;+]+", joined)


def known_name(project: Project, text: str) -> str:
    return standard_name(find_nuclide(project.nuclides, text).name)


def pick_nuclides(project: Project, listed: Sequence[str], typed: str = "") -> Flow[list[str]]:
    """The list follows the last name that is typed."""
    own = project.nuclides
    options = [
        one._replace(detail=f"{one.detail:>12}  {strongest_lines(find_nuclide(own, one.value), 2)}")
        for one in nuclide_options(own)
    ]

    def lookup(text: str) -> list[Option]:
        names = split_names(text)
        if names and text[-1] in " ,;":
            return [Option(f"Add {listing(map(standard_name, names))}", text)]
        *earlier, last = names or [""]
        return [
            one._replace(
                value=" ".join([*earlier, one.label, ""]),
                detail="is listed already" if one.label in listed else one.detail,
            )
            for one in (matching_nuclides(options, last) if last else options)
        ]

    text = "One name or several, as in cs137 k40 co60."
    problem = ""
    while True:
        typed = yield Question(
            "Add nuclides", text, entry=typed, lookup=lookup, problem=problem, continues=True
        )
        try:
            names = dict.fromkeys(known_name(project, one) for one in split_names(typed))
            if new := [name for name in names if name not in listed]:
                return new
            problem = f"{listing(names)}: listed already"
        except CharlimError as error:
            problem, typed = error.message, typed.rstrip()


def names_in(entries: Sequence[ListedNuclide]) -> list[str]:
    return [standard_name(name) for one in entries for name in (one.nuclide, *one.progeny)]


def offer_progeny(project: Project, name: str, listed: Sequence[str]) -> Flow[tuple[str, ...]]:
    near, whole = (
        tuple(one for one in found if one not in listed)
        for found in (
            useful_progeny(project.nuclides, name, SHORT_LIVED),
            useful_progeny(project.nuclides, name),
        )
    )
    if not whole:
        return ()
    options = [Option(f"With {listing(near)}", near)] if near else []
    options.append(Option("Its own lines only", ()))
    if whole != near:
        options.append(Option(f"With long-lived ones too: {listing(whole, most=4)}", whole))
    text = (
        f"The lines of its daughters can count for {name}, but only if they are in equilibrium"
        " with it in your sample."
    )
    chosen: tuple[str, ...] = yield Question(
        f"The progeny of {name}", text, options, answers_to_letters=False
    )
    return chosen


def is_amount(symbol: Symbol) -> bool:
    return any(one.value and one.value.unit == symbol.unit for one in _DIVISORS)


def with_amount(project: Project, symbol: Symbol, text: str) -> Symbol:
    """A mass or a volume as it is typed, perhaps with its uncertainty."""
    scope = UnitScope({"unit": symbol.unit}, project.origin.unit_spellings)
    fields = fields_of(Symbol)
    amount, spread = split_uncertainty(text, fields["value"].target(scope))
    value = cell_value(fields["value"], amount, scope=scope)
    if not isinstance(value, float) or value <= 0:
        raise CharlimError("give a number above 0")
    if symbol.unit in _THOUSANDTHS and value > _LARGEST_USUAL_SAMPLE and not unit_of(amount):
        raise CharlimError(
            f"{value:g} {symbol.unit} is a very large sample; add its unit,"
            f" {_THOUSANDTHS[symbol.unit]} or {symbol.unit}"
        )
    return symbol.but(value=value, u=cell_value(fields["u"], spread, scope=scope))


def ask_divisor(project: Project, name: str) -> Flow[Project]:
    divisor = yield Question("The activity is per ...", options=_DIVISORS, answers_to_letters=False)
    if divisor is None:
        return gamma_edits.with_divisor(project, name, None, "Bq")
    old, outline = project.symbol(divisor.name), Outline(project)
    is_same = old.unit == divisor.unit and outline.kind(old.name.lower()) == "input"
    symbol = (
        old if is_same else divisor.but(name=gamma_edits.free_name(old.name, outline.spellings))
    )
    text = f"In {symbol.unit} or with a unit, and any standard uncertainty: 0.5 +- 1 %"
    proposal = " +- ".join(filter(None, map(cell_text, (symbol.value, symbol.u))))
    symbol = yield from ask(
        divisor.description, text, proposal, partial(with_amount, project, symbol)
    )
    return gamma_edits.with_divisor(project, name, symbol, f"Bq/{symbol.unit}")


def _required(key: str, text: str) -> Any:
    if not text:
        raise CharlimError("take this from the certificate")
    return cell_value(fields_of(ListedNuclide)[key], text)


def _certified(entry: ListedNuclide, proposed_u: str) -> Flow[ListedNuclide]:
    text = "In Bq, or with a unit, at the certificate's date."
    title = f"The certified activity of {entry.nuclide}"
    activity = yield from ask(title, text, "", partial(_required, "activity"))
    text = "A standard uncertainty such as 1.5 %, or an expanded one such as 3 % (k=2)."
    u = yield from ask("Its uncertainty", text, proposed_u, partial(_required, "u_activity"))
    return entry.but(activity=activity, u_activity=u)


def add_nuclides_to(project: Project, block: GammaSpectrum, typed: str = "") -> Flow[Project]:
    entries, is_source = list(block.nuclides), gamma_edits.is_source(project, block)
    names = yield from pick_nuclides(project, names_in(entries), typed)
    for number, name in enumerate(names):
        entry = ListedNuclide(name)
        try:
            progeny = yield from offer_progeny(project, name, [*names_in(entries), *names])
            entry = entry.but(progeny=progeny)
            if is_source:
                last = cell_text(entries[-1].u_activity) if entries else ""
                entry = yield from _certified(entry, last if "%" in last else "")
        except Cancelled:
            if not is_source:
                raise
            # What is typed of a certificate stays; the rest can be filled in on its page.
            entries += [entry, *map(ListedNuclide, names[number + 1 :])]
            break
        if not is_source:  # another spectrum may have this nuclide too
            symbol = gamma_edits.free_name(entry.symbol, Outline(project).owners)
            entry = entry if symbol == entry.symbol else entry.but(name=symbol)
        entries.append(entry)
    changed = gamma_edits.with_nuclides(project, block.name, tuple(entries))
    if is_source or gamma_edits.has_pattern(project, block):
        return changed
    return (yield from ask_divisor(changed, block.name))
