"""The spatial two-stock simulator and estimator."""
