"""Recordings from files, archives and servers, behind one interface."""

from scmodule.waveforms.source import Source, open_source

__all__ = ["Source", "open_source"]
