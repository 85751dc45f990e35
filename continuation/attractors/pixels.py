"""Filling a square of pixels, from coarse to fine."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import maximum_filter, minimum_filter

from ..arrays import Ints

COARSEST = 4  # pixels between the first that are worked out


def filled(
    size: int, labels_of: Callable[[Ints], Ints], can_afford: Callable[[int], bool]
) -> tuple[Ints, bool]:
    """The label of each pixel, given by its flat index; and whether every one was worked out.

    If the rest cannot be afforded, a pixel whose coarser neighbours all agree takes their label.
    """
    picture, is_known = np.zeros((size, size), int), np.zeros((size, size), bool)

    def work_out(wanted: np.ndarray) -> None:
        picture[wanted] = labels_of(np.flatnonzero(wanted))
        is_known[wanted] = True

    def lattice(stride: int) -> np.ndarray:
        on = (np.arange(size) % stride == 0) | (np.arange(size) == size - 1)
        return np.outer(on, on)

    work_out(lattice(COARSEST))
    if is_whole := can_afford(int((~is_known).sum())):
        work_out(~is_known)
    stride = COARSEST
    while not is_known.all():
        around, stride = 2 * stride + 1, stride // 2
        least = minimum_filter(np.where(is_known, picture, picture.max()), around, mode="nearest")
        most = maximum_filter(np.where(is_known, picture, picture.min()), around, mode="nearest")
        new = lattice(stride) & ~is_known
        picture[new], is_known[new] = least[new], True
        work_out(new & (least != most))
    return picture, is_whole
