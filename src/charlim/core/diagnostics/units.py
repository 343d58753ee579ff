"""The notices about units, with what the other reading of each doubt would give."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from msgspec.structs import replace

from charlim.core.compiler import compile_project
from charlim.core.model.graph import State
from charlim.core.model.rows import RowsDiffer, rows_where
from charlim.errors import CharlimError, Place
from charlim.language.bare_numbers import Guess
from charlim.language.dimensions import CONVERTING_CURES
from charlim.language.syntax import to_text
from charlim.language.units import unit_of_words, words_text
from charlim.language.values import lookalike_value
from charlim.notices import of_units
from charlim.notices.record import Notice, RowNotice
from charlim.numerics.arrays import NAN, Array, Condition, scalar
from charlim.project.checks.other_reading import other_reading
from charlim.project.checks.unit_check import UnitCheck
from charlim.project.editing.edits import with_symbol
from charlim.project.outline import Outline
from charlim.project.records import Output


def about_units(check: UnitCheck, state: State) -> Iterator[RowNotice]:
    """A guess is no doubt where its other reading gives the same results."""
    project = check.outline.project
    for notice in check.notices:
        if notice.is_doubt and notice.message.endswith(CONVERTING_CURES):
            yield from _with_conversion(notice, check, state)
        elif notice.place.field == "u" and notice.place.name.lower() in check.rate_formulas:
            yield from _with_rate_formulas(notice, check, state)
        else:
            yield RowNotice(notice)
    if check.guesses.found:
        other = other_reading(project, [guess for guess, *_ in check.guesses.found.values()])
        for guess, where, place in check.guesses.found.values():
            notice, reading, cure = _worded(guess, where, place, check.converting)
            if len(check.guesses.found) > 1:
                reading += " (and likewise in the other doubts about units)"
            yield from _with_results(notice, f"; {reading},", f". {cure}", other, state, guess)


def _with_conversion(notice: Notice, check: UnitCheck, state: State) -> Iterator[RowNotice]:
    """The setting alone would apply the written factors twice, so the advice names them too."""
    try:
        converted = check.converted()
    except CharlimError:
        yield RowNotice(notice)
        return
    guesses = [guess for guess, *_ in converted.guesses.found.values()]
    other = other_reading(converted.outline.project, guesses)
    steps = list(dict.fromkeys(map(_step, guesses)))
    before = f": set it, {', '.join(steps)}, and then" if steps else ", and then"
    after = ""
    if any(guess.kind == "factor" for guess in guesses):
        after = ". A factor that is no conversion stays, as a symbol with the unit 1"
    yield from _with_results(notice, before, after, other, state)


def _step(guess: Guess) -> str:
    """What to type for the other reading of a project that converts."""
    text, unit = to_text(guess.node), words_text(guess.words)
    if guess.kind == "factor":
        return f"remove the factor {text}"
    if guess.kind == "celsius":
        return f"write ({text} + 273.15)"
    if guess.kind == "argument":
        return f"divide {text} by a symbol of 1 {unit}"
    if guess.node.kind == "name":
        return f"give {text} the unit {unit}"
    return f"make {text} a symbol in {unit}"


def _with_rate_formulas(notice: Notice, check: UnitCheck, state: State) -> Iterator[RowNotice]:
    project = check.outline.project
    for key, formula in check.rate_formulas.items():
        project = with_symbol(project, check.outline.entry(key).but(u=formula))
    likewise = " (and likewise for the other rates)" if len(check.rate_formulas) > 1 else ""
    yield from _with_results(notice, f"{likewise}, and then", "", Outline(project), state)


def about_units_in_rows(check: UnitCheck, state: State, count: int) -> Iterator[RowNotice]:
    """An exact input without a unit may be a conversion factor in some rows."""
    columns = state.columns
    keys = sorted(check.written_numbers & columns.values.keys())
    if not keys:
        yield from about_units(check, state)
        return
    numbers = []
    for key in keys:
        distinct, positions = np.unique(columns.values[key], return_inverse=True)
        numbers.append(
            np.array([check.as_written_number(key, x) for x in distinct.tolist()])[positions]
        )
    groups = defaultdict(list)
    for row, written in enumerate(zip(*(column.tolist() for column in numbers), strict=True)):
        groups[written].append(row)
    for written, rows in groups.items():
        own = UnitCheck(check.outline, dict(zip(keys, map(scalar, written), strict=True)))
        part = State(state.model, columns=columns.of_rows(np.array(rows)))
        for notice, among in about_units(own, part):
            found = rows if among is None else [rows[index] for index in among]
            yield RowNotice(notice, None if len(found) == count else found)


def likely_cause(check: UnitCheck) -> list[str]:
    """The first thing that there is to say about the units of a project that gives no result."""
    guessed = (_worded(*entry, check.converting) for entry in check.guesses.found.values())
    messages = [f"{notice.message}. {cure}" for notice, _, cure in guessed]
    return [*(notice.message for notice in check.notices), *messages][:1]


def _worded(guess: Guess, where: str, place: Place, is_converted: bool) -> tuple[Notice, str, str]:
    """The notice of what was assumed, the other reading, and what settles it."""
    kind, node, words, _ = guess
    text, unit = to_text(node), words_text(words)
    where = f"units, {where}" if where else "units"
    if kind == "factor":
        assumed = f"{text} looks like a conversion, which convert_units applies a second time"
        if not is_converted:
            assumed = f"{text} looks like a conversion, but the units need none there"
        own = "give it" if node.kind == "name" else "make it a symbol with"
        cure = f"Remove it or, if it is no conversion, {own} the unit 1"
        return of_units.LEFTOVER_FACTOR(f"{where}: {assumed}", place), "without it", cure
    if kind == "celsius":
        assumed = f"{text} is in °C, and is used as a factor or a divisor without a shift"
        cure = f"Write ({text} + 273.15) or, if it is a difference, give it the unit K"
        return of_units.CELSIUS_FACTOR(f"{where}: {assumed}", place), "in kelvins", cure
    if not is_converted:
        assumed = f"{text} has no unit, and is taken in seconds, as the library's half-lives are"
        seconds = f"{unit_of_words(words).factor:.0f}"
        cure = f"Give {text} the unit s, or the unit {unit} and write ({text} * {seconds})"
        reading = f"if it is in {unit}"
    elif kind == "argument":
        assumed = f"{text} enters a logarithm or a power in base units"
        cure = f"Divide it there by a symbol with the value 1 and the unit that is meant: {unit}"
        if unit == "%":
            cure = "Divide it there by a symbol of 1 % or, for the plain fraction, of 100 %"
        reading = f"as a number of {unit}"
    else:
        assumed = f"{text} has no unit, and is taken in base units"
        own = f"Give {text}" if node.kind == "name" else f"Make {text} a symbol, and give that"
        cure, reading = f"{own} its unit, such as {unit}", f"if it is in {unit}"
    return of_units.BASE_UNIT_ASSUMED(f"{where}: {assumed}", place), reading, cure


def _figures(state: State, output: Output) -> tuple[Array, Array]:
    try:
        return state.value(output.name.lower()), state.uncertainty(output.name.lower())
    except (CharlimError, RowsDiffer):
        return NAN, NAN


def _with_results(
    notice: Notice,
    before: str,
    after: str,
    other: Outline,
    state: State,
    guess: Guess | None = None,
) -> Iterator[RowNotice]:
    """The notice with the first output that the other reading changes."""
    try:
        model = compile_project(other.project, other).model
    except CharlimError:
        yield RowNotice(replace(notice, message=notice.message + after))
        return
    values = {
        key: column for key, column in state.columns.values.items() if _stays(other, state, key)
    }
    reread = State(model, columns=state.columns._replace(values=values))
    pending: Condition = np.True_
    for output in state.model.outline.outputs:
        (value, u), (other_value, other_u) = _figures(state, output), _figures(reread, output)
        is_same = np.isclose(value, other_value, 1e-9, 0) & np.isclose(u, other_u, 1e-9, 0)
        numbers = (other_value, ".5g"), (other_u, ".4g")
        for rows, shown, shown_u in rows_where(pending & ~is_same, *numbers):
            result = f"{output.name} = {shown} {output.unit}".strip() + f" with u = {shown_u}"
            if "nan" in (shown, shown_u) or "inf" in (shown, shown_u):
                result = f"{output.name} has no value"
            message = f"{notice.message}{before} {result}{after}"
            yield RowNotice(replace(notice, message=message), rows)
        pending = pending & is_same
    for key, formula in state.model.symbol_formulas.items():  # these may serve the limits only
        try:
            u, other_u = formula(state), model.symbol_formulas[key](reread)
        except CharlimError:
            continue  # an unfinished formula that nothing needs
        is_same = np.isclose(u, other_u, 1e-9, 0)
        for rows, shown_u in rows_where(pending & ~is_same, (other_u, ".4g")):
            result = f"u({other.name(key)}) = {shown_u} {other.unit(key)}".strip()
            yield RowNotice(
                replace(notice, message=f"{notice.message}{before} {result}{after}"), rows
            )
        pending = pending & is_same
    for (rows,) in rows_where(pending) if guess is None else ():
        yield RowNotice(notice, rows)


def _stays(other: Outline, state: State, key: str) -> bool:
    """A batch's column gives way where the other reading leaves its factor out."""
    return other.entry(key).value == state.model.outline.entry(key).value


def lookalike_formulas(outline: Outline) -> Iterator[Notice]:
    for key, symbol in outline.entries.items():
        for field, text in (("u", symbol.u), ("half_width", symbol.half_width)):
            value = lookalike_value(text) if isinstance(text, str) and key in outline.used else None
            if value is None:
                continue
            message = (
                f"{field}({symbol.name}) = {text} looks like a range or a date, and is calculated"
                f" as a formula: {abs(value):.4g}"
            )
            if value < 0:  # only a range or a date has the smaller number first
                cure = (
                    f"; half of that range is {abs(value) / 2:.4g}. Write the number that is meant"
                )
                yield of_units.RANGE_AS_FORMULA(message + cure, symbol.cell(field))
            else:
                cure = "; blanks around its operators say that this is meant"
                yield of_units.LOOKALIKE_FORMULA(message + cure, symbol.cell(field))
