"""What the translations of all special functions share."""

from collections.abc import Callable

from charlim.formats.uncertradio.translation import Translation
from charlim.language import syntax
from charlim.language.syntax import Node


def rewrite_calls(
    source: Translation, keys: list[str], function: str, rule: Callable[[Node], Node]
) -> None:
    def rewritten(node: Node) -> Node:
        return rule(node) if node.kind == "call" and node.key == function else node

    for key in keys:
        with source.lines[key].blamed():
            source.equations[key] = syntax.rewrite(source.equations[key], rewritten)


def signal_below_each_output(source: Translation, keys: list[str]) -> None:
    source.signals = source.signals or {}
    for index, output in enumerate(source.outputs):
        reached = [output]
        for key in reached:
            if key in keys:
                source.signals[index] = source.spellings[key]
                break
            names = syntax.names_in(source.equations[key]) if key in source.equations else []
            reached += [name.key for name in names if name.key not in reached]


def whole_call(source: Translation, key: str, function: str) -> Node:
    call = source.equations[key]
    if call.kind != "call" or call.key != function:
        raise source.lines[key].refusal(f"{function} must be the whole right-hand side")
    return call
