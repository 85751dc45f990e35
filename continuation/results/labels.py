"""The short names of special points, such as H1, which tables, figures and scripts share."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Generic, Protocol, TypeVar

from ..errors import InputError, unknown

IN_A_DIAGRAM = {
    "saddle-node": "SN",
    "transcritical": "T",
    "pitchfork": "P",
    "hopf": "H",
    "degenerate": "D",
    "fold": "FC",
    "period-doubling": "PD",
    "neimark-sacker": "NS",
    "torus": "TR",
    "branch": "BC",
    "homoclinic": "HOM",
    "heteroclinic": "HET",
    "snic": "SNIC",
    "cascade": "CA",
    "snake": "SK",
    "crowd": "CR",
}
IN_A_PLANE = {
    "cusp": "CP",
    "bogdanov-takens": "BT",
    "bautin": "GH",
    "zero-hopf": "ZH",
    "double-hopf": "HH",
    "forward-backward": "FB",
    "double-transcritical": "TT",
    "saddle-node loop": "SNL",
    "neutral saddle": "NS",
    "non-hyperbolic loop": "NH",
    "belyakov": "BY",
    "double connection": "DC",
    "resonance": "R",
    "fold-flip": "FF",
    "fold-neimark-sacker": "FN",
    "flip-neimark-sacker": "PN",
    "double-neimark-sacker": "NN",
    "generalised-flip": "GF",
    "chenciner": "CH",
    "degenerate": "D",
}

_Item = TypeVar("_Item")


class _Named(Protocol):
    @property
    def kind(self) -> str: ...


def numbered(items: Iterable[_Named], prefixes: Mapping[str, str] = IN_A_DIAGRAM) -> list[str]:
    """A transcritical, a Hopf and a transcritical point as T1, H1, T2."""
    counts: Counter[str] = Counter()
    labels = []
    for prefix in (prefixes[item.kind] for item in items):
        counts[prefix] += 1
        labels.append(f"{prefix}{counts[prefix]}")
    return labels


class ByLabel(Generic[_Item]):
    """A result whose special points are found by their labels, as in `diagram["H1"]`."""

    __iter__ = None  # or Python would ask for items 0, 1, 2 and so on

    @property
    def labels(self) -> Mapping[str, _Item]:
        """Every special point, by the label that the tables and the figure give it."""
        raise NotImplementedError

    def __contains__(self, label: object) -> bool:
        return label in self.labels

    def __getitem__(self, label: str) -> _Item:
        found = self.labels
        if not isinstance(label, str):
            raise InputError(
                f"expected a label such as 'H1', but found {label!r:.60}; `points` is a sequence"
            )
        if label not in found:
            raise InputError(unknown("point", label, found))
        return found[label]
