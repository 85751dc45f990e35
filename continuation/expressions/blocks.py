"""Which states feed back on each other."""

import numpy as np

from ..arrays import Floats, Ints, Mask


def diagonal_blocks(pattern: Mask) -> tuple[list[Ints], Floats]:
    """The irreducible blocks of a matrix with this pattern; its eigenvalues are theirs together.

    Also, for each state, how many states feed it, directly or not.
    """
    reach = (pattern | np.eye(len(pattern), dtype=bool)).astype(float)
    for _ in range(len(pattern).bit_length()):
        reach = np.minimum(reach @ reach, 1.0)
    leaders = np.argmax(reach * reach.T, axis=1)
    return [np.flatnonzero(leaders == leader) for leader in sorted(set(leaders.tolist()))], reach.sum(axis=1)
