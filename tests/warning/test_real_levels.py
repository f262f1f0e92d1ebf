"""The default settings, from the recorded P waves of real earthquakes to the levels."""

import csv
from dataclasses import replace
from datetime import UTC, datetime

from scmodule.config.settings import load_settings
from scmodule.formats.event_folder import read_event_folder
from scmodule.model.forecast import CAUTION_TEXTS
from scmodule.model.threat_wording import zone_table
from scmodule.pipeline.chain import Chain
from scmodule.pipeline.issuing import issued
from scmodule.pipeline.state import Inputs

JAPAN = """name,lon,lat,zone
Miyako,141.98,39.64,Sanriku
Kamaishi,141.90,39.27,Sanriku
Ofunato,141.73,39.02,Sanriku
Fukaura,139.92,40.65,Sea of Japan
Akita,140.04,39.75,Sea of Japan
Sakata,139.80,38.92,Sea of Japan
Niigata,139.05,37.95,Sea of Japan
"""


def answer(shared_data, folder, name, grid, points, magnitude=None):
    (folder / "points.csv").write_text(points)
    bathymetry = shared_data / "geo/bathymetry" / grid
    chain = Chain(
        load_settings({"tsunami.bathymetry": str(bathymetry), "tsunami.gauges": f"{folder}/points.csv"})
    )
    event, records = read_event_folder(shared_data / "events" / name)
    inputs = Inputs(replace(event, magnitude=magnitude or event.magnitude))
    draft = chain.message(chain.complete(inputs, chain.rupture(inputs, records), records))
    result = issued(draft, 1, None, chain.settings, datetime.now(UTC))
    print(f"Mw {result.source.magnitude}", *zone_table(result.threat.zones), sep="\n")  # noqa: T201
    return result, {zone.name: zone.rank for zone in result.threat.zones}


def test_tohoku_from_its_first_magnitude(shared_data, tmp_path):
    _, ranks = answer(shared_data, tmp_path, "2011-tohoku", "etopo5_japan.nc", JAPAN, magnitude=7.9)
    assert ranks["Sanriku"] == 3
    assert ranks["Sea of Japan"] in (0, 1)


def test_no_coast_where_sumatras_wave_passed_a_metre_is_at_the_lowest_level(shared_data, tmp_path):
    with (shared_data / "geo/sea_level/sumatra2004_tide_gauges.csv").open() as table:
        rows = list(csv.DictReader(table))
    points = "name,lon,lat\n" + "".join(
        sorted({f"{row['name']},{row['lon']},{row['lat']}\n" for row in rows})
    )
    _, ranks = answer(shared_data, tmp_path, "2004-sumatra", "etopo5_indian_ocean.nc", points)
    hit = {row["name"] for row in rows if float(row["height_m"]) > 1}
    assert len(hit) >= 3
    assert all(ranks[name] for name in hit)


def test_palus_alert_cautions_against_local_waves(shared_data, tmp_path):
    result, _ = answer(
        shared_data, tmp_path, "2018-palu", "etopo5_sunda.nc", "name,lon,lat\nPalu,119.86,-0.88\n"
    )
    assert "local waves possible" in result.alert.headline or result.threat.zones[0].rank
    assert CAUTION_TEXTS["landslide"] in result.alert.bulletin
