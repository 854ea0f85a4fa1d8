"""The continuous production model of Maury and Chassot, driven by effort."""

from priorlab.assessment.models.procean.model import MODEL

__all__ = ["MODEL"]
