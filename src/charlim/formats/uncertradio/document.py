"""An UncertRadio project's sections, the same whether they came from .txp or from CSV."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from charlim.errors import CharlimError, quoted
from charlim.language.numbers import Convention, parse_number
from charlim.notices.record import Notice
from charlim.project.fields import R
from charlim.project.schema import decode

_EMPTY = -999.0
_ANY_DECIMAL_MARK = Convention("decimal", "decimal")


class Line(NamedTuple):
    number: int
    cells: list[str]

    def refusal(self, cause: str) -> CharlimError:
        return CharlimError(f"line {self.number}: {cause}")

    @contextmanager
    def blamed(self, what: str = "") -> Iterator[None]:
        try:
            yield
        except CharlimError as error:
            if re.match(r"line \d", error.message):
                raise
            raise self.refusal(f"{what}: {error.message}" if what else error.message) from None

    def text(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    def real(self, index: int) -> float | None:
        """None for an empty field, and for -999 in any spelling."""
        if not self.text(index):
            return None
        with self.blamed(f"field {index + 1}"):
            value = parse_number(self.cells[index], _ANY_DECIMAL_MARK)
        return None if value == _EMPTY else value

    def whole(self, index: int, default: int = 0) -> int:
        value = self.real(index)
        if value is not None and not value.is_integer():
            raise self.refusal(f"expected a whole number, not {quoted(self.cells[index])}")
        return default if value is None else int(value)

    def code(self, index: int, default: int, allowed: range, what: str) -> int:
        value = self.whole(index, default)
        if value not in allowed:
            raise self.refusal(f"unknown {what} {value}")
        return value

    def record(self, record_class: type[R], fields: dict[str, Any], **given: Any) -> R:
        """Checked as a project file's would be; a field that is None keeps its default."""
        with self.blamed():
            return decode(record_class, {k: v for k, v in fields.items() if v is not None}, **given)

    def require(self, count: int, what: str) -> None:
        if len(self.cells) < count:
            raise self.refusal(
                f"a row of {what} needs {count} fields and has {len(self.cells)};"
                " the file is damaged or cut off"
            )


@dataclass
class Document:
    last_line: int
    notices: list[Notice] = field(default_factory=list)
    title: list[str] = field(default_factory=list)
    # Rows by section. A line of equations is one cell.
    sections: dict[str, list[Line]] = field(default_factory=dict)
    # `key=values` lines, by their keys in lower case; the first of a key counts.
    keys: dict[str, Line] = field(default_factory=dict)

    def key(self, name: str) -> Line:
        return self.keys.get(name) or Line(self.last_line, [])

    def add_key(self, section: str, name: str, line: Line) -> None:
        # The means and the gamma lines both have a key of this name.
        self.keys.setdefault(
            f"{name} lines" if (section, name) == ("lines", "meantyp") else name, line
        )

    def cut_off(self, missing: str) -> CharlimError:
        return CharlimError(
            f"line {self.last_line}: the file ends without {missing}; it is cut off or damaged"
        )

    def rows(self, section: str, what: str) -> list[Line]:
        if section not in self.sections:
            raise self.cut_off(what)
        return self.sections[section]
