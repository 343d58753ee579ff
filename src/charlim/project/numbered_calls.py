"""UncertRadio's functions that take code numbers, as the calls that they stand for."""

from msgspec.structs import replace

from charlim.language.parser import error_at
from charlim.language.syntax import Node
from charlim.project.blocks.chains import Chain


def _codes(call: Node, *positions: int) -> list[float]:
    """Fewer than asked for, if some are missing or no plain numbers."""
    nodes = (node for index, node in enumerate(call.operands) if index in positions)
    return [node.value for node in nodes if node.kind == "number"]


def of_sum(call: Node) -> Node:
    """SumEval(mode, n, a1, ..., an)."""
    codes, parts = _codes(call, 0, 1), call.operands[2:]
    if codes not in ([1, len(parts)], [2, len(parts)]) or not parts:
        raise error_at(call, "SumEval takes 1 (mean) or 2 (sum), a number n, and n measurements")
    return replace(call, text="weighted_mean" if codes[0] == 1 else "sum", operands=parts)


def of_curve(call: Node, curve: str) -> Node:
    """KALFIT(mode, x)."""
    codes = _codes(call, 0)
    if codes not in ([1], [2]) or len(call.operands) != 2:
        raise error_at(call, "KALFIT takes 1 (forward) or 2 (inverse), and one argument")
    name = curve if codes == [1] else f"{curve}_inverse"
    return replace(call, text=name, operands=call.operands[1:])


def of_chain(call: Node, chain: Chain) -> Node:
    """SDECAY(forward, t, tm, averaged, first, wanted, A...)."""
    codes, size, activities = _codes(call, 0, 3, 4, 5), len(chain.members), call.operands[6:]
    if len(codes) == 4:
        forward, averaged, first, wanted = map(int, codes)
        count = size - first + 1
        in_range = {forward, averaged} <= {0, 1} and 1 <= first <= wanted <= size
        if in_range and len(activities) in (count, size):
            name = f"{chain.members[wanted - 1].stem}_{'after' if forward else 'before'}"
            times = call.operands[1], call.operands[2] if averaged else Node("number", "0")
            return replace(call, text=name, operands=(*times, *activities[-count:]))
    raise error_at(
        call,
        "SDECAY takes forward (0 or 1), t, tm, averaged (0 or 1), the numbers of the first and"
        f" the wanted member (1 to {size}), and the activities from the first member on",
    )
