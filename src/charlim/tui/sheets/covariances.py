"""The covariances as a symmetric grid, shown as correlations or as covariances."""

import numpy as np

from charlim.errors import CharlimError, Place, listing
from charlim.numerics.matrices import is_possible
from charlim.project.editing import edits
from charlim.project.editing.cells import cell_text, cell_value
from charlim.project.fields import Locale, fields_of
from charlim.project.records import Covariance, Project
from charlim.tui.session import Session
from charlim.tui.sheets.base import Cell, Change, Sheet
from charlim.views.rounding import general


class CovarianceSheet(Sheet):
    key = "covariances"
    scopes = ("covariances", "table")
    first_column = 1
    empty_text = "For inputs that have an uncertainty."
    explanation = (
        "Inputs that share a cause, such as one calibration, are correlated. Type a correlation"
        " coefficient from -1 to 1, or switch the grid to covariances; either may be a formula. A"
        " pair that was stated the other way is shown converted, in brackets. A matrix that no"
        " set of quantities can have is marked as impossible."
    )

    def __init__(self, session: Session, kind: str, added: list[str]) -> None:
        outline = session.outline
        self.kind = kind
        self.title = f"{kind.capitalize()}s ({len(session.project.covariances) or 'none'} stated)"
        self.pairs = {pair.keys: pair for pair in session.project.covariances}
        named = {*added, *(key for keys in self.pairs for key in keys)}

        def is_uncertain(key: str) -> bool:
            entry = outline.entry(key)
            stated = entry.u or entry.half_width or entry.shape.implies_uncertainty
            return bool(stated) and outline.kind(key) == "input" and key in outline.used

        self.keys = [key for key in outline.spellings if key in named or is_uncertain(key)]
        self.keys += sorted({key for keys in self.pairs for key in keys} - set(self.keys))
        self.labels = list(map(outline.name, self.keys))
        super().__init__(session, ["", *self.labels], len(self.keys))

    def _scale(self, keys: frozenset[str] | list[str]) -> float:
        known = [self.session.outcome.symbols.get(key) for key in keys]
        return float(
            np.prod([(symbol.uncertainty if symbol else None) or np.nan for symbol in known])
        )

    def _correlation(self, pair: Covariance) -> float:
        if isinstance(pair.covariance, float):
            return pair.covariance / self._scale(pair.keys)
        return pair.correlation if isinstance(pair.correlation, float) else np.nan

    def cell(self, row: int, column: int) -> Cell:
        if column == 0:
            return Cell(self.labels[row], "bold")
        keys = [self.keys[row], self.keys[column - 1]]
        scale = 1.0 if self.kind == "correlation" else self._scale(keys)
        if keys[0] == keys[1]:
            return Cell(general(scale, 3), "muted", "")
        pair = self.pairs.get(frozenset(keys))
        if pair is None:
            return Cell(".", "muted", "")
        if getattr(pair, self.kind) is not None:
            return Cell(cell_text(getattr(pair, self.kind)), "accent")
        converted = self._correlation(pair) * scale
        return Cell(
            f"({general(converted, 3) if np.isfinite(converted) else 'formula'})", "accent", ""
        )

    def place_name(self, row: int, column: int) -> str:
        return f"{self.kind} of {self.labels[row]} and {self.headings[column]}"

    def hint(self, row: int, column: int) -> str:
        if column in (0, row + 1):
            return ""
        pair = self.pairs.get(frozenset((self.keys[row], self.keys[column - 1])))
        stated = [
            f"stated as {kind} {cell_text(getattr(pair, kind))}"
            for kind in ("correlation", "covariance")
            if pair and getattr(pair, kind) is not None
        ]
        return f"The {self.place_name(row, column)}: {''.join(stated) or 'a number or a formula'}"

    def problem(self) -> str:
        outcome = self.session.outcome
        for said in (outcome.problem, *(outcome.result.notices if outcome.result else ())):
            if said and said.place.section == self.key and "impossible" in said.message:
                return said.message
        # The calculation may not get this far while values are missing.
        keys = sorted({key for pair in self.pairs for key in pair})
        matrix = np.eye(len(keys))
        for pair in self.pairs.values():
            i, j = map(keys.index, pair.keys)
            matrix[i, j] = matrix[j, i] = self._correlation(pair)
        if outcome.result or not keys or np.isnan(matrix).any() or is_possible(matrix):
            return ""
        return (
            f"the correlations between {listing(map(self.outline.name, keys))} are impossible"
            " together"
        )

    def locate(self, place: Place) -> tuple[int, int]:
        keys = place.name.lower().split() or sorted(next(iter(self.pairs), ()))
        if len(keys) == 2 and set(keys) <= set(self.keys):
            return self.keys.index(keys[1]), self.keys.index(keys[0]) + 1
        return 0, 1

    def change(self, project: Project, change: Change, locale: Locale) -> Project:
        row, column, text = change[:3]
        if column in (0, row + 1):
            if text in ("", self.cell(row, column).shown):
                return project
            raise CharlimError("choose a cell where two different symbols meet")
        value = cell_value(fields_of(Covariance)[self.kind], text, locale)
        if self.kind == "correlation" and isinstance(value, float) and abs(value) > 1:
            raise CharlimError(f"{text} is impossible: a correlation lies between -1 and 1")
        between = tuple(self.labels[index] for index in sorted((row, column - 1)))
        return edits.change_covariance(
            project, Covariance(between).but(**{self.kind: value or None})
        )

    def delete(self, rows: range) -> Project:
        keys = {self.keys[row] for row in rows}
        return self.project.but(
            covariances=tuple(p for p in self.project.covariances if not p.keys & keys)
        )
