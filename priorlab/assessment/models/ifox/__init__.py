"""The integrated Fox model, fitted by regression."""

from priorlab.assessment.models.ifox.model import MODEL

__all__ = ["MODEL"]
