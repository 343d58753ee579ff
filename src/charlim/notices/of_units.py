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
    " that charlim knows.",
)
UNCONFIRMED_CONVERSION = Code(
    "unconfirmed-conversion",
    "doubt",
    "With `convert_units`, an output's unit does not follow from the inputs', because some have"
    " none and are taken in base units. State the missing units.",
)
