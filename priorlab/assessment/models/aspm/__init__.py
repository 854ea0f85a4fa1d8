"""The age-structured production model: a stock fished in a pulse in each step."""

from priorlab.assessment.models.aspm.model import MODEL

__all__ = ["MODEL"]
