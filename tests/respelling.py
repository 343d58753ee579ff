"""Other spellings of one model. Each way takes a project and a `random.Random`."""

from charlim import Symbol
from charlim.language import syntax
from charlim.language.parser import parse_equations, parse_formula
from charlim.language.syntax import Node
from charlim.project.editing.edits import rename_symbol
from charlim.project.outline import Outline, symbol_formulas

COMBINING = ("sum", "weighted_mean")
# These two names have a meaning of their own.
TRIGGERS = ("kilo_trigger", "min_trigger")
ONE = Node("number", "1")


def respelled(project, random):
    """All ways at once, in any order, so that each also meets what the others leave."""
    for way in shuffled(WAYS, random):
        project = way(project, random)
    return project


def shuffled(entries, random):
    return tuple(random.sample(list(entries), len(entries)))


def trees_of(project):
    return {one.target.key: one.expression for one in parse_equations(project.equations)}


def with_trees(project, trees):
    lines = (f"{name} = {syntax.to_text(tree)}\n" for name, tree in trees.items())
    return project.but(equations="".join(lines))


def rewritten(project, rule):
    trees = trees_of(project)
    return with_trees(project, {key: syntax.rewrite(tree, rule) for key, tree in trees.items()})


def keys_in(tree):
    return {node.key for node in syntax.names_in(tree)}


def holds_of(output):
    return getattr(output, "hold", ())


def new_name(taken, random):
    while True:
        name = f"{random.choice('abcdefghijklmnopqrstuvwxyz')}_{random.randrange(1000)}"
        if name not in taken:
            return name


def pairs_of(node):
    return list(zip(node.text, node.operands, strict=True))


def joined(kind, pairs):
    """A sum or product of (operator, operand) pairs, of which the first may be - or / too."""
    (operator, head), *rest = pairs
    if operator == "-":
        pairs = [("+", Node("negation", "", (head,))), *rest]
    elif operator == "/":
        pairs = [("*", ONE), *pairs]
    operators, operands = zip(*pairs, strict=True)
    return Node(kind, "".join(operators), operands)


def with_lines_reordered(project, random):
    """Equations, symbols, covariances and the two names in each. Outputs keep their order."""
    pairs = [pair.but(between=shuffled(pair.between, random)) for pair in project.covariances]
    return with_trees(project, dict(shuffled(trees_of(project).items(), random))).but(
        outputs=Outline(project).outputs,
        symbols=shuffled(project.symbols, random),
        covariances=shuffled(pairs, random),
    )


def with_operands_reordered(project, random):
    def rule(node):
        if node.kind in ("sum", "product"):
            return joined(node.kind, shuffled(pairs_of(node), random))
        if node.kind == "call" and node.key in COMBINING:
            return syntax.call(node.text, *shuffled(node.operands, random))
        return node

    return rewritten(project, rule)


def with_negated_terms(project, random):
    """a - b becomes -b + a."""

    def rule(node):
        if node.kind != "sum" or "-" not in node.text or random.random() < 0.3:
            return node
        pairs = pairs_of(node)
        return joined("sum", [pairs.pop(node.text.index("-")), *pairs])

    return rewritten(project, rule)


def with_reciprocals(project, random):
    """x / t becomes x * (1 / t)."""

    def factor(operator, operand):
        if operator == "/" and random.random() < 0.5:
            return "*", syntax.quotient(ONE, operand)
        return operator, operand

    def rule(node):
        if node.kind != "product":
            return node
        return joined("product", [factor(*pair) for pair in pairs_of(node)])

    return rewritten(project, rule)


def with_other_names(project, random):
    """A random start changes the alphabetical order; the old name stays readable behind it."""
    outline = Outline(project)
    # Most blocks derive their symbols' names from their data.
    fixed = {key for key, block in outline.owners.items() if block.kind != "means"}
    keys = [key for key in outline.spellings if key not in fixed and key not in TRIGGERS]
    # Each renaming reads the whole project, so a large one has only some names changed.
    for key in shuffled(keys, random)[:12]:
        project = rename_symbol(project, key, f"{new_name(outline.spellings, random)}_{key}")
    return project


def with_symbols_written_out(project, random):
    """Subexpressions, and runs of terms or factors, get equations of their own."""
    outline, added = Outline(project), {}

    def named(node):
        name = new_name({*outline.spellings, *added}, random)
        added[name] = node
        return syntax.name(name)

    def rule(node):
        if not node.operands or not keys_in(node) or random.random() < 0.7:
            return node
        if node.kind == "negation" and node.operands[0].key in outline.dates:
            return node  # only a difference of dates is a quantity
        if node.kind in ("sum", "product") and len(node.operands) > 2 and random.random() < 0.5:
            pairs = pairs_of(node)
            start = random.randrange(len(pairs) - 1)
            run = named(joined(node.kind, pairs[start : start + 2]))
            pairs[start : start + 2] = [("+" if node.kind == "sum" else "*", run)]
            return joined(node.kind, pairs)
        return named(node)

    trees = trees_of(rewritten(project, rule))
    return with_trees(project, trees | added).but(outputs=outline.outputs)


def named_outside_the_equations(project):
    """The symbols that must keep their names, because more than arithmetic refers to them."""
    texts = [text for symbol in project.symbols for text in symbol_formulas(symbol)]
    texts += [text for block in project.blocks for text in block.formulas()]
    for pair in project.covariances:
        texts += [*pair.between, pair.correlation, pair.covariance]
    for output in Outline(project).outputs:
        texts += [output.name, output.signal]
        texts += [name for hold in holds_of(output) for name in (hold.name, hold.signal)]
    trees = [parse_formula(text) for text in texts if isinstance(text, str) and text.strip()]
    for tree in trees_of(project).values():
        trees += [node for node in syntax.walk(tree) if node.kind == "call" and node.key == "uval"]
    return {key for tree in trees for key in keys_in(tree)}


def with_symbols_inlined(project, random):
    outline, kept = Outline(project), named_outside_the_equations(project)
    trees = trees_of(project)
    for key in list(trees):
        entry = outline.entry(key)
        is_stated = entry.u is not None or entry.half_width is not None or entry.constant
        is_converted = entry.unit and project.settings.convert_units
        # A second call would be a second combination, with weights and shares of its own.
        combines = any(n.kind == "call" and n.key in COMBINING for n in syntax.walk(trees[key]))
        if key in kept or is_stated or is_converted or combines or random.random() < 0.4:
            continue
        body = trees.pop(key)
        trees = {name: substituted(tree, key, body) for name, tree in trees.items()}
    gone = set(outline.equations) - set(trees)
    symbols = tuple(symbol for symbol in project.symbols if symbol.name.lower() not in gone)
    return with_trees(project, trees).but(symbols=symbols, outputs=outline.outputs)


def substituted(tree, key, body):
    return syntax.rewrite(tree, lambda n: body if n.kind == "name" and n.key == key else n)


def with_counts_and_rates_exchanged(project, random):
    """A count n becomes a rate R with n = R * T, and a rate R becomes a count n with R = n / t."""
    project = project.but(outputs=Outline(project).outputs)
    for symbol in project.symbols:
        if symbol.distribution != "normal" or symbol.constant or not isinstance(symbol.u, str):
            continue
        outline, key = Outline(project), symbol.name.lower()
        if outline.kind(key) != "input" or random.random() < 0.3:
            continue
        formula = symbol.u.lower().replace(" ", "")
        new = new_name(outline.spellings, random)
        time = formula.removeprefix(f"sqrt({key}/").removesuffix(")")
        if formula == f"sqrt({key})" and is_as_typed(project, symbol):
            time, seconds = f"{new}_time", random.choice([0.5, 60.0, 1000.0, 86400.0])
            rate = Symbol(new, symbol.value / seconds, f"sqrt({new} / {time})")
            project = project.but(symbols=(*project.symbols, Symbol(time, seconds)))
            project = standing_for(project, key, rate, f"{new} * {time}", 1 / seconds, random)
        elif is_exact_input(outline, time) and is_as_typed(project, symbol, outline.entry(time)):
            seconds = outline.entry(time).value
            count = Symbol(new, symbol.value * seconds, f"sqrt({new})")
            project = standing_for(project, key, count, f"{new} / {time}", seconds, random)
    return project


def is_exact_input(outline, key):
    if key not in outline.entries or outline.kind(key) != "input":
        return False
    entry = outline.entry(key)
    return entry.value and not entry.u and not entry.half_width and entry.distribution == "normal"


def is_as_typed(project, *symbols):
    base_units = ("", "counts", "s", "1/s")
    return not project.settings.convert_units or all(s.unit in base_units for s in symbols)


def standing_for(project, key, source, expression, scale, random):
    """The input `key` is now computed from the input `source`, which is `scale` times as large."""

    def followed(name):
        return source.name if name.lower() == key else name

    def output_followed(output):
        if holds_of(output):
            holds = tuple(hold.but(signal=followed(hold.signal)) for hold in output.hold)
            output = output.but(hold=holds)
        # The old name is still right: it is a computed signal with one input below it.
        return output.but(signal=followed(output.signal)) if random.random() < 0.5 else output

    def pair_followed(pair):
        if key in pair.keys and isinstance(pair.covariance, str):
            pair = pair.but(covariance=f"({pair.covariance}) * {scale!r}")
        elif key in pair.keys and pair.covariance is not None:
            pair = pair.but(covariance=pair.covariance * scale)
        return pair.but(between=tuple(map(followed, pair.between)))

    others = (symbol for symbol in project.symbols if symbol.name.lower() != key)
    return with_trees(project, trees_of(project) | {key: parse_formula(expression)}).but(
        symbols=(*others, source),
        outputs=tuple(map(output_followed, project.outputs)),
        covariances=tuple(map(pair_followed, project.covariances)),
    )


def with_another_signal(project, lowest, random):
    """Any symbol on the way from `lowest`, the gross count or the combined symbol, to the output.

    This is not among the WAYS, as only the author of a model knows where that way starts.
    """
    (output,), trees = project.outputs, trees_of(project)

    def below(key):
        return {key}.union(*map(below, keys_in(trees[key]) if key in trees else ()))

    def has_formula(key):
        return key in trees and project.symbol(key).u is not None

    if has_formula(output.signal.lower()):
        return project
    way = [key for key in below(output.name.lower()) if lowest.lower() in below(key)]
    others = sorted(key for key in way if key != output.signal.lower() and not has_formula(key))
    return project.but(outputs=(output.but(signal=random.choice(others or [output.signal])),))


def with_plus_for_sum(project):
    """sum(a, b) becomes a + b. This is not among the WAYS, as it may leave a choice open."""

    def rule(node):
        return syntax.total(*node.operands) if (node.kind, node.key) == ("call", "sum") else node

    return rewritten(project, rule)


WAYS = (
    with_lines_reordered,
    with_operands_reordered,
    with_negated_terms,
    with_reciprocals,
    with_other_names,
    with_symbols_written_out,
    with_symbols_inlined,
    with_counts_and_rates_exchanged,
)
