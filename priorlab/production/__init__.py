"""Pella-Tomlinson algebra and dynamics."""
