"""Published names. They live in `scmodule.source.gnss.offsets`."""

from scmodule.source.gnss.offsets import Offsets

__all__ = ["Offsets"]
