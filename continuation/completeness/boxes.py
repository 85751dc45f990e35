"""Arrays of boxes. The last axis holds the two ends of each side."""

import numpy as np

from ..arrays import Floats, Mask
from ..intervals.roots import Scales


def hull(boxes: Floats) -> Floats:
    return np.stack((boxes[..., 0].min(axis=0), boxes[..., 1].max(axis=0)), axis=-1)


def padded(boxes: Floats, scales: Scales, share: float) -> Floats:
    """Each side longer at both ends by a share of its scale."""
    room = share * scales.at(np.clip(0.0, boxes[..., 0], boxes[..., 1]))
    return boxes + room[..., None] * np.array([-1.0, 1.0])


def touch(boxes: Floats, box: Floats) -> Mask:
    return np.asarray(((boxes[..., 0] <= box[..., 1]) & (boxes[..., 1] >= box[..., 0])).all(axis=-1))


def clusters(boxes: Floats, scales: Scales, gap: float) -> list[Floats]:
    """The hulls of groups of boxes. Any two groups are parted, along some side, by this share of its scale."""
    found, waiting = [], [(boxes, padded(boxes, scales, gap / 2))] if len(boxes) else []
    while waiting:
        group, reach = waiting.pop()
        for side in range(boxes.shape[1] if len(group) > 1 else 0):
            order = np.argsort(reach[:, side, 0])
            low, high = reach[order, side].T
            if (breaks := np.flatnonzero(low[1:] > np.maximum.accumulate(high)[:-1])).size:
                waiting += [(group[rows], reach[rows]) for rows in np.split(order, breaks + 1)[::-1]]
                break
        else:
            found.append(hull(group))
    return found
