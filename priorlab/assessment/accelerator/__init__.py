"""An optional quick way to run a PyMC model. Only `inference/` uses it."""


class Unsupported(NotImplementedError):
    """The accelerator cannot serve, so plain PyMC must. The message is a sentence saying why."""
