"""Published names. They live in `scmodule.source.gnss.report`."""

from scmodule.source.gnss.report import station_report

__all__ = ["station_report"]
