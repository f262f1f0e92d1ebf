"""A result as worded tables and figures, for the console and the HTML report alike."""

from scmodule.formats.results.briefing.cells import Cell, Row, Table, coastal_cell, height_cell
from scmodule.formats.results.briefing.earthquake import place_of, quantity_cells
from scmodule.formats.results.briefing.forecast import forecast_of, points_by_height
from scmodule.formats.results.briefing.threat import Outlook, coastal_threat, overall_level, zone_colour
from scmodule.formats.results.briefing.whole import Briefing, brief

__all__ = [
    "Briefing",
    "Cell",
    "Outlook",
    "Row",
    "Table",
    "brief",
    "coastal_cell",
    "coastal_threat",
    "forecast_of",
    "height_cell",
    "overall_level",
    "place_of",
    "points_by_height",
    "quantity_cells",
    "zone_colour",
]
