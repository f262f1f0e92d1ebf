"""A centre's own zones and levels."""

import json

import numpy as np
import pytest
import shapely

from scmodule.formats.warning.scheme import read_scheme
from scmodule.formats.warning.zones import read_zones
from scmodule.model import InputError
from scmodule.model.forecast import PointForecast
from scmodule.warning.zones import zones_of

SCHEME = 'format = 1\n[[levels]]\nname = "Hijau"\n[[levels]]\nname = "Merah"\nfrom_m = 0.5\n'


def feature(name, *ring, kind="Polygon"):
    return {
        "type": "Feature",
        "properties": {"NAME": name},
        "geometry": {"type": kind, "coordinates": [ring]},
    }


def box(name, west, south, east, north):
    return feature(name, (west, south), (east, south), (east, north), (west, north), (west, south))


@pytest.fixture
def read(tmp_path):
    def read(*features):
        (tmp_path / "zones.geojson").write_text(
            json.dumps({"type": "FeatureCollection", "features": features})
        )
        return read_zones(tmp_path / "zones.geojson")

    return read


def test_points_join_the_zone_that_they_name_or_lie_in_or_beside(read):
    polygons = read(box("West", 100, -2, 101, -1), box("East", 101, -2, 102, -1), box("Empty", 0, 0, 1, 1))
    points = [
        PointForecast("inside", -1.5, 100.9),
        PointForecast("offshore", -2.1, 101.5),
        PointForecast("named", -1.5, 100.5, zone="Port"),
        PointForecast("far", -4, 100),
    ]
    found = {zone.name: zone.points for zone in zones_of(points, polygons)}
    assert found == {"West": (0,), "East": (1,), "Empty": (), "Port": (2,), "far": (3,)}
    assert zones_of(points, polygons, polygons_first=True)[0].points == (0, 2)


@pytest.mark.parametrize("east", [-178, 182])
def test_a_zone_may_cross_the_date_line(read, east):
    points = [PointForecast("a", -17, 179), PointForecast("b", -17, -179), PointForecast("c", -17, 0)]
    fiji, _ = zones_of(points, read(box("Fiji", 177, -19, east, -16)))
    assert fiji.points == (0, 1)
    assert (fiji.area.longitude, fiji.area.latitude) == (179.5, -17.5)
    assert sorted(shapely.Polygon(ring).bounds[::2] for ring in fiji.area.outlines) == [
        (-180, -178),
        (177, 180),
    ]


def test_a_detailed_outline_is_coarsened_outwards(read):
    angle = np.linspace(0, 2 * np.pi, 3000)
    radius = 1 + 0.1 * np.sin(50 * angle)
    (polygon,) = read(feature("Island", *np.c_[radius * np.cos(angle), radius * np.sin(angle)].tolist()))
    (ring,) = polygon.outlines
    assert len(ring) <= 40 and ring[0] == ring[-1]
    assert (
        shapely.Polygon(ring).contains(polygon.shape)
        and shapely.Polygon(ring).area < 1.5 * polygon.shape.area
    )


@pytest.mark.parametrize(
    ("features", "cause"),
    [
        ([], "at least one"),
        ([box("", 0, 0, 1, 1)], "feature 1 has no property"),
        ([box("Swapped", -2, 100, -1, 101)], r"'Swapped'.*\[longitude, latitude\]"),
        ([feature("Line", (0, 0), (1, 1), kind="LineString")], "is a LineString"),
        ([feature("Words", ("a", 0), (1, 1), (1, 0))], "no pair of numbers"),
        ([box("Flat", 0, 0, 0, 1)], "no area"),
    ],
)
def test_bad_zones_are_named(read, features, cause):
    with pytest.raises(InputError, match=rf"zones\.geojson.*{cause}"):
        read(*features)


def test_a_scheme_needs_only_names_and_heights(tmp_path):
    (tmp_path / "own.toml").write_text(SCHEME)
    scheme = read_scheme(str(tmp_path / "own.toml"))
    assert (scheme.name, [(each.name, each.from_m) for each in scheme.levels]) == (
        "own",
        [("Hijau", 0), ("Merah", 0.5)],
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "format = 2", "has format 2"),
        ("format = 1", "", "begins with"),
        ("0.5", "0", "rise"),
        ("0.5", "300", "metres"),
        ("0.5", "nan", "metres"),
        ("from_m", "from", "the key 'from'"),
        ("Merah", "Hijau", "same name"),
        ("0.5", '0.5\nseverity = "Bad"', "severity is one of"),
        ("0.5", "0,5", "no TOML"),
    ],
)
def test_a_bad_scheme_is_named(tmp_path, old, new, cause):
    (tmp_path / "own.toml").write_text(SCHEME.replace(old, new))
    with pytest.raises(InputError, match=rf"own\.toml.*{cause}"):
        read_scheme(str(tmp_path / "own.toml"))
