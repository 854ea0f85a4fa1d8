"""The report's sections on diagnostics."""
