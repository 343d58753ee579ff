"""A project as it would be if each guess about its units had gone the other way."""

from collections.abc import Iterable, Mapping

from charlim.language import syntax
from charlim.language.bare_numbers import Guess
from charlim.language.syntax import Node
from charlim.language.units import unit_of_words, words_text
from charlim.project.editing.edits import with_symbol
from charlim.project.outline import Outline
from charlim.project.records import Project, Symbol


class _Reread(Outline):
    """Its equations and formulas have other nodes in some places than their texts say."""

    def __init__(self, project: Project, replacements: Mapping[Node | str, Node]) -> None:
        """A key that is a symbol's stands for it wherever the user has written it."""
        self._replacements = replacements
        super().__init__(project)

    def resolved(self, tree: Node) -> Node:
        return self._replaced(super().resolved(tree))

    def _replaced(self, node: Node) -> Node:
        if node.kind == "name" and node.line and node.key in self._replacements:
            return self._replacements[node.key]
        node = self._replacements.get(node, node)
        return syntax.with_operands(node, tuple(map(self._replaced, node.operands)))


def other_reading(project: Project, guesses: Iterable[Guess]) -> Outline:
    """Bare numbers have the units of what they meet, and conversion factors are left out."""
    replacements: dict[Node | str, Node] = {}
    for number, (kind, node, words, _) in enumerate(guesses):
        # The blank keeps it apart from all names that a user can give.
        unit = Symbol(f"unit {number}", 1.0, unit=words_text(words))
        if kind == "celsius":
            replacements[node] = syntax.total(syntax.moved(node), syntax.number(273.15))
        elif kind == "bare" and not project.settings.convert_units:
            seconds = syntax.number(unit_of_words(words).factor)
            replacements[node.key] = syntax.product(node, seconds)
        elif node.kind == "name" and kind == "bare":
            project = with_symbol(project, project.symbol(node.text).but(unit=unit.unit))
        elif node.kind == "name" and kind == "factor":
            project = with_symbol(project, project.symbol(node.text).but(value=1.0))
        elif kind == "factor":
            replacements[node] = syntax.number(1)
        else:
            project = with_symbol(project, unit)
            join = syntax.product if kind == "bare" else syntax.quotient
            replacements[node] = join(syntax.moved(node), syntax.name(unit.name))
    return _Reread(project, replacements)
