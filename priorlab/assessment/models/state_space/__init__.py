"""The state-space production model."""

from priorlab.assessment.models.state_space.model import MODEL

__all__ = ["MODEL"]
