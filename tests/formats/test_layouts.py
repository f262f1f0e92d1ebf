"""One table, grid, event and response in many layouts and units: the clean result or a refusal, no other."""

import bz2
import gzip
import json
import math
import random

import numpy as np
import pytest

from scmodule.formats.events.reading import read_event
from scmodule.formats.gnss.table import read_offsets
from scmodule.formats.grids.elevations import read_elevations
from scmodule.formats.notes import collected_notes
from scmodule.formats.stations.inventory import read_inventory
from scmodule.model import InputError
from tests.formats import samples
from tests.formats.samples import GAIN, NORMALISATION, ORIGIN_S, POLES, RELIEF

LAYOUTS = 200
METRES = {"m": 1, "cm": 1e-2, "mm": 1e-3, "km": 1e3, "feet": 0.3048, "fathoms": 1.8288}
SITES = {"AAAA": (100.4, -1.25), "BBBB": (-71.5, 2.5), "CCCC": (101.75, -3.5)}
OFFSETS_M = np.array([[-0.052, 0.281, 0.613], [-0.204, -0.243, 0.079], [0.041, -0.135, 0.197]])


def as_saved(draw, text):
    """Bytes as some editor and some download leave them."""
    if isinstance(text, str):
        text = text.replace("\n", draw.choice(["\n", "\r\n", "\r"]))
        text = text.encode(draw.choice(["utf-8", "utf-8-sig", "utf-16"]))
    return draw.choice([bytes, bytes, gzip.compress, bz2.compress])(text)


def table_text(draw, columns, above=(), units=None):
    """`columns` maps each header to its cells, and `units` to its cell in a row of units."""
    separator = draw.choice([",", ";", "\t", "|", "  ", ", "])
    mark = "." if "," in separator else draw.choice(".,")
    names = draw.sample(list(columns), len(columns))
    spell = draw.choice([str, str.upper, str.title])
    rows = [
        separator.join(str(cell) for cell in row)
        for row in zip(*(columns[name] for name in names), strict=True)
    ]
    lines = [*above, draw.choice(["", "# "]) + separator.join(map(spell, names))]
    if units:
        lines.append(draw.choice(["", "# "]) + separator.join(units.get(name, "-") for name in names))
    return "\n".join([*lines, *(row.replace(".", mark) for row in rows), draw.choice(["", "\n", "# end"])])


def offsets_file(draw):
    unit = draw.choice(["m", "cm", "mm", "cm", "mm", "feet"])
    where = draw.choice(["header", "one header", "row", "comment", "title", "cells", "column"])
    names = draw.choice([("east", "north", "up"), ("dE", "dN", "dU"), ("EW", "NS", "UD"), ("E", "N", "U")])
    error = draw.choice(["{}+-", "sig_{}", "{}_err", "s{}"]).format(names[0])
    labelled = {"header": names, "one header": [draw.choice(names)]}.get(where, ())
    form, ending = draw.choice(["{}_{}", "{}({})", "{} [{}]"]), draw.choice([unit, f" {unit}"])
    longitude, latitude = np.transpose(list(SITES.values()))
    columns = {"site": SITES, "lon": longitude % draw.choice([360, -360]), "lat": latitude}
    for name, values in zip((*names, error), (*OFFSETS_M, [0.004] * 3), strict=True):
        cells = [f"{value / METRES[unit]:.6f}{ending * (where == 'cells')}" for value in values]
        columns[form.format(name, unit) if name in labelled else name] = cells
    columns |= {"unit": [unit] * 3} if where == "column" else {}
    above = {"comment": [f"# units: {unit}"], "title": [f"Offsets of 4 March in {unit}"]}.get(where, ())
    units = {"lon": "deg", "lat": "deg"} | dict.fromkeys((*names, error), unit) if where == "row" else None
    return table_text(draw, columns, above, units)


def check_offsets(path):
    offsets = read_offsets(path)
    assert offsets.station == tuple(SITES)
    assert np.transpose([offsets.longitude, offsets.latitude]) == pytest.approx(np.array([*SITES.values()]))
    assert offsets.offset_m == pytest.approx(OFFSETS_M) and offsets.sigma_m[0] == pytest.approx(0.004)


def grid_file(draw):
    unit, sign = draw.choice(list(METRES)), draw.choice([1, -1])
    values = sign * RELIEF / METRES[unit]
    kind = draw.choice(["netcdf", "netcdf", "esri", "geoclaw", "geotiff"])
    if kind == "netcdf":
        units = draw.choice([{"units": unit}, {"long_name": f"relief in {unit}"}])
        direction = draw.choice([{"positive": "up" if sign > 0 else "down"}, {}])
        return samples.netcdf(values, draw.choice(["z", "depth", "Band1"]), **units, **direction)
    if kind == "geotiff":
        return samples.geotiff(values, unit, compress=draw.choice(["none", "lzw", "deflate"]))
    if kind == "esri":
        return samples.esri(values, f"ZUNITS {unit}\n").replace(".", draw.choice(".,"))
    labels = draw.choice([("ncols", "nrows"), ("mx", "my")]) + draw.choice(
        [("xll", "yll"), ("xlower", "ylower")]
    )
    return f"# in {unit}{', positive down' * (sign < 0)}\n" + samples.geoclaw(values, labels)


def check_grid(path):
    relief = read_elevations(path)
    assert [*relief.latitude, *relief.longitude] == pytest.approx(
        [*samples.GRID_LATITUDE, *samples.GRID_LONGITUDE]
    )
    np.testing.assert_allclose(relief.values, RELIEF, atol=0.01)


def event_file(draw):
    kind = draw.choice(["table", "table", "quakeml", "geojson", "cmtsolution", "ndk"])
    sizes = [
        (draw.choice(["Mw", "Mww", "mwc"]), 7.73),
        *draw.sample([("mb", 6.5), ("Ms", 7.9), ("ML", 0)], 2),
    ]
    draw.shuffle(sizes)
    if kind == "table":
        unit = draw.choice(["km", "m"])
        time = draw.choice(["2020-03-04T05:06:07Z", "2020/03/04T12:06:07+07:00", "2020-064T05:06:07"])
        depth = draw.choice([f"depth_{unit}", f"Depth ({unit})", "dep"])
        columns = {
            "time": [time],
            "lat": [draw.choice(["-3", "3S"])],
            "lon": [100.6],
            depth: [25e3 / METRES[unit]],
        }
        columns |= {draw.choice(["{}", "mag_{}"]).format(name): [value] for name, value in sizes}
        return table_text(draw, columns, [f"# depths in {unit}"] * (depth == "dep"))
    if kind == "quakeml":
        parts = [samples.origin(), samples.origin("c", 12000, -3.4, "<type>centroid</type>")]
        parts += [samples.magnitude(*size, draw.choice("oc")) for size in sizes]
        parts += draw.choice([[], [f"<preferredOriginID>{draw.choice('oc')}</preferredOriginID>"]])
        return samples.quakeml(*draw.sample(parts, len(parts)))
    if kind == "geojson":
        stamp = draw.choice([1000 * ORIGIN_S, "2020-03-04T05:06:07Z"])
        place, depth = draw.choice([([100.6, -3, 25], {}), ([100.6, -3, -25], {"depth": 25})])
        return json.dumps(
            {"properties": {"time": stamp, **dict(sizes), **depth}, "geometry": {"coordinates": place}}
        )
    points = draw.choice([1, 2, 5])
    text = samples.cmtsolution(points, draw.random() < 0.5, draw.choice([1, 1, 1e-7]) / points)
    return samples.NDK if kind == "ndk" else text


def check_event(path):
    event = read_event(path)
    found = event.epoch_s, event.latitude, event.longitude, event.depth_km, event.magnitude
    assert found == (ORIGIN_S, -3, 100.6, 25, 7.73)


def response_file(draw):
    kind = draw.choice(["stationxml", "stationxml", "scml", "pole-zeros"])
    length, metres = draw.choice([("M", 1), ("nm", 1e-9), ("UM", 1e-6)])
    time, derivatives = draw.choice([("", -1), ("/S", 0), ("/s", 0), ("/S**2", 1)])
    unit, zeros, gain = length + time, 2 - derivatives, GAIN * metres / (2 * math.pi) ** derivatives
    in_hertz = draw.random() < 0.4
    says_hertz = in_hertz and draw.random() < 0.7
    poles = draw.sample([pole / (2 * math.pi) ** in_hertz for pole in POLES], len(POLES))
    share = draw.choice([1] * 6 + [1 / 4e5, 1 / 5e3])  # the gain of the sensor or of the digitiser alone
    if kind == "scml":
        return samples.scml(gain * share, unit, poles, zeros, "B" if says_hertz else "A")
    if kind == "pole-zeros":
        constant = GAIN * metres * NORMALISATION * share / (2 * math.pi) ** in_hertz
        return samples.pole_zeros(constant, poles, zeros, unit, draw.choice([GAIN, None]))
    sensor = samples.sensor(gain / 4e5, unit, poles, zeros, "HERTZ" if says_hertz else "RADIANS/SECOND")
    total = draw.choice(["", samples.total(gain * share, unit)])
    return samples.stationxml(total, *draw.sample([sensor, samples.digitiser()], draw.choice([1, 2, 2, 2])))


def check_response(path):
    with collected_notes(log=False) as notes:
        (channel,) = read_inventory(path)
    if channel.gain_counts_per_m_s is None:
        assert any("no amplitude" in note for note in notes)
        raise InputError("the amplitude is refused")
    shape = channel.response
    for s in 2j * math.pi * np.array([1] if shape is None else [0.005, 0.05, 1]):
        found = (
            shape.normalisation * s ** len(shape.zeros) / np.prod(s - np.array(shape.poles)) if shape else 1
        )
        expected = GAIN * NORMALISATION * s**2 / np.prod(s - np.array(POLES))
        assert abs(channel.gain_counts_per_m_s * found) == pytest.approx(abs(expected), rel=0.02)


@pytest.mark.parametrize(
    ("write", "check"),
    [
        (offsets_file, check_offsets),
        (grid_file, check_grid),
        (event_file, check_event),
        (response_file, check_response),
    ],
    ids=["table", "grid", "event", "response"],
)
def test_every_layout_gives_the_clean_result_or_a_refusal(tmp_path, write, check):
    refused = 0
    for seed in range(LAYOUTS):
        draw = random.Random(seed)
        content = write(draw)
        (path := tmp_path / f"seed {seed}").write_bytes(as_saved(draw, content))
        try:
            check(path)
        except InputError:
            refused += 1
        except AssertionError as error:
            pytest.fail(f"seed {seed} is misread: {content[:600]!r}\n{error}")
    # Some layouts are ambiguous or wrong on purpose, but a reader that refuses all must not pass.
    assert refused < 0.4 * LAYOUTS
