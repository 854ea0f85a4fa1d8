"""One module or package per assessment model. Each defines `MODEL`, and is found by its name."""
