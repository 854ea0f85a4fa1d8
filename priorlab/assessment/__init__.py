"""The assessment models, and one sampler for all."""
