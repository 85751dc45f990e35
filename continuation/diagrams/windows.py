"""How much of a map's chaos or invariant circle is really periodic windows, as its orbit diagram shows."""

import dataclasses

from ..results.diagram import Diagram, Regime

_CLEAR = 2e-3  # an exponent, per step: a few e-foldings over the iterates that measure it
_WORTH_SAYING = 0.25  # of the values


def with_window_notes(result: Diagram) -> Diagram:
    sweep = result.orbits[0]

    def noted(row: Regime) -> Regime:
        if [each.type for each in row.attractors] not in (["chaos"], ["torus"]):
            return row
        exponents = sweep.lyapunov_exponent[(row.low < sweep.parameter) & (sweep.parameter < row.high)]
        periodic, chaotic = int((exponents < -_CLEAR).sum()), int((exponents > _CLEAR).sum())
        found = [f"{periodic} periodic"] * (periodic > _WORTH_SAYING * exponents.size)
        found += [f"{chaotic} chaotic"] * (chaotic > 0 and row.attractors[0].type == "torus")
        sampled = f"{exponents.size} orbits between {row.low:.4g} and {row.high:.4g}"
        note = f"of {sampled}, the exponent shows {' and '.join(found)}" * bool(found)
        return dataclasses.replace(row, note="; ".join(filter(None, (row.note, note))))

    return dataclasses.replace(result, regimes=tuple(map(noted, result.regimes)))
