"""The Assessment, its saved tree, and derived quantities."""
