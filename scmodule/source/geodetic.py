"""Published names. They live in `scmodule.source.gnss.geodetic`."""

from scmodule.source.gnss.geodetic import station_report

__all__ = ["station_report"]
