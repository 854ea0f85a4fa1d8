"""Prior against posterior, other priors, and several runs side by side."""
