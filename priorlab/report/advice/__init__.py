"""The report's sections on projections and catch advice."""
