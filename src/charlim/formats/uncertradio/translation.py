"""An UncertRadio document as a project: symbols, equations, outputs, covariances, settings."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from charlim import bounds
from charlim.errors import CharlimError, Place, listing, quoted
from charlim.formats.uncertradio.document import Document, Line
from charlim.formats.uncertradio.equations import equation_text, respelled, statements
from charlim.language import syntax
from charlim.language.functions import FUNCTIONS, MODEL_FUNCTIONS
from charlim.language.syntax import Node
from charlim.notices import of_files
from charlim.project import distributions
from charlim.project.blocks.base import BlockRecord
from charlim.project.editing.assignments import percent_text
from charlim.project.editing.edits import add_block
from charlim.project.outline import Outline
from charlim.project.records import TRIGGERS, Covariance, Origin, Output, Project, Symbol
from charlim.project.schema import check_name, decode
from charlim.project.settings import Settings

_DISTRIBUTIONS: dict[int, type[distributions.Distribution]] = {
    1: distributions.Normal,
    2: distributions.Rectangular,
    3: distributions.Triangular,
    4: distributions.Counts,
    5: distributions.LogNormal,
    6: distributions.Gamma,
    7: distributions.BinomialPoisson,
    8: distributions.Beta,
    9: distributions.StudentT,
    10: distributions.Beta,
    11: distributions.PresetTime,
}
_DEFAULT_QUANTILE = 1.644854


def _meaning(entry: Line) -> str:
    return "#".join(entry.cells[3:]).strip("# ")


class Translation:
    def __init__(self, document: Document, folder: Path | None) -> None:
        self.document, self.folder = document, folder
        self.notices = document.notices
        self.relative: list[str] = []
        self.blocks: list[BlockRecord] = []
        # The signal of each output, where a block decides it.
        self.signals: dict[int, str] | None = None
        # Symbols that a block defines, and those that only UncertRadio needs.
        self.defined: set[str] = set()
        self.placeholders: set[str] = set()
        self.is_gum_only = self._is_gum_only()
        self._read_symbol_table()
        self._read_equations()

    def _is_gum_only(self) -> bool:
        line = self.document.key("modeltype")
        if (
            line.text(0).lower() not in ("poslin", "neglin", "gum_restricted")
            and "modeltype" in self.document.keys
        ):
            raise line.refusal(f"unknown ModelType {quoted(line.text(0))}; is the file cut off?")
        older = self.document.key("gum_restricted").text(0).lower().strip(".")
        return line.text(0).lower() == "gum_restricted" or older.startswith("t")

    def _read_symbol_table(self) -> None:
        document = self.document
        table, values = document.sections["symbols"], document.sections["values"]
        bounds.refuse_above(bounds.SYMBOLS, len(table), "symbols")
        count = document.key("ngrs").whole(0, len(table))
        for rows, what in ((table, "the symbol table"), (values, "the table of values")):
            if len(rows) != count or not rows:
                last = rows[-1] if rows else document.key("ngrs")
                raise last.refusal(
                    f"{what} has {len(rows)} rows for {count} symbols; the file is damaged or cut"
                    " off"
                )
        self.entries: dict[str, Line] = {}
        self.values: dict[str, Line] = {}
        for entry, row in zip(table, values, strict=True):
            entry.require(2, "the symbol table")
            row.require(7, "the table of values")
            with entry.blamed():
                key = check_name(entry.text(0)).lower()
            if key in self.entries:
                raise entry.refusal(f"{entry.text(0)} is listed twice (names ignore case)")
            if entry.text(1).lower() not in ("a", "u", "m", "p", "t"):
                raise entry.refusal(f"unknown symbol type {quoted(entry.text(1))}")
            if row.text(0).lower() != key:
                raise row.refusal(
                    f"expected the values of {entry.text(0)}, not of {quoted(row.text(0))}"
                )
            self.entries[key], self.values[key] = entry, row
        self.spellings = {key: entry.text(0) for key, entry in self.entries.items()}

    def _read_equations(self) -> None:
        self.equations: dict[str, Node] = {}
        self.lines: dict[str, Line] = {}
        for line, name, text in statements(self.document.sections["equations"]):
            key = name.lower()
            if key in self.equations:
                raise line.refusal(f"{name} is defined a second time")
            if key not in self.entries:
                raise line.refusal(f"{name} is not in the symbol table")
            with line.blamed(name):
                # Linfit's arguments mean nothing, and need not exist.
                is_marker = re.fullmatch(r"linfit\([^()]*\)", text, re.IGNORECASE)
                tree = syntax.call("linfit") if is_marker else respelled(text, self.spellings)
            self.equations[key], self.lines[key] = tree, line
        stated = self.document.key("nab")
        if stated.whole(0) > len(self.equations) and any(
            entry.text(1).lower() == "a" and key not in self.equations
            for key, entry in self.entries.items()
        ):
            raise stated.refusal(
                f"{stated.whole(0)} equations are announced, but there are {len(self.equations)}"
            )
        count = self.document.key("negr").code(
            0, 1, range(1, len(self.equations) + 1), "number of outputs"
        )
        self.outputs = list(self.equations)[:count]

    def name_at(self, line: Line, index: int, offset: int = 0) -> str:
        """The symbol whose number, counted from 1, stands in that field."""
        number = line.whole(index) - offset
        if not 1 <= number <= len(self.spellings):
            raise line.refusal(f"there is no symbol number {number}")
        return list(self.spellings.values())[number - 1]

    def doubt_if_unstated(self, line: Line, index: int, assumption: str, block: str) -> None:
        """For a setting that UncertRadio always writes, and that changes the result."""
        if line.real(index) is None:
            message = f"line {line.number}: {assumption}"
            self.notices.append(of_files.UNCERTRADIO_UNSTATED(message, Place(block)))

    def calls(self, function: str) -> list[str]:
        """The symbols whose equations call it."""
        return [
            key
            for key, tree in self.equations.items()
            if any(node.kind == "call" and node.key == function for node in syntax.walk(tree))
        ]

    def formula(self, line: Line, index: int) -> Node | None:
        if line.text(index) in ("", "-999", "-999.0"):
            return None
        with line.blamed():
            return respelled(line.text(index), self.spellings, decimal_comma=True)

    def distribution(self, key: str) -> type[distributions.Distribution]:
        row = self.values[key]
        code = row.code(2, 1, range(1, 12), "distribution code")
        are_counts = code == 6 and not row.text(3) and not row.real(4)
        return distributions.Counts if are_counts else _DISTRIBUTIONS[code]

    def _uncertainty(self, key: str) -> dict[str, Any]:
        row, is_input = self.values[key], key not in self.equations
        is_relative = row.code(6, 1, range(3), "absolute/relative flag") == 2
        shape = self.distribution(key) if is_input else distributions.Normal
        # Without a series of readings, UncertRadio draws its t as normal.
        is_normal = shape in (distributions.Normal, distributions.StudentT)
        fields: dict[str, Any] = {} if is_normal else {"distribution": shape.name}
        formula = self.formula(row, 3)
        if formula:
            own = syntax.call("abs", syntax.name(self.spellings[key]))
            plain = syntax.call("abs", formula) if not syntax.names_in(formula) else formula
            fields["u"] = syntax.to_text(syntax.product(formula, own) if is_relative else plain)
        if not is_input:
            return fields
        if is_relative:
            self.relative.append(key)
        field, index = ("half_width", 5) if shape.half_width_ratio else ("u", 4)
        follows = shape.implies_uncertainty
        if field not in fields and not follows and (spread := row.real(index)):
            coverage = self.document.key("coverin").real(0) or 1.0
            spread /= coverage if coverage > 0 else 1.0
            fields[field] = percent_text(spread) if is_relative else spread
        elif shape.half_width_ratio and not formula and row.real(4):
            name = self.spellings[key]
            message = (
                f"{name} is {shape.name} without a half-width; its sd field is not used, so it has"
                f" no uncertainty. If {row.real(4):g} is meant, enter its half-width"
            )
            self.notices.append(of_files.UNCERTRADIO_NO_HALF_WIDTH(message, Place("symbols", name)))
        if shape is distributions.BinomialPoisson:
            line = self.document.key("binpoi")
            if not line.whole(0):
                raise self.document.cut_off(f"the BinPoi line that {self.spellings[key]} needs")
            probability, rate, time = (self.name_at(line, index) for index in range(3))
            fields |= {"probability": probability, "background": f"{rate} * {time}"}
        return fields

    def _symbols(self) -> Iterator[Symbol]:
        for key, entry in self.entries.items():
            row, kind = self.values[key], entry.text(1).lower()
            fields: dict[str, Any] = {}
            if key not in self.outputs:
                fields = {"unit": entry.text(2), "description": _meaning(entry)}
            if key not in self.defined and key not in self.placeholders:
                if key in TRIGGERS:
                    fields["value"] = 1.0
                elif key not in self.equations and row.real(1) is not None:
                    fields["value"] = row.real(1)
                is_exact = kind in ("p", "t") or key in TRIGGERS
                fields |= {"constant": True} if is_exact else self._uncertainty(key)
            if key not in self.placeholders and (any(fields.values()) or "value" in fields):
                with row.blamed(entry.text(0)):
                    yield decode(Symbol, fields, name=entry.text(0))

    def _outputs(self) -> Iterator[Output]:
        for index, key in enumerate(self.outputs):
            entry, gross = self.entries[key], self.document.key("kbrutto")
            signal = ""
            if self.signals is not None:
                signal = self.signals.get(index, "")
            elif not self.is_gum_only and gross.whole(index):
                signal = self.name_at(gross, index)
            signal = "" if self.is_gum_only else signal
            non_negative = None if signal else not self.is_gum_only
            yield Output(entry.text(0), entry.text(2), signal, None, non_negative, _meaning(entry))

    def _covariances(self) -> Iterator[Covariance]:
        for row in self.document.sections["covariances"]:
            row.require(4, "the covariance table")
            first, second = row.whole(0), row.whole(1)
            if (
                first == second
                or min(first, second) <= 1
                or (not row.text(3) and row.real(4) is None)
            ):
                continue
            names = self.name_at(row, 0, 1), self.name_at(row, 1, 1)
            if self.signals is not None and all(
                re.fullmatch(r"fitp\d", name.lower()) for name in names
            ):
                continue
            formula = self.formula(row, 3)
            stated = syntax.to_text(formula) if formula else row.real(4)
            kind = ("covariance", "correlation")[
                row.code(2, 1, range(1, 3), "kind of covariance") - 1
            ]
            yield decode(Covariance, {"between": list(names), kind: stated})

    def _settings(self) -> Settings:
        document, fields = self.document, {}
        for key, field, default in (
            ("kalpha", "k_alpha", _DEFAULT_QUANTILE),
            ("kbeta", "k_beta", _DEFAULT_QUANTILE),
            ("1-gamma", "gamma", 0.95),
            ("coverf", "coverage_factor", 1.0),
            ("gamdistadd", "added_counts", 0.0),
        ):
            value = document.key(key).real(0)
            value = default if value is None else value
            fields[field] = round(1 - value, 14) if field == "gamma" else value
            with document.key(key).blamed():
                decode(Settings, {field: fields[field]})
        if missing := [key for key in ("kalpha", "kbeta", "1-gamma") if key not in document.keys]:
            message = (
                f"line {document.last_line}: the file ends without {listing(missing)} and may be"
                " cut off; UncertRadio's defaults are used. Save it again in UncertRadio"
            )
            self.notices.append(of_files.UNCERTRADIO_CUT_OFF(message, Place("settings")))
        return decode(Settings, fields)

    def _title(self) -> tuple[str, str]:
        text = "\n".join(self.document.title).strip()
        first, _, rest = text.partition("\n")
        if len(first) <= 100:
            return first.strip(), rest.strip()
        return first[:97].rsplit(" ", 1)[0] + "...", text

    def project(self) -> Project:
        """Once the special functions have become blocks."""
        known = {*FUNCTIONS, *MODEL_FUNCTIONS}
        known.update(name.lower() for block in self.blocks for name in block.functions())
        for key, tree in self.equations.items():
            for node in syntax.walk(tree):
                if node.kind == "call" and node.key not in known:
                    raise self.lines[key].refusal(f"the function {node.text} cannot be translated")
        project = Project(
            *self._title(),
            "".join(
                equation_text(self.spellings[key], tree) for key, tree in self.equations.items()
            ),
            self._settings(),
            tuple(self._outputs()),
            tuple(self._symbols()),
            tuple(self._covariances()),
        )
        for block in self.blocks:
            project = add_block(project, block)
        self._require_values(Outline(project))
        return project.but(
            origin=Origin(
                uncertradio=True, relative=tuple(self.relative), notes=tuple(self.notices)
            )
        )

    def _require_values(self, outline: Outline) -> None:
        for key in self.placeholders & outline.used:
            raise CharlimError(
                f"{self.spellings[key]} has a value only inside the fit's terms, but the equations"
                " use it"
            )
        for key, entry in self.entries.items():
            if (
                key in outline.used
                and outline.kind(key) == "input"
                and entry.text(1).lower() == "a"
            ):
                raise entry.refusal(f"{entry.text(0)} is marked as computed, but has no equation")
