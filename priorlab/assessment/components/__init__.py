"""What models share: indices, catchability, fishing and productivity priors."""
