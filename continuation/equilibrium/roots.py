"""Finding the equilibria of a face: by the kernels of `search`, unless its kind of face has a way of its own."""

import functools

from . import search as kernels

converge = functools.singledispatch(kernels.converge)
search = functools.singledispatch(kernels.search)
