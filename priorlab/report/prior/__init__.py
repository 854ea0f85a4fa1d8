"""The report's sections on the joint prior."""
