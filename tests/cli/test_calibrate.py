"""A synthetic array that sees the source region shifted, turned and stretched.

Its coda is halved, which keeps the beam's own scatter (about 20 km) well below the bias to be removed.
"""

import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scmodule.cli.main import main
from scmodule.earth.geodesy import from_local_km, to_local_km
from scmodule.earth.traveltimes import travel_time_s
from scmodule.formats.calibration import read_calibration
from scmodule.formats.event_folder import write_event_folder
from scmodule.methods.slowness_beam.method import analyse_slowness_beam
from scmodule.model import InputError
from scmodule.scenario.synthetic import networks
from scmodule.signals.selection import select
from tests.methods.method_records import LONG, PLACE, POINT, SETTINGS, record, turn_deg

CHANNELS = networks.small_array(*PLACE, 2, 320.0, 45.0, 380.0, 40)
HEADING = np.exp(1j * np.radians(60.0))  # north is real
SHIFT_KM, WARP = 40 - 70j, 1.15 * np.exp(1j * np.radians(35.0))


def degrees(place_km):
    return tuple(map(float, from_local_km(*PLACE, place_km.imag, place_km.real)))


def biased(source, place_km, seed, **conditions):
    """The catalogue's event at `place_km`, with the waves that its apparent place would send."""
    true, apparent = degrees(place_km), degrees(SHIFT_KM + WARP * place_km)
    moved = replace(source, latitude=apparent[0], longitude=apparent[1])
    event, records = record(moved, CHANNELS, seed, structure_seed=2, coda=0.5, **conditions)
    true_s, apparent_s = (
        travel_time_s(*p, source.depth_km, CHANNELS[0].latitude, CHANNELS[0].longitude)
        for p in (true, apparent)
    )
    time = event.time + timedelta(seconds=float(apparent_s - true_s))
    return replace(event, latitude=true[0], longitude=true[1], time=time), records


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    root = tmp_path_factory.mktemp("aftershocks")
    for number, along_km in enumerate(np.linspace(-20.0, 520.0, 8)):
        event, records = biased(
            POINT, HEADING * (along_km + 30j * (-1) ** number), 10 + number, after_p_s=60.0
        )
        write_event_folder(root / str(number), event, records[number:])
    return sorted(map(str, root.iterdir()))


@pytest.fixture(scope="module")
def path(folders, tmp_path_factory):
    path = tmp_path_factory.mktemp("calibration") / "region.json"
    assert main(["calibrate", *folders, "--output", str(path)]) == 0
    return path


def test_calibration_removes_four_fifths_of_the_mislocation(path):
    seen = replace(
        LONG, azimuth_deg=95.0, forward_km=500 * abs(WARP), speed_km_s=2.5 * abs(WARP), width_km=20.0
    )
    event, records = biased(seen, 0j, 1)
    observations, _ = select(event, records, SETTINGS.stations)
    raw, corrected = (
        analyse_slowness_beam(event, observations, SETTINGS, c) for c in (None, read_calibration(path))
    )

    def mislocation_km(result):
        """Mean distance of the track from the fault."""
        east_km, north_km = to_local_km(
            *PLACE, *np.array([(p.latitude, p.longitude) for p in result.track]).T
        )
        places_km = (north_km + 1j * east_km) / HEADING
        return np.abs(places_km - places_km.real.clip(0.0, 500.0)).mean()

    assert corrected.details["calibrated"] and not raw.details["calibrated"]
    assert mislocation_km(raw) > 100
    assert mislocation_km(corrected) < 0.2 * mislocation_km(raw)
    assert turn_deg(corrected.rupture.azimuth_deg, 60) < 6


def test_the_multi_array_method_gets_a_correction_for_its_region_and_stations_only(path):
    calibration, event = read_calibration(path), biased(POINT, 0j, 1, after_p_s=30.0)[0]
    correction = calibration.correction("multi_array", event, CHANNELS)
    apparent = np.array([degrees(WARP * HEADING * km) for km in (0.0, 250.0, 450.0)]).T
    east_km, north_km = to_local_km(*PLACE, *correction.correct(*apparent))
    assert (np.abs(north_km + 1j * east_km - HEADING * np.array([0, 250, 450])) < [0.01, 40, 60]).all()
    assert calibration.correction("multi_array", replace(event, latitude=10.0), CHANNELS) is None
    assert calibration.correction("multi_array", event, networks.global_network(*PLACE, 1)) is None


@pytest.mark.parametrize(("chosen", "cause"), [((0,), "fewer than 2"), ((0, 1, 0), "given twice")])
def test_too_few_or_repeated_aftershocks_are_bad_input(folders, tmp_path, capsys, chosen, cause):
    assert main(["calibrate", *(folders[n] for n in chosen), "--output", str(tmp_path / "out.json")]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out.json").exists()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 2', "format 2"),
        ('"kind"', '"sort"', "not a file written"),
        ('"east_km"', '"east"', "lacks 'east_km'"),
        ('"latitude": ', '"latitude": NaN, "was": ', "latitude is nan"),
        ("{", "[", "not a calibration file"),
    ],
)
def test_a_damaged_file_is_named_with_its_fault(path, tmp_path, old, new, cause):
    (tmp_path / "bad.json").write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"bad.json.*{cause}"):
        read_calibration(tmp_path / "bad.json")


KEYS = st.sampled_from(
    ["multi_array", "stations", "vectors", "event_id", "latitude", "longitude", "east_km", "north_km"]
)
VALUES = st.recursive(
    st.none() | st.floats() | st.integers() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner),
)


@settings(derandomize=True, deadline=None, max_examples=80, database=None)
@given(key=KEYS, value=VALUES)
def test_any_value_gives_a_usable_calibration_or_bad_input(path, key, value):
    document = json.loads(
        path.read_text(), object_hook=lambda entry: entry | {key: value} if key in entry else entry
    )
    path.with_name("changed.json").write_text(json.dumps(document))
    try:
        calibration = read_calibration(path.with_name("changed.json"))
    except InputError as error:
        assert "changed.json" in str(error)
    else:
        assert all(
            np.isfinite(field.steps_km(PLACE, np.ones((1, 2)))).all() for field in calibration.fields.values()
        )
