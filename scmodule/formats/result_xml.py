"""Published names. They live in `scmodule.formats.results.result_xml`."""

from scmodule.formats.results.result_xml import parse_result

__all__ = ["parse_result"]
