"""All that is said of one revision."""

from dataclasses import dataclass
from pathlib import Path

from scmodule.formats.results.briefing import earthquake, forecast, history, review, source, threat
from scmodule.formats.results.briefing.cells import Cell, Table
from scmodule.model import Result, wording


@dataclass(frozen=True)
class Briefing:
    """`cautions` go with the rupture's headline. `tables` are those that have something to say."""

    outlook: threat.Outlook
    disagreements: list[str]
    cautions: list[str]
    magnitudes: dict[str, Cell]
    quantities: dict[str, Cell]
    tables: dict[str, Table]


def brief(result: Result, folder: Path, *, later_revisions: bool = False) -> Briefing:
    """The history comes from the `folder`, and ends with this revision unless the later ones are wanted."""
    revisions = history.read_history(folder, None if later_revisions else result.revision)
    tables = {
        "coasts": threat.coasts_table(result),
        "zones": threat.zones_table(result),
        "decisions": review.decisions_table(result),
        "source": source.source_table(result.source),
        "long_period": source.long_period_table(result.long_period),
        "forecast": forecast.forecast_table(result),
        "methods": earthquake.methods_table(result),
        "discriminants": earthquake.discriminants_table(result),
        "revisions": history.revisions_table(revisions),
        "stations": earthquake.stations_table(result),
        "inputs": Table([], [], list(result.input_notes)),
    }
    return Briefing(
        threat.outlook(result),
        review.disagreements(result),
        wording.cautions(result),
        earthquake.magnitude_cells(result),
        earthquake.quantity_cells(result.rupture),
        {name: table for name, table in tables.items() if table and (table.rows or table.notes)},
    )
