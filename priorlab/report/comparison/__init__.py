"""The report's sections on what the data added, and on several runs."""
