"""The connections at which a diagram's branches of cycles end."""

from ..results.diagram import Diagram
from .cycle_survey import CycleSurvey


def with_connections(result: Diagram, cycles: CycleSurvey) -> Diagram:
    return result
