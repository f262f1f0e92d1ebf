"""Published names. They live in `scmodule.source.gnss.matching`."""

from scmodule.source.gnss.matching import matched_source

__all__ = ["matched_source"]
