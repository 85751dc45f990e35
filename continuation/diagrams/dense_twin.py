"""Cycles and orbits need whole Jacobians. So they start from a dense copy of what a sparse survey has found."""

import dataclasses

from ..equilibrium.family import Family
from .survey import Survey


def dense_twin(survey: Survey) -> Survey:
    """With the same scales and points, and no branch followed again."""
    sparse = survey.family
    family = Family(sparse.model, sparse.parameter, sparse.ends)
    family.sizes[:], family.floors[:], family.origins[:] = sparse.sizes, sparse.floors, sparse.origins
    twin = Survey(family, only=())
    twin.census.everywhere = survey.census.everywhere
    twin.located = [
        dataclasses.replace(each, face=twin.faces.spanned_by(each.face.present.tolist()))
        for each in survey.located
    ]
    return twin
