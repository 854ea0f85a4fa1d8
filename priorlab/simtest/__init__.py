"""Simulate, fit and score many replicates."""
