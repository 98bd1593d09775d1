"""The version of hydroscout, which the build reads from here."""

__version__ = "0.3.0"
"""Raise it with every release. A baseline of another version is chosen again in full."""

FORMAT_VERSION = 3
"""Of a results folder."""
