"""The tape, which evaluates a PyMC model's log density without compiling it."""
