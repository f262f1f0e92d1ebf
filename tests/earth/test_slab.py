import json

import numpy as np
import pytest

from scmodule.config.locations import shipped
from scmodule.earth.geodesy import KM_PER_DEG
from scmodule.earth.raster import Raster
from scmodule.earth.slab import meshes_from_grid, uncovered
from scmodule.earth.slab_fits import FITS, built_in_interfaces
from scmodule.earth.slab_sunda import sunda
from scmodule.formats.grids.grid import read_grid
from scmodule.model import InputError


def plane_slab(sign=-1):
    """It dips 20 degrees to the north from a trench along the equator, across the date line."""
    latitude, longitude = np.arange(-1, 4, 0.05), np.arange(174, 186, 0.05)
    depth_km = 5 + latitude[:, None] * KM_PER_DEG * np.tan(np.radians(20)) + 0 * longitude
    return Raster(latitude, longitude, np.where(depth_km >= 4.99, sign * depth_km, np.nan))


@pytest.mark.parametrize("sign", [-1, 1])
def test_a_plane_slab_is_tiled_from_the_trench_to_100_km(sign):
    (mesh,) = meshes_from_grid("plane", plane_slab(sign))
    inner = mesh[6:-6]
    assert inner.strike_deg == pytest.approx(270, abs=1)
    assert inner.dip_deg == pytest.approx(20, abs=0.5)
    assert inner.length_km == pytest.approx(40, rel=0.05)
    assert inner.top_km[:, 0] == pytest.approx(5, abs=1.5)
    assert inner[:, -1].point(0, 0.5)[2] == pytest.approx(100, abs=0.1)
    place = mesh.locate(1.0, -179.5)
    assert (place.depth_km, place.outside_km) == pytest.approx((45.5, 0), abs=0.3)
    assert mesh.locate(-1.0, 180).outside_km == pytest.approx(110, abs=5)


def test_other_grids_are_refused():
    slab = plane_slab()
    with pytest.raises(InputError, match="not depths of a slab"):
        meshes_from_grid("bathymetry", Raster(slab.latitude, slab.longitude, slab.values * 100))
    with pytest.raises(InputError, match="no trench"):
        meshes_from_grid("deep", Raster(slab.latitude, slab.longitude, slab.values - 50))


def test_splitting_keeps_area_and_surface():
    mesh = sunda()[70:73]
    fine = mesh.split(3, 2)
    assert fine.area_m2.sum() == pytest.approx(mesh.area_m2.sum())
    place = mesh.locate(fine.latitude[4, 21], fine.longitude[4, 21])
    assert (place.column, place.row, place.depth_km) == pytest.approx((1, 10, fine.depth_km[4, 21]), abs=0.01)


def test_built_in_sunda_follows_slab2(shared_data):
    mesh, grid = sunda(), read_grid(shared_data / "geo/slab2/sum_slab2_dep_02.23.18.grd")
    misfit_km = mesh.depth_km + grid.at(mesh.latitude, mesh.longitude)
    assert mesh.latitude.shape == (150, 25)
    assert np.isfinite(misfit_km).mean() > 0.98
    assert np.sqrt(np.nanmean(misfit_km**2)) < 0.6


@pytest.mark.parametrize("region", ["sum", "sam", "kur", "alu"])
def test_meshes_follow_the_depth_strike_and_dip_of_slab2(shared_data, region):
    depth, strike, dip = (
        read_grid(next((shared_data / "geo/slab2").glob(f"{region}_slab2_{kind}_*")))
        for kind in ("dep", "str", "dip")
    )
    mesh = meshes_from_grid(region, depth)[0]
    at = mesh.latitude, mesh.longitude
    assert np.nanstd(mesh.depth_km + depth.at(*at)) < 0.3
    assert np.nanmedian(np.abs(mesh.dip_deg - dip.at(*at))) < 0.5
    assert np.nanmedian(np.abs((mesh.strike_deg - strike.at(*at) + 180) % 360 - 180)) < 6


def test_great_thrusts_of_the_catalogue_lie_on_a_mesh(shared_data):
    folder = shared_data / "geo/slab2"
    places = {
        "ker": (-20.2, -174.1), "sol": (-8.47, 157.04), "cam": (18.19, -102.53), "ryu": (33.0, 135.6),
        "van": (-10.8, 165.1), "cas": (45.0, -124.7), "alu": (60.9, -147.3), "mak": (25.0, 63.5),
    }  # fmt: skip
    for region, epicentre in places.items():
        place = meshes_from_grid(region, read_grid(next(folder.glob(f"{region}_*_dep_*"))))[0].locate(
            *epicentre
        )
        assert place.outside_km < 15, region
        assert 5 < place.depth_km < 55, region


def test_the_built_in_fits_follow_slab2_as_their_file_says(shared_data):
    fits = json.loads(shipped(FITS).read_text())["interfaces"]
    assert shipped(FITS).stat().st_size < 2e6
    for fit, mesh in zip(fits, built_in_interfaces()[1:], strict=True):
        grid = read_grid(shared_data / "geo/slab2" / fit["grid"])
        misfit_km = (mesh.depth_km + grid.at(mesh.latitude, mesh.longitude))[mesh.depth_km <= 60]
        assert np.sqrt(np.nanmean(misfit_km**2)) == pytest.approx(fit["rms_misfit_km"], abs=0.01)
        assert fit["rms_misfit_km"] < 0.6
        assert mesh.top_km.min() > 0


def test_a_given_mesh_replaces_the_built_in_one_only_where_it_lies():
    built_in = built_in_interfaces()
    left = uncovered(built_in, [sunda()[60:80]])
    assert [len(mesh) for mesh in left[:2]] == pytest.approx([60, 70], abs=1)
    assert [len(mesh) for mesh in left[2:]] == [len(mesh) for mesh in built_in[1:]]
