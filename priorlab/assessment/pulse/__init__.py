"""The parts of the aspm model: an age-structured stock, fished in a pulse in each step."""
