"""Picking nuclides from a list, by typing any spelling of their names."""

import re
from collections.abc import Collection, Sequence

from charlim.language.nuclide_names import element_symbol, formula_name, standard_name
from charlim.project.nuclides.library import find_nuclide, known_nuclide, library
from charlim.project.nuclides.records import Nuclide
from charlim.tui.questions import Flow, Option, Question
from charlim.views.nuclides import daughters_text, strongest_lines, time_text


def nuclide_options(own: Sequence[Nuclide]) -> list[Option]:
    """The project's own nuclides first, then the library's."""
    half_lives = {standard_name(one.name): one.half_life for one in own}
    half_lives |= {name: library().half_life(name) for name in library() if name not in half_lives}
    return [Option(name, name, time_text(seconds)) for name, seconds in half_lives.items()]


def matching_nuclides(options: Sequence[Option], typed: str) -> list[Option]:
    """The nuclide that is meant first, then those that start so. Nothing merely similar."""
    start, element = formula_name(typed).lower(), element_symbol(typed)

    def rank(name: str) -> int | None:
        plain = formula_name(name).lower()
        if plain == start:
            return 0
        if element and name.startswith(f"{element}-"):
            return 1
        return (
            2 if plain.startswith(start) or re.sub(r"^\D+", "", plain).startswith(start) else None
        )

    ranks = {one.label: found for one in options if (found := rank(one.label)) is not None}
    return sorted((one for one in options if one.label in ranks), key=lambda one: ranks[one.label])


def _about(own: Sequence[Nuclide], name: str) -> list[str]:
    if not (entry := known_nuclide(own, name)):
        return []
    half_life = time_text(entry.half_life, entry.uncertainty)
    facts = {
        "Half-life": f"{half_life} ({entry.source})" if entry.source else half_life,
        "Gamma lines": strongest_lines(entry),
        "Daughters": daughters_text(entry),
    }
    return [f"{label}: {text}" for label, text in facts.items() if text]


def ask_nuclide(
    own: Sequence[Nuclide],
    title: str,
    text: str = "",
    none: str = "",
    without: Collection[str] = (),
) -> Flow[str]:
    """A standard name. `none` labels a first option, for Enter alone, whose answer is empty."""
    options = [one for one in nuclide_options(own) if one.value not in without]

    def lookup(typed: str) -> list[Option]:
        if typed.strip():
            return matching_nuclides(options, typed)
        return [Option(none, ""), *options] if none else options

    name: str = yield Question(
        title, text, entry="", lookup=lookup, preview=lambda name: _about(own, name)
    )
    return name


def ask_nuclides(own: Sequence[Nuclide], title: str, text: str, none: str) -> Flow[list[str]]:
    """One after the other, until Enter alone."""
    names: list[str] = []
    while name := (yield from ask_nuclide(own, title, text, none, names)):
        names.append(name)
        text, none = f"So far: {', '.join(names)}. Type another, or press Enter.", "That is all"
    return names


def ask_chain(own: Sequence[Nuclide]) -> Flow[list[Nuclide]]:
    """A parent, and then its progeny for as long as there are any. Empty: the user will type."""
    text = "Type its name. Half-lives, in seconds, and branchings come from the nuclide library."
    name = yield from ask_nuclide(own, "The chain's first nuclide", text, "I will type the members")
    members: list[Nuclide] = []
    while name:
        members.append(find_nuclide(own, name))
        names = [one.name for one in members]
        options = {
            one.name: Option(one.name, one.name, f"{100 * one.fraction:.6g} % of {parent.name}")
            for parent in reversed(members)
            for one in sorted(parent.daughters, key=lambda one: -one.fraction)
            if one.name not in names and known_nuclide(own, one.name)
        }
        if not options:
            break
        name = yield Question(
            "The next member",
            f"So far: {', '.join(names)}.",
            [*options.values(), Option("End the chain here", "")],
            entry="",
            preview=lambda name: _about(own, name),
        )
    return members
