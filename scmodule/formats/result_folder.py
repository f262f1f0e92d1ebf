"""Published names. They live in `scmodule.formats.results.folder`."""

from scmodule.formats.results.folder import read_result, write_result

__all__ = ["read_result", "write_result"]
