"""The codes of notices about units."""

from charlim.notices.record import Code

# Units

UNITS_DISAGREE = Code(
    "units-disagree",
    "doubt",
    "The units in an equation or a formula disagree, in dimension or by a factor. The numbers are"
    " computed as written. Correct the unit or the equation, or set `convert_units`.",
)
WRONG_UNIT_LABEL = Code(
    "wrong-unit-label",
    "warning",
    "The stated unit of an intermediate symbol is not what its equation gives, but the outputs'"
    " units follow from the inputs' all the same. Correct or clear that unit.",
)
UNKNOWN_UNIT = Code(
    "unknown-unit",
    "doubt",
    "With `convert_units`, a unit is unknown, so its numbers are not converted. Write it in units"
    " that charlim knows, or define it in `[units]`.",
)
UNCONFIRMED_CONVERSION = Code(
    "unconfirmed-conversion",
    "doubt",
    "With `convert_units`, an output's unit does not follow from the inputs', because some have"
    " none and are taken in base units. State the missing units.",
)
BASE_UNIT_ASSUMED = Code(
    "base-unit-assumed",
    "doubt",
    "With `convert_units`, a number or a symbol without a unit is taken in base units, but meets a"
    " quantity in another unit; or a logarithm or a power is taken of such a quantity. Without"
    " it, a time with no unit meets a half-life from the library. State the unit that is meant.",
)
LEFTOVER_FACTOR = Code(
    "leftover-factor",
    "doubt",
    "With `convert_units`, a factor such as 60, 1000 or 2.22 looks like a conversion, which is then"
    " applied twice. Without it, the units agree only if such a factor is left out. Remove it or,"
    " if it is none, make it a symbol with the unit `1`.",
)
CELSIUS_FACTOR = Code(
    "celsius-factor",
    "doubt",
    "A temperature in °C is a divisor, or part of a ratio of temperatures, and is not shifted to"
    " kelvins. Add 273.15 to it or, if it is a difference, state it in K.",
)

# Formulas

LOOKALIKE_FORMULA = Code(
    "lookalike-formula",
    "warning",
    "An uncertainty such as `1-0.97` or `3/2/100` looks like a range or a date, and is calculated"
    " as a formula. Write blanks around its operators.",
)
RANGE_AS_FORMULA = Code(
    "range-as-formula",
    "doubt",
    "An uncertainty or a half-width such as `0.4-0.8` is calculated as a difference, but is"
    " negative, and so is more likely a range. Write the number that is meant.",
)
