"""Checked wrappers around the compiled loops."""

from scmodule.kernels.stack import semblance

__all__ = ["semblance"]
