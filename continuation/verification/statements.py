"""A claim in words."""

from collections.abc import Sequence

from ..results.base import braces
from .claims import Claim
from .conditions import Condition
from .wording import counted


def statement(claim: Claim) -> str:
    text = _conclusion(claim, "" if claim.present is None else f" {braces(claim.present)}")
    text += f" from {_all(claim.starts)}" * bool(claim.starts)
    if claim.when or claim.type == "stability":
        text += f" when{', and only when,' * claim.only_when} {_all(claim.when) or 'it exists'}"
    held = ", ".join(f"{name} = {value:g}" for name, value in claim.held.items())
    return text + f", with {held}" * bool(held) + f" (reading: {claim.reading})" * bool(claim.reading)


def _all(conditions: Sequence[Condition]) -> str:
    return " and ".join(each.text for each in conditions)


def _conclusion(claim: Claim, community: str) -> str:
    match claim.type:
        case "bifurcation":
            where = f"at {claim.parameter} = {claim.at.text}" if claim.at else f"in {claim.parameter}"
            return f"{claim.kind or 'bifurcation'}{community} {where}"
        case "equilibrium":
            state = ", ".join(f"{name} = {stated.text}" for name, stated in claim.state.items())
            return {True: "stable ", False: "unstable ", None: ""}[
                claim.stable
            ] + f"equilibrium{community} ({state})"
        case "existence" if claim.at_most is not None:
            return "at most " * bool(claim.at_most) + counted(claim.at_most, claim.present)
        case "existence" if claim.count is not None:
            return "exactly " * bool(claim.count) + counted(claim.count, claim.present)
        case "existence":
            return f"an equilibrium{community}"
        case "stability":
            return f"{community.strip()} is stable"
        case "global":
            return f"{community.strip() or 'an equilibrium'} attracts every orbit"
        case "bound" if claim.eventually:
            return f"eventually {claim.eventually.text}"
        case "persistence":
            return "the system is permanent"
        case "no-cycle":
            return f"no cycle{community}"
    text = f"{'' if claim.attractor == 'centre' else 'stable '}{claim.attractor}{community}"
    return text + (
        f" for {claim.parameter} in [{claim.range[0].text}, {claim.range[1].text}]" if claim.range else ""
    )
