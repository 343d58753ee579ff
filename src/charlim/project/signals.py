"""Which symbols are likely to be an output's signal."""

from charlim.language import syntax
from charlim.language.functions import JOINING
from charlim.language.syntax import Node
from charlim.project.fields import is_formula
from charlim.project.outline import Outline
from charlim.project.records import COUNTING


def _reason(outline: Outline, key: str) -> str:
    """Why the symbol could be a signal, if it could."""
    entry = outline.entry(key)
    if key in outline.owners:
        return f"from {outline.owners[key].label.lower()}"
    if entry.distribution in COUNTING or is_formula(entry.u):
        return "its uncertainty follows its value"
    nodes = syntax.walk(outline.equations[key].expression) if key in outline.equations else ()
    calls = (node.key for node in nodes if node.kind == "call")
    joins = any(call in JOINING or call.endswith("_before") for call in calls)
    return "joins several measurements" if joins else ""


def signal_candidates(outline: Outline, output: str) -> list[tuple[str, str]]:
    """The symbols below an output, each with a remark, the likeliest first."""
    ranks: dict[str, tuple[bool, bool, bool]] = {}
    seen = set()
    # Each node with: is it subtracted or a divisor, and is it part of a difference?
    pending: list[tuple[Node, bool, bool]] = [(syntax.name(output), False, False)]
    while pending:
        node, opposed, gross = pending.pop()
        if node.kind == "name" and node.key not in seen:
            seen.add(node.key)
            reason, is_computed = _reason(outline, node.key), node.key in outline.equations
            if reason or node.key != output.lower():
                ranks[node.key] = (opposed, not reason, not (reason if is_computed else gross))
            if is_computed:
                pending.append((outline.equations[node.key].expression, opposed, gross))
        operators = node.text if node.kind in ("sum", "product") else " " * len(node.operands)
        for operator, operand in reversed(list(zip(operators, node.operands, strict=True))):
            is_time = operator == "/" and outline.entry(operand.key).distribution == "preset_time"
            against = operator in "-/" and not is_time
            pending.append((operand, opposed or against, gross or syntax.is_difference(node)))
    keys = sorted(ranks, key=ranks.__getitem__)

    def remark(key: str) -> str:
        is_likely = key == keys[0] and not ranks[key][0]
        words = (
            "likely" if is_likely else "",
            outline.entry(key).description or _reason(outline, key),
        )
        return ": ".join(filter(None, words))

    return [(outline.name(key), remark(key)) for key in keys]
