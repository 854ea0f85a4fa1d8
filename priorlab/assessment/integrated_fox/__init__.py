"""The parts of the ifox model: its regression, and its further tables."""
