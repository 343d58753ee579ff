"""What a script may pass beyond what a file can hold, as the plain value that it stands for."""

import math
from decimal import Decimal
from numbers import Integral, Real
from statistics import NormalDist
from typing import Any

import numpy as np
from msgspec import inspect

from charlim.project.fields import Field, Record
from charlim.project.records import Covariance, Output, Symbol
from charlim.project.settings import Settings

# Where a table's missing cell, NaN or "", changes no result. An infinite one is no limit at all.
_OPTIONAL_NUMBERS = ("dof", "guideline")
_SWITCH_WORDS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
# Release 1.0 took any unknown distribution for the normal one, which was right for these.
_NAMES_OF_NORMAL = ("gauss", "gaussian")
# A quantile and its probability agree if they differ by less, as 1.645 and 0.05 do.
_ROUNDED_QUANTILE = 0.01


def plain_number(value: Any) -> Any:
    """Gives Python's own number for one of numpy, a Decimal or a Fraction; all else stays."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        return value
    if isinstance(value, Integral):
        return int(value)
    try:
        return float(value)
    except (OverflowError, ValueError):  # a huge Fraction, or a signalling NaN
        return math.nan


def is_nan(value: object) -> bool:
    number = plain_number(value)
    return isinstance(number, float) and math.isnan(number)


def plain_value(value: Any, field: Field) -> Any:
    """Gives the value in the field's own type where its meaning is clear; None if it is missing."""
    takes_float = field.type_of(inspect.FloatType) is not None
    if takes_float and type(value) is float and math.isfinite(value):
        return value  # most of a long table
    value = plain_number(value)
    is_blank = is_nan(value) or (isinstance(value, str) and not value)
    if field.type_of(inspect.BoolType) and isinstance(value, str):
        value = _SWITCH_WORDS.get(value.lower(), value)
    if field.name in _OPTIONAL_NUMBERS and (is_blank or value == math.inf):
        return None
    if field.type_of(inspect.BoolType) and (is_blank or isinstance(value, int | float)):
        return None if is_nan(value) else bool(value)
    if takes_float or field.type_of(inspect.IntType) is not None:
        return int(value) if isinstance(value, bool) else value
    if field.type_of(inspect.LiteralType):
        return None if is_blank else value
    if not field.type_of(inspect.StrType) or isinstance(value, str | list | tuple | dict | Record):
        return value
    if is_nan(value) and field.role != "name":
        return None
    return value if field.role else str(value)


def without_redundancy(record: Record) -> Record:
    """Leaves out what a file may not state, as it adds nothing to the record's other fields."""
    if isinstance(record, Symbol):
        value, u = plain_number(record.value), plain_number(record.u)
        if str(record.distribution).lower() in _NAMES_OF_NORMAL:
            return without_redundancy(record.but(distribution="normal"))
        if record.distribution != "t" and plain_number(record.dof) == 0:
            return without_redundancy(record.but(dof=None))
        if record.distribution == "counts" and is_nan(u):
            return record.but(u=None)
        if record.distribution == "t" and plain_number(record.dof) == math.inf:
            return record.but(distribution="normal")
        if all(isinstance(number, int | float) and number < 0 for number in (value, u)):
            return record.but(u=-u)  # a share of a negative value
    if isinstance(record, Covariance):
        missing = (name for name in ("correlation", "covariance") if is_nan(getattr(record, name)))
        return record.but(**dict.fromkeys(missing))
    if isinstance(record, Settings):
        return record.but(**{name: None for name in ("alpha", "beta") if _is_implied(record, name)})
    return record


def _is_implied(settings: Settings, name: str) -> bool:
    """Tells whether the settings state this probability, and its quantile as well."""
    stated, quantile = (plain_number(getattr(settings, key)) for key in (name, f"k_{name}"))
    if not (isinstance(stated, float) and isinstance(quantile, int | float) and 0 < stated < 1):
        return False
    return abs(quantile + NormalDist().inv_cdf(stated)) < _ROUNDED_QUANTILE


def has_infinite_guideline(output: Output) -> bool:
    return bool(plain_number(output.guideline) == math.inf)
