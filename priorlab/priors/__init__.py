"""From input draws to a joint prior on productivity."""
