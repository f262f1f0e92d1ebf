from dataclasses import replace

import numpy as np
import pytest

from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth, to_local_km, wrap_deg
from scmodule.methods.slowness_beam.method import analyse_slowness_beam
from scmodule.methods.slowness_beam.small_array import choose_small_array
from scmodule.scenario.synthetic.kinematic import Asperity
from tests.methods.method_records import (
    DEEP_POINT,
    LONG,
    POINT,
    SETTINGS,
    holds,
    real,
    synthetic,
    turn_deg,
    until,
)


def part_of_usarray(shared_data, name="2011-tohoku", centre=(40.0, -98.5)):
    event, observations = real(shared_data, name)
    places = np.array([(o.channel.latitude, o.channel.longitude) for o in observations]).T
    inside = distance_azimuth(*centre, *places)[0] * KM_PER_DEG <= 200
    return event, [o for o, is_inside in zip(observations, inside, strict=True) if is_inside]


def test_it_follows_tohoku_down_dip_and_then_south(shared_data):
    event, observations = part_of_usarray(shared_data)
    result = analyse_slowness_beam(event, observations, SETTINGS)
    assert result.reliable and 200 <= result.details["aperture_km"] <= 400
    rupture = result.rupture
    assert 180 <= rupture.length_km.value <= 480 and 130 <= rupture.duration_s.value <= 200
    assert turn_deg(rupture.azimuth_deg, 210) <= 30
    times_s, latitude, longitude = np.array([(p.time_s, p.latitude, p.longitude) for p in result.track]).T
    east_km, north_km = to_local_km(event.latitude, event.longitude, latitude, longitude)
    early = (times_s > 50) & (times_s < 90)
    assert -130 < np.median(east_km[early]) < -30 and abs(np.median(north_km[early])) < 60
    assert north_km[times_s > 130].min() < -150


@pytest.mark.parametrize(
    ("name", "centre"), [("2011-tohoku", (40.0, -98.5)), ("2012-chile-m62", (36.0, -92.0))]
)
def test_the_first_arrival_agrees_with_obspy(shared_data, name, centre):
    from obspy import Stream, Trace, UTCDateTime
    from obspy.core.util import AttribDict
    from obspy.signal.array_analysis import array_processing

    event, observations = part_of_usarray(shared_data, name, centre)
    details = analyse_slowness_beam(event, observations, SETTINGS).details
    reference = next(o for o in observations if o.channel.id == details["reference_station"])
    predicted = details["predicted_arrival"]
    heading = np.radians(predicted["back_azimuth_deg"])
    steering = -predicted["slowness_s_per_deg"] / KM_PER_DEG * np.array([np.sin(heading), np.cos(heading)])
    stream = Stream()
    for o in observations:
        place_km = np.array(
            to_local_km(
                reference.channel.latitude,
                reference.channel.longitude,
                o.channel.latitude,
                o.channel.longitude,
            )
        )
        # ObsPy cuts one window for all stations, which P takes 18 s to cross: so steer first.
        header = {"sampling_rate": o.rate_hz, "starttime": UTCDateTime(o.start_s - steering @ place_km)}
        trace = Trace(o.samples.astype(float), header).filter(
            "bandpass", freqmin=0.2, freqmax=1.0, zerophase=True
        )
        trace.interpolate(20.0, starttime=UTCDateTime(reference.p_time_s - 20), npts=1000)
        trace.data /= trace.data[400:600].std()
        trace.stats.coordinates = AttribDict(x=place_km[0], y=place_km[1], elevation=0.0)
        stream += trace
    start = UTCDateTime(reference.p_time_s)
    reach = {"sll_x": -0.006, "slm_x": 0.006, "sll_y": -0.006, "slm_y": 0.006, "sl_s": 0.0001}
    [(_, _, _, back_azimuth_deg, slowness_s_km)] = array_processing(
        stream,
        10.0,
        1.0,
        **reach,
        semb_thres=-1e9,
        vel_thres=-1e9,
        frqlow=0.2,
        frqhigh=1.0,
        stime=start,
        etime=start + 10.1,
        prewhiten=0,
        coordsys="xy",
        timestamp="julsec",
    )
    heading = np.radians(back_azimuth_deg)
    theirs = (slowness_s_km * np.array([np.sin(heading), np.cos(heading)]) - steering) * KM_PER_DEG
    ours = details["first_arrival"]
    assert ours["slowness_s_per_deg"] == pytest.approx(np.hypot(*theirs), abs=0.03)
    assert abs(wrap_deg(ours["back_azimuth_deg"] - np.degrees(np.arctan2(*theirs)))) < 0.3


@pytest.mark.parametrize("centre", [(36.0, -92.0), (39.0, -90.0), (44.0, -94.0)])
def test_a_small_earthquake_gets_no_direction(shared_data, centre):
    result = analyse_slowness_beam(*part_of_usarray(shared_data, "2012-chile-m62", centre), SETTINGS)
    assert result.track and result.rupture.azimuth_deg is None


def test_a_synthetic_rupture_comes_back():
    result = analyse_slowness_beam(*synthetic(LONG, "small"), SETTINGS)
    rupture = result.rupture
    assert result.reliable and rupture.character == "unilateral" and not rupture.may_be_running
    assert turn_deg(rupture.azimuth_deg, 60) < 10
    assert (rupture.length_km.value, rupture.duration_s.value, rupture.speed_km_s.value) == pytest.approx(
        (500, 200, 2.5), rel=0.2
    )


def test_each_branch_gets_its_length_and_speed():
    source = replace(LONG, backward_km=250.0, asperities=(Asperity(-200.0, 60.0, 1.2),))
    rupture = analyse_slowness_beam(*synthetic(source, "small"), SETTINGS).rupture
    assert rupture.character == "bilateral"
    for branch, length_km, azimuth_deg in zip(rupture.branches, (500, 250), (60, 240), strict=True):
        assert holds(branch.length_km, length_km) and holds(branch.speed_km_s, 2.5)
        assert turn_deg(branch.azimuth_deg, azimuth_deg) < 20


@pytest.mark.parametrize("source", [POINT, DEEP_POINT])
def test_a_point_is_stationary(source):
    rupture = analyse_slowness_beam(*synthetic(source, "small"), SETTINGS).rupture
    assert rupture.character == "stationary" and rupture.duration_s.value < 25


def test_a_rupture_that_outlasts_the_records_may_be_running():
    event, observations = synthetic(LONG, "small")
    assert analyse_slowness_beam(event, until(observations, 120), SETTINGS).rupture.may_be_running


def test_the_array_is_found_among_other_stations():
    event, everywhere = synthetic(LONG)
    small = synthetic(LONG, "small")[1]
    assert {o.channel.id for o in choose_small_array(everywhere + small)} <= {o.channel.id for o in small}
    assert len(choose_small_array(everywhere + small)) > 20
    assert "array" in analyse_slowness_beam(event, everywhere, SETTINGS).rupture.reason
