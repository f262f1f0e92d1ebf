import itertools

import numpy as np
import pytest
from obspy.imaging.beachball import MomentTensor, mt2plane

from scmodule.earth.mechanisms import (
    auxiliary_plane,
    best_double_couple,
    moment_tensor,
    normal_and_slip,
    plane_of,
    tensor_from_spherical,
)
from scmodule.earth.moments import moment_magnitude, moment_nm
from scmodule.model import Mechanism

# Level, upright and pure mechanisms are where signs go wrong.
PLANES = list(itertools.product((0, 74, 180, 350), (0, 15, 52, 90), (-180, -175, -90, 0, 90, 139, 180)))


def test_both_nodal_planes_have_one_moment_tensor():
    for plane in np.array(PLANES):
        other = plane_of(auxiliary_plane(Mechanism(*plane)))
        assert moment_tensor(other) == pytest.approx(moment_tensor(plane), abs=1e-7), plane
        assert normal_and_slip(plane)[0] @ normal_and_slip(other)[0] == pytest.approx(0, abs=1e-9)


def test_a_double_couple_is_found_again_from_its_tensor_as_the_shallower_plane():
    for plane in np.array(PLANES):
        found = best_double_couple(moment_tensor(plane))
        assert moment_tensor(plane_of(found)) == pytest.approx(moment_tensor(plane), abs=1e-6), plane
        assert found.dip_deg <= plane[1] + 1e-5


def test_a_catalogue_tensor_gives_the_double_couple_that_obspy_finds():
    components = [1.7, -0.3, -1.4, 2.1, 4.5, -0.6]
    theirs = mt2plane(MomentTensor(components, 0))
    ours = best_double_couple(tensor_from_spherical(components))
    expected = moment_tensor(np.array([theirs.strike, theirs.dip, theirs.rake]))
    assert moment_tensor(plane_of(ours)) == pytest.approx(expected, abs=1e-6)


def test_moments_and_magnitudes_convert_singly_and_as_arrays():
    assert moment_nm(9.0) == pytest.approx(3.981e22, rel=1e-3)
    assert type(moment_magnitude(np.float64(1e20))) is float
    assert moment_magnitude(moment_nm(np.array([5.0, 9.5]))) == pytest.approx([5.0, 9.5])
