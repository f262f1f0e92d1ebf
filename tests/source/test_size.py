from dataclasses import replace

import numpy as np
import pytest

from scmodule.model import Quantity, Rupture
from scmodule.model.source import SizeReading
from scmodule.source.displacement import max_uplift_m
from scmodule.source.estimate import build_source
from scmodule.source.p_waves import Discriminants, PWaves
from scmodule.source.size.belief import size_from
from scmodule.source.size.readings import mwpd_reading


def size(event, *readings):
    return size_from(event, readings, keeps_magnitude=False)


def measured(mwpd, **more):
    return PWaves(Discriminants(mwpd_reading(mwpd, lower_bound=False), **more))


def test_the_tail_is_upward_and_longer_for_a_type_that_saturates(quake):
    sizes = [size(replace(quake(magnitude=7.6), magnitude_type=kind)) for kind in ("Mww", "Mw", "Mwp", "mb")]
    low, high = np.transpose([each.quantiles((0.02, 0.98)) for each in sizes])
    assert [each.magnitude for each in sizes] == [7.6] * 4
    assert np.all(np.diff(high) > 0) and np.all(high - 7.6 > 7.6 - low)


def test_a_measured_moment_overrules_a_first_magnitude_but_lowers_a_moment_magnitude_less(quake):
    def combined(kind, ours):
        readings = SizeReading("long_period", ours, 0.1), SizeReading("mwpd", ours, 0.3)
        return size(replace(quake(magnitude=7.9), magnitude_type=kind), *readings).magnitude

    assert [combined(kind, 9.0) for kind in ("Mww", "Mwp", None)] == pytest.approx([9.0] * 3, abs=0.1)
    assert combined("Mwp", 7.2) == pytest.approx(7.2, abs=0.15)
    assert combined("Mwp", 7.2) < combined("Mww", 7.2) < 7.55


def test_a_running_rupture_gives_a_lower_bound(quake):
    ended, running = (
        size(quake(magnitude=8.6), SizeReading("long_period", 8.0, 0.1, b)) for b in (False, True)
    )
    assert ended.magnitude < 8.2 and running.magnitude == 8.6
    assert running.lower_bound and not ended.lower_bound


def test_without_gains_a_long_duration_raises_the_size_and_a_short_one_lowers_nothing(quake, options):
    def source(magnitude, duration_s):
        rupture = Rupture("unresolved", duration_s=Quantity(duration_s, 0.8 * duration_s, 1.2 * duration_s))
        return build_source(quake(magnitude=magnitude), rupture, (), None, options)

    long = source(7.9, 300)
    assert long.size.magnitude > 8.5 and long.size.disagrees
    assert "7.9 is too low" in long.notes[0] and "a duration of 300 s" in long.notes[0]
    assert [source(*each).size.magnitude for each in ((7.9, 25), (6.2, 25))] == [7.9, 6.2]


def test_a_kept_magnitude_is_that_of_every_member_and_the_doubt_is_told(quake, options):
    kept = replace(options, keeps_magnitude=True)
    source = build_source(quake(magnitude=7.9), None, (), None, kept, measured(9.0))
    assert [member.model.magnitude for member in source.members] == pytest.approx([7.9] * len(source.members))
    assert source.size.given and source.size.disagrees
    assert "kept as asked, but seems too low" in source.notes[0] and "Mwpd is 9.0" in source.notes[0]


def test_our_own_magnitude_suffices(quake, options):
    assert build_source(quake(magnitude=None), None, (), None, options, measured(8.3)).size.magnitude == 8.3


def test_a_slow_earthquake_lifts_the_sea_floor_more_and_near_the_trench(quake, options, mesh):
    event = quake(mesh.latitude[65, 5], mesh.longitude[65, 5], 7.8)
    usual, slow = (
        build_source(event, None, (), None, options, measured(7.8, slow=flag)) for flag in (False, True)
    )

    def mean_uplift_m(source):
        return sum(member.weight * max_uplift_m(member.model) for member in source.members)

    assert slow.slow_rupture and not usual.slow_rupture and slow.trench_weight > 0.9
    assert slow.model.magnitude == pytest.approx(usual.model.magnitude)
    assert max_uplift_m(slow.model) > 2 * max_uplift_m(usual.model)
    assert mean_uplift_m(slow) > 1.5 * mean_uplift_m(usual)
    assert slow.model.rupture_time_s.max() > 1.5 * usual.model.rupture_time_s.max()
