"""The report's sections on the data, the fit and the status."""
