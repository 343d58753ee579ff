"""Numbers rounded as metrologists do: the uncertainty to two digits, the value to its place."""

import math
from collections.abc import Iterable, Sequence
from decimal import ROUND_HALF_UP, Context, Decimal

ABSENT = "-"
_CONTEXT = Context(prec=700, rounding=ROUND_HALF_UP)
_PLAIN_POWERS = range(-4, 6)


def _decimal(value: float) -> Decimal:
    return Decimal(repr(float(value)))


def _at(value: Decimal, place: int) -> Decimal:
    rounded = value.quantize(Decimal(1).scaleb(place), context=_CONTEXT)
    return rounded if rounded else abs(rounded)


def _to_digits(value: float, digits: int) -> Decimal:
    exact = _decimal(value)
    # Twice, because rounding up may add a digit: 0.0996 is 0.10.
    rounded = _at(exact, exact.adjusted() - digits + 1)
    return _at(rounded, rounded.adjusted() - digits + 1)


def _scaled(value: Decimal, power: int) -> str:
    return f"{value.scaleb(-power, _CONTEXT):f}"


def _exponent(power: int) -> str:
    return f"e{power}" if power else ""


def significant(value: float | None, digits: int = 3) -> str:
    if value is None or not math.isfinite(value):
        return ABSENT
    if value == 0:
        return "0"
    rounded = _to_digits(value, digits)
    power = 0 if rounded.adjusted() in _PLAIN_POWERS else rounded.adjusted()
    return _scaled(rounded, power) + _exponent(power)


def general(value: float | None, digits: int = 6) -> str:
    """Without trailing zeros; whole numbers, such as counts, in full."""
    if value is not None and abs(value) < 1e10 and float(value).is_integer():
        return str(int(value))
    mantissa, mark, power = significant(value, digits).partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + mark + power


def _aligned(value: float, uncertainty: float) -> tuple[Decimal, Decimal, int, int] | None:
    """Both rounded, the place of their last digit, and the power of ten to show them with."""
    if not (math.isfinite(value) and 1e-16 * abs(value) < uncertainty < math.inf):
        return None
    spread = _to_digits(uncertainty, 2)
    place = spread.adjusted() - 1
    centre = _at(_decimal(value), place)
    power = max(abs(centre), spread).adjusted()
    return centre, spread, place, 0 if power in _PLAIN_POWERS or place <= 0 <= power else power


def concise(value: float | None, uncertainty: float | None) -> str:
    """512(32), 1.23(10), 5.0(16)e10: the bracket counts in the value's last digits."""
    aligned = None if value is None or uncertainty is None else _aligned(value, uncertainty)
    if aligned is None:
        return general(value, 10)
    centre, spread, place, power = aligned
    return f"{_scaled(centre, power)}({_scaled(spread, min(place, power))}){_exponent(power)}"


def plus_minus_parts(value: float, uncertainty: float) -> tuple[str, str, str] | None:
    """Both to the same place, and their common exponent. None for an exact value."""
    aligned = _aligned(value, uncertainty)
    if aligned is None:
        return None
    centre, spread, _, power = aligned
    return _scaled(centre, power), _scaled(spread, power), _exponent(power)


def plus_minus(value: float, uncertainty: float, sign: str = "±") -> str:
    """15.5 ± 7.0, (5.0 ± 3.2)e10: the brackets keep the exponent with both numbers."""
    parts = plus_minus_parts(value, uncertainty)
    if parts is None:
        return general(value, 10)
    centre, spread, exponent = parts
    return f"({centre} {sign} {spread}){exponent}" if exponent else f"{centre} {sign} {spread}"


def beside(value: float | None, uncertainty: float | None) -> str:
    """Rounded to the place that this uncertainty gives."""
    aligned = None if value is None or uncertainty is None else _aligned(value, uncertainty)
    if aligned is None:
        return general(value, 10)
    if value and abs(aligned[0]) < 10 * Decimal(1).scaleb(aligned[2]):
        return significant(value, 2)  # a limit just above zero must not read as zero
    return _scaled(aligned[0], aligned[3]) + _exponent(aligned[3])


def span(ends: tuple[float, float] | None, uncertainty: float | None) -> str:
    return " to ".join(beside(end, uncertainty) for end in ends) if ends else ABSENT


def percent(fraction: float) -> str:
    return f"{general(100 * fraction, 8)} %"


def _side(value: float, mark: float) -> int:
    return (value > mark) - (value < mark)


def is_faithful(text: str, value: float, marks: Iterable[float | None]) -> bool:
    """Whether the rounded text lies on the value's side of each mark."""
    return all(mark is None or _side(float(text), mark) == _side(value, mark) for mark in marks)


def faithful(value: float, marks: Sequence[float | None], digits: int = 3) -> str:
    """With as many more digits as it takes not to reach or cross a mark that decides a verdict."""
    texts = (significant(value, count) for count in range(digits, 18))
    return next((text for text in texts if is_faithful(text, value, marks)), repr(value))
