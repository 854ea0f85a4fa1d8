"""The age-structured equilibrium and simulator."""
