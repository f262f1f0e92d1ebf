"""Recordings from files, archives and servers, behind one interface."""

from scmodule.waveforms.source import RecordSource, open_source

__all__ = ["RecordSource", "open_source"]
