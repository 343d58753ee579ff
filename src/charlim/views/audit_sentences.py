"""What an audit has found, in one sentence."""

import math
from collections.abc import Mapping

from charlim.core.results.audit import Audit, Background, OutputAudit, Point, is_too_high
from charlim.errors import listing
from charlim.project.records import RULES
from charlim.views.rounding import ABSENT, general

Rates = OutputAudit | Background
_NOTABLE_FAILURES = 0.01


def stated_share(share: float) -> str:
    """A quantile such as 1.645 stands for 5 %, not for 4.9985 %."""
    return f"{general(100 * share, 3 if share < 0.99 else 6)} %"


def _decimals(error: float | None) -> int:
    """Of a percentage, down to the first digit of its error."""
    return max(0, -math.floor(math.log10(float(f"{100 * error:.0e}")))) if error else 1


def share_text(figures: Rates | Point, key: str, with_error: bool = True) -> str:
    """12.2 ± 0.2 %, with the simulation's own uncertainty."""
    share, error = getattr(figures, key), figures.errors.get(key)
    if share is None:
        return ABSENT
    decimals = _decimals(error)
    spread = f" ± {100 * error:.{decimals}f}" if error and with_error else ""
    return f"{100 * share:.{decimals}f}{spread} %"


def background_range(output: OutputAudit) -> str:
    """Of the false positives, which peak at some background: the ends need not be the extremes."""
    rising = sorted(output.backgrounds, key=lambda one: one.false_positive)
    ends = [share_text(one, "false_positive", False) for one in (*rising[:1], *rising[-1:])]
    return " to ".join(ends).replace(" % to", " to")


def has_threshold(output: OutputAudit) -> bool:
    return output.false_positive is not None


def too_high(output: OutputAudit, rates: Rates, errors: float = 2.0) -> list[str]:
    """The keys of the rates that are too high even with so many errors taken off."""
    return [
        key
        for key, stated in (("false_positive", output.alpha), ("miss", output.beta))
        if is_too_high(getattr(rates, key), rates.errors.get(key), stated, errors)
    ]


def reservation(output: OutputAudit) -> str:
    """What a bare "the rates hold" would hide."""
    if not output.holds:
        return ""
    if too_high(output, output, errors=0.0):
        return "only within the simulation's uncertainty"
    if any(too_high(output, background) for background in output.backgrounds):
        return "at the measured background, but not at every likely one"
    if output.not_counted:
        return f"only if many counts lie behind {listing(output.not_counted)} (not drawn as counts)"
    if output.miss is None:
        return "for false positives only, as there is no detection limit"
    return ""


def _spread(output: OutputAudit) -> str:
    if not output.backgrounds:
        return ""
    return f" ({background_range(output)} over five likely backgrounds)"


def _failures(*outputs: OutputAudit) -> str:
    """They count as not recognised, which flatters the false positives."""
    share = max((point.failed for output in outputs for point in output.curve), default=0.0)
    if share >= _NOTABLE_FAILURES:
        return f"; but up to {general(100 * share, 2)} % of the measurements would give no decision"
    return ""


def _coverage_sentence(name: str, point: Point, gamma: float) -> str:
    interval = f"{stated_share(1 - gamma)} coverage interval of {name}"
    if point.coverage is None:
        return f"The {interval} has no real coverage to state at this result."
    return (
        f"The {interval} really holds the true value in {share_text(point, 'coverage')} of"
        " measurements like this one."
    )


def _no_verdict(name: str, output: OutputAudit) -> str:
    if not has_threshold(output):
        return f"The error rates of {name} cannot be audited: {output.not_simulated}."
    return (
        f"There is no verdict on the error rates of {name}: {output.not_simulated}. As simulated,"
        f" the stated {stated_share(output.alpha)} of false positives are"
        f" {share_text(output, 'false_positive')}{_failures(output)}."
    )


def output_sentence(name: str, output: OutputAudit, gamma: float) -> str:
    if output.not_simulated:
        return _no_verdict(name, output)
    if not has_threshold(output):
        return _coverage_sentence(name, output.at_result, gamma)
    rule = "" if output.rule == "iso" else f" by the {RULES[output.rule].label} rule"
    verdict = f"hold {reservation(output)}".strip() if output.holds else "do not hold"
    text = (
        f"The error rates of {name}{rule} {verdict}: the stated {stated_share(output.alpha)} of"
        f" false positives are really {share_text(output, 'false_positive')}{_spread(output)}"
    )
    if "miss" in too_high(output, output, errors=0.0):
        text += f", and the {stated_share(output.beta)} of misses {share_text(output, 'miss')}"
    elif missing := [one for one in output.backgrounds if "miss" in too_high(output, one)]:
        most = share_text(max(missing, key=lambda one: one.miss or 0.0), "miss", False)
        text += f", and another background would raise the misses at the stated limit to {most}"
    return f"{text}{_failures(output)}."


def _coverages_sentence(outputs: Mapping[str, OutputAudit], gamma: float) -> str:
    known = {
        name: one.at_result for name, one in outputs.items() if one.at_result.coverage is not None
    }
    intervals = f"{stated_share(1 - gamma)} coverage intervals"
    if not known:
        return f"The {intervals} have no real coverage to state at these results."
    name = min(known, key=lambda name: known[name].coverage or 0.0)
    return (
        f"Of the {intervals}, that of {name} holds the true value least often: in"
        f" {share_text(known[name], 'coverage')} of measurements like this one."
    )


def leading_sentence(audit: Audit) -> str:
    signalled = {one.name.lower() for one in audit.project.outputs if one.signal}
    lacking = [
        name
        for name, one in audit.outputs.items()
        if name.lower() in signalled and not has_threshold(one) and not one.not_simulated
    ]
    gap = f"No error rates were found for {listing(lacking)}, for lack of a decision threshold."
    sentences = [gap] if lacking else []
    sentences += [
        _no_verdict(name, one) for name, one in audit.outputs.items() if one.not_simulated
    ]
    if others := {name: one for name, one in audit.outputs.items() if not one.not_simulated}:
        sentences.append(_overall_sentence(others, audit))
    return " ".join(sentences)


def _overall_sentence(outputs: Mapping[str, OutputAudit], audit: Audit) -> str:
    """Of the only output, or of the only one with a threshold, or else of them all."""
    gamma = audit.project.settings.gamma
    judged = {name: one for name, one in outputs.items() if has_threshold(one)}
    if len(judged or outputs) == 1:
        return output_sentence(*next(iter((judged or outputs).items())), gamma)
    if not judged:
        return _coverages_sentence(outputs, gamma)
    if failing := [name for name, one in judged.items() if not one.holds]:
        verdict = (
            f"do not hold for {len(failing)} of {len(judged)} outputs ({listing(failing, most=4)})"
        )
    else:
        doubtful = sum(bool(reservation(one)) for one in judged.values())
        verdict = f"hold for all {len(judged)} outputs"
        if len(outputs) < len(audit.outputs):
            verdict = f"hold for the other {len(judged)} outputs"
        if doubtful:
            verdict += f", {doubtful} with a reservation"
    name = max(judged, key=lambda name: judged[name].false_positive or 0.0)
    worst = judged[name]
    return (
        f"The error rates {verdict}: the stated {stated_share(worst.alpha)} of false positives"
        f" are really up to {share_text(worst, 'false_positive')}, for {name}{_spread(worst)}"
        f"{_failures(*judged.values())}."
    )
