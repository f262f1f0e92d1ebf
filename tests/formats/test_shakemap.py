"""rupture.json through ShakeMap's own reader."""

import importlib
import json
import sys
from datetime import UTC, datetime
from unittest.mock import MagicMock

import numpy as np
import pytest

from scmodule.earth.geodesy import destination
from scmodule.formats.slip.folder import write_source
from scmodule.formats.slip.shakemap import shakemap_rupture
from scmodule.model import Event
from scmodule.source.estimate import build_source
from scmodule.source.options import SourceOptions
from scmodule.source.slip import SlipModel, joined
from scmodule.source.summary import significant, summarise


@pytest.fixture
def shakemap_reader(monkeypatch):
    """esi-utils-rupture, on USGS's own extract of OpenQuake's geometry: all of OpenQuake would need GDAL."""
    for name in (
        "",
        ".hazardlib",
        ".hazardlib.geo",
        ".hazardlib.geo.mesh",
        ".hazardlib.gsim",
        ".hazardlib.gsim.base",
    ):
        monkeypatch.setitem(sys.modules, f"openquake{name}", MagicMock())
    for name in ("ps2ff", "ps2ff.constants", "ps2ff.run"):
        monkeypatch.setitem(sys.modules, name, MagicMock())
    for name in ("geodetic", "point", "utils"):
        module = importlib.import_module(f"esi_extern_openquake.{name}")
        monkeypatch.setitem(sys.modules, f"openquake.hazardlib.geo.{name}", module)
        setattr(sys.modules["openquake.hazardlib.geo"], name, module)
    from esi_utils_rupture.factory import get_rupture
    from esi_utils_rupture.origin import Origin

    event = {"id": "test", "netid": "", "network": "", "lat": -3, "lon": 100.6, "depth": 25, "mag": 8.2}
    return lambda path: get_rupture(Origin({**event, "locstring": "", "time": datetime.now(UTC)}), str(path))


@pytest.fixture
def as_read(shakemap_reader, tmp_path):
    def read(model):
        (tmp_path / "rupture.json").write_text(json.dumps(shakemap_rupture(model, "test")))
        return shakemap_reader(tmp_path / "rupture.json")

    return read


def plane(latitude, longitude, strike_deg, dip_deg, length_km, width_km, columns=20, rows=9):
    """Uniform slip on a rectangle whose top is 5 km deep, and the rectangle as one patch."""
    shared = {"strike_deg": strike_deg, "dip_deg": dip_deg, "rake_deg": 90, "slip_m": 2}
    depth_km = 5 + width_km / 2 * np.sin(np.radians(dip_deg))
    whole = SlipModel.of(
        latitude=latitude,
        longitude=longitude,
        depth_km=depth_km,
        length_km=length_km,
        width_km=width_km,
        **shared,
    )
    along, down = np.meshgrid(
        (np.arange(columns) + 0.5) / columns - 0.5, (np.arange(rows) + 0.5) / rows - 0.5
    )
    place = dict(zip(("latitude", "longitude", "depth_km"), whole[0].point(along, down), strict=True))
    return SlipModel.of(**place, length_km=length_km / columns, width_km=width_km / rows, **shared), whole[0]


def rx_km(rupture, patch, across_km):
    """At sites so far to the right of the middle of a patch's top edge."""
    latitude, longitude, _ = patch.point(0, -0.5)
    latitude, longitude = destination(latitude, longitude, patch.strike_deg + 90, np.array(across_km, float))
    return rupture.computeGC2(longitude, latitude, 0 * latitude)["rx"]


@pytest.mark.parametrize(
    ("place", "strike_deg", "dip_deg", "length_km", "width_km", "cells"),
    [
        ((-3, 100), 325, 15, 476, 135, (20, 9)),
        ((-3, 100), 0, 15, 476, 135, (1, 1)),
        ((-20, 179.9), 80, 90, 150, 18, (15, 3)),
    ],
)
def test_a_plane_keeps_its_size_and_distances(
    as_read, place, strike_deg, dip_deg, length_km, width_km, cells
):
    model, whole = plane(*place, strike_deg, dip_deg, length_km, width_km, *cells)
    rupture = as_read(model)
    assert type(rupture).__name__ == "QuadRupture"
    assert rupture.getLength() == pytest.approx(length_km, rel=0.01)
    assert rupture.getWidth() == pytest.approx(width_km, rel=0.01)
    assert rupture.getDepthToTop() == pytest.approx(5, abs=0.05)
    assert rupture.getDip() == pytest.approx(dip_deg, abs=1)
    assert rx_km(rupture, whole, [-50, 30, 200]) == pytest.approx([-50, 30, 200], abs=1.5)


def test_faults_that_cross_stay_two(as_read):
    model = joined([plane(35, -117, 320, 80, 60, 15)[0], plane(35, -117, 230, 80, 20, 15)[0]])
    rupture = as_read(model)
    assert len(rupture.getQuadrilaterals()) == 2
    assert (rupture.getLength(), rupture.getWidth()) == pytest.approx((80, 15), rel=0.01)


def test_a_source_on_the_slab_reads_as_its_summary_says(shakemap_reader, tmp_path):
    event = Event("synthetic", datetime(2030, 1, 1, tzinfo=UTC), -3.0, 100.6, 25, 8.8, exercise=True)
    source = build_source(event, None, (), None, SourceOptions())
    write_source(tmp_path, source, spacing_arcmin=10)
    rupture, summary = shakemap_reader(tmp_path / "rupture.json"), summarise(source)
    ruptured = significant(source.model)
    assert type(rupture).__name__ == "QuadRupture"
    assert rupture.getLength() == pytest.approx(summary.length_km, rel=0.1)
    assert rupture.getWidth() == pytest.approx(summary.width_km, rel=0.1)
    assert rupture.getArea() == pytest.approx(ruptured.area_m2.sum() / 1e6, rel=0.05)
    assert rupture.getDepthToTop() == pytest.approx(ruptured.top_km.min(), abs=0.01)
    assert rupture.getDip() == pytest.approx(ruptured.dip_deg.mean(), abs=1.5)
    middle = ruptured[np.abs(ruptured.latitude - np.median(ruptured.latitude)) < 0.7]
    top = middle[np.argmin(middle.top_km)]
    assert rx_km(rupture, top, [-50, 100]) == pytest.approx([-50, 100], abs=12)
