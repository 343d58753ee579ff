"""Which symbols are likely to be an output's signal."""

from charlim.language import syntax
from charlim.language.functions import FUNCTIONS
from charlim.language.syntax import Node
from charlim.project.outline import Outline

_COUNTING = ("counts", "binomial_poisson", "preset_time")


def _reason(outline: Outline, key: str) -> str:
    if key in outline.owners:
        return f"from {outline.owners[key].label.lower()}"
    entry = outline.entry(key)
    if entry.distribution in _COUNTING or (isinstance(entry.u, str) and "%" not in entry.u):
        return "its uncertainty follows its value"
    if key in outline.equations:
        calls = [
            node.key
            for node in syntax.walk(outline.equations[key].expression)
            if node.kind == "call"
        ]
        joining = ("sum", "weighted_mean", "sumeval", "sdecay")
        if any(
            call in joining or (call.endswith(("_after", "_before")) and call not in FUNCTIONS)
            for call in calls
        ):
            return "joins several measurements"
    return ""


def signal_candidates(outline: Outline, output: str) -> list[tuple[str, str]]:
    """The symbols below an output, each with a remark, the likeliest first."""
    ranks: dict[str, tuple[bool, bool, bool, bool]] = {}
    # Each node with: is it subtracted or a divisor, and is it the first part of a difference?
    pending: list[tuple[Node, bool, bool]] = [(syntax.name(output), False, False)]
    while pending:
        node, opposed, gross = pending.pop()
        if node.kind == "name" and node.key not in ranks:
            ranks[node.key] = (opposed, not _reason(outline, node.key), not gross, False)
            if node.key in outline.equations:
                ranks[node.key] = (*ranks[node.key][:3], not _reason(outline, node.key))
                pending.append((outline.equations[node.key].expression, opposed, gross))
        operators = node.text if node.kind in ("sum", "product") else " " * len(node.operands)
        for operator, operand in reversed(list(zip(operators, node.operands, strict=True))):
            is_time = operator == "/" and outline.entry(operand.key).distribution == "preset_time"
            against = operator in "-/" and not is_time
            pending.append((operand, opposed or against, gross or syntax.is_difference(node)))
    keys = [
        key
        for key in sorted(ranks, key=ranks.__getitem__)
        if key != output.lower() or _reason(outline, key)
    ]

    def remark(key: str) -> str:
        is_likely = key == keys[0] and not ranks[key][0]
        return ": ".join(
            filter(
                None,
                ("likely" * is_likely, outline.entry(key).description or _reason(outline, key)),
            )
        )

    return [(outline.name(key), remark(key)) for key in keys]
