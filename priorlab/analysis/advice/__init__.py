"""Status, projections and catch advice."""
