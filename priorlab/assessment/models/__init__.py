"""One file per assessment model. Each defines `MODEL`, and is found by its file name."""
