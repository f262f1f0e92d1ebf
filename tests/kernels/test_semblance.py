import multiprocessing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scmodule.kernels import semblance
from scmodule.kernels.resampled import resampled_semblance
from scmodule.kernels.vector_paths import AVAILABLE_PATHS, LANES, forced_path, vector_path


@pytest.fixture(params=LANES, scope="module")
def path(request):
    if request.param not in AVAILABLE_PATHS:
        pytest.skip(f"this processor has no {request.param}")
    return request.param


def equations(traces, delays, window, starts, weights=None):
    """Equations 4 and 3 of Roessler et al. (2010) in float64, as (nodes, windows)."""
    weights = np.ones(len(traces)) if weights is None else weights.astype(float)
    samples = delays[:, :, None, None] + np.add.outer(starts, np.arange(window))
    x = traces.astype(float)[np.arange(len(traces))[:, None, None], samples]
    power = (np.average(x, axis=1, weights=weights) ** 2).mean(axis=-1)
    energy = np.average(x**2, axis=1, weights=weights).mean(axis=-1)
    return np.divide(power, energy, out=np.zeros_like(power), where=energy > 0), power, energy


def noise_case(stations, nodes, window, step, n_windows, spread=37, seed=0):
    """The first sample and the last are both read, so an overrun would not go unseen."""
    rng = np.random.default_rng(seed)
    traces = rng.standard_normal((stations, spread + (n_windows - 1) * step + window), np.float32)
    delays = rng.integers(0, spread + 1, (nodes, stations), np.int32)
    delays[0, 0], delays[-1, -1] = 0, spread
    return traces, delays, {"window": window, "step": step, "n_windows": n_windows}


def assert_close(found, expected):
    coherence, power, energy = expected
    assert found[0].dtype == found[1].dtype == np.float32
    np.testing.assert_allclose(found[0], coherence, rtol=2e-5, atol=1e-6)
    assert np.all(np.abs(found[1] - power) <= 2e-5 * power + 1e-6 * energy)


def assert_follows_equations(traces, delays, windows, threads=1):
    starts = windows["step"] * np.arange(windows["n_windows"])
    found = semblance(traces, delays, **windows, threads=threads)
    assert_close(found, equations(traces, delays, windows["window"], starts))


@pytest.mark.parametrize(
    "sizes",
    [
        (1, 1, 1, 1, 1),
        (7, 33, 30, 5, 61),
        (61, 35, 50, 10, 23),
        (131, 3, 17, 4, 131),
        (5, 70, 3, 11, 19),
        (3, 5, 301, 50, 9),
        (4, 2, 9, 1, 3001),
        (9, 3, 77, 10**12, 1),
    ],
)
def test_each_path_follows_the_equations(path, sizes):
    with forced_path(path):
        assert vector_path() == path
        assert_follows_equations(*noise_case(*sizes), threads=2)


@settings(derandomize=True, deadline=None, max_examples=120, database=None)
@given(
    sizes=st.tuples(*(st.integers(1, top) for top in (70, 70, 40, 24, 50))),
    spread=st.integers(0, 90),
    threads=st.integers(1, 4),
)
def test_any_sizes(path, sizes, spread, threads):
    with forced_path(path):
        assert_follows_equations(*noise_case(*sizes, spread), threads)


def grid_case(stations, side, window, step, n_windows, moveout, scatter):
    """Plane waves across a square grid. The lower `scatter`, the more partial beams its nodes share."""
    rng = np.random.default_rng(3)
    slowness = moveout * (np.array([[1.0], [-0.6]]) + scatter * rng.uniform(-1, 1, (2, stations)))
    delays = np.rint(np.indices((side, side)).reshape(2, -1).T @ slowness).astype(np.int32)
    delays -= delays.min(axis=0)
    traces, _, windows = noise_case(stations, 1, window, step, n_windows, int(delays.max()))
    return traces, delays, windows


@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(
    sizes=st.tuples(st.integers(2, 70), st.integers(2, 9), st.integers(1, 30), st.integers(7, 24)),
    n_windows=st.integers(40, 60),
    moveout=st.sampled_from([-31.0, -2.0, 0.0, 0.7, 6.0, 63.0]),
    scatter=st.sampled_from([0.0, 0.02, 0.3, 3.0]),
)
def test_shared_partial_beams(path, sizes, n_windows, moveout, scatter):
    with forced_path(path):
        assert_follows_equations(*grid_case(*sizes, n_windows, moveout, scatter))


@pytest.mark.parametrize("sizes", [(21, 4, 70, 50, 131), (150, 3, 9, 700, 9), (12, 2, 4099, 2500, 3)])
def test_shared_partial_beams_over_several_chunks_of_time(path, sizes):
    with forced_path(path):
        assert_follows_equations(*grid_case(*sizes, moveout=6.0, scatter=0.1))


def test_threads_change_no_bit(path):
    traces, delays, windows = grid_case(23, 35, 42, 8, 77, moveout=3.0, scatter=0.3)
    with forced_path(path):
        one = semblance(traces, delays, **windows, threads=1)
        for threads in (2, 3, 8, 1000):
            np.testing.assert_array_equal(semblance(traces, delays, **windows, threads=threads), one)


@pytest.mark.parametrize("step", [5, 7, 40])
def test_quiet_noise_keeps_its_precision_beside_a_loud_signal(path, step):
    traces, delays, windows = noise_case(11, 9, 30, step, 1200 // step)
    traces *= 1e-6
    traces[:, 500:700] *= 1e15
    with forced_path(path):
        assert_follows_equations(traces, delays, windows)


@pytest.mark.parametrize("unit", [2.0**-100, 2.0**-40, 2.0**60])
def test_semblance_does_not_depend_on_the_unit(unit):
    traces, delays, windows = noise_case(60, 4, 300, 50, 5)
    plain = semblance(traces, delays, **windows, threads=1)[0]
    np.testing.assert_array_equal(semblance(traces * unit, delays, **windows, threads=1)[0], plain)


def test_aligned_copies_give_one_and_silence_gives_zero(path):
    wavelet = np.r_[np.zeros(100), np.random.default_rng(1).standard_normal(100), np.zeros(100)]
    delays = np.arange(13, dtype=np.int32)[None] * 3
    traces = np.array([np.roll(wavelet, delay) for delay in delays[0]], np.float32)
    with forced_path(path):
        (coherence,), (power,) = semblance(traces, delays, window=20, step=20, n_windows=13, threads=1)
    assert coherence.max() <= 1
    np.testing.assert_allclose(coherence, [0] * 5 + [1] * 5 + [0] * 3, rtol=1e-6)
    np.testing.assert_allclose(power, (wavelet[:260].reshape(13, 20) ** 2).mean(axis=1), rtol=1e-5)


def test_views_and_read_only_arrays():
    traces, delays, windows = noise_case(6, 8, 10, 3, 7)
    traces.flags.writeable = False
    assert_follows_equations(traces, np.asfortranarray(delays), windows)
    assert_follows_equations(traces[::-2], delays[::3, ::2], windows)


def test_no_nodes_or_windows_give_empty_results():
    traces, delays, windows = noise_case(3, 4, 10, 3, 7)
    assert semblance(traces, delays[:0], **windows, threads=1)[0].shape == (0, 7)
    assert semblance(traces, delays, window=10, step=3, n_windows=0, threads=1)[1].shape == (4, 0)


def spoiled(array, value):
    array = array.copy()
    array[1, 2] = value
    return array


TRACES, DELAYS, WINDOWS = noise_case(3, 4, 10, 3, 7)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"delays": spoiled(DELAYS, -1)}, "leaves its trace: station 2"),
        ({"delays": spoiled(DELAYS, 38)}, "leaves its trace: station 2"),
        ({"delays": spoiled(DELAYS, 2**31 - 1)}, "leaves its trace"),
        ({"n_windows": 8}, "leaves its trace"),
        ({"step": np.int64(2**62)}, "leaves its trace"),
        ({"traces": spoiled(TRACES, np.nan)}, "finite: station 1 has nan"),
        ({"traces": spoiled(TRACES, -np.inf)}, "finite: station 1 has -inf"),
        ({"traces": TRACES.astype(float)}, "float32, not float64"),
        ({"traces": TRACES.tolist()}, "float32, not list"),
        ({"delays": DELAYS.astype(np.int64)}, "int32, not int64"),
        ({"delays": DELAYS[0]}, r"shape \(nodes, stations\)"),
        ({"delays": DELAYS[:, :2]}, "2 stations, but traces has 3"),
        ({"delays": DELAYS[:, :0], "traces": TRACES[:0]}, "no station"),
        ({"window": 0}, "window must be"),
        ({"step": 2.5}, "step must be"),
        ({"n_windows": -1}, "n_windows must be"),
        ({"threads": 0}, "threads must be"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        semblance(**{"traces": TRACES, "delays": DELAYS, **WINDOWS, "threads": 1, **change})


def test_an_unknown_path_is_refused():
    with pytest.raises(ValueError, match="not 'mmx'"), forced_path("mmx"):
        pass
    assert vector_path() == AVAILABLE_PATHS[0]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_work_in_a_forked_child():
    case = (*noise_case(9, 300, 20, 5, 30), 3)
    assert_follows_equations(*case)
    child = multiprocessing.get_context("fork").Process(
        target=assert_follows_equations, args=case, daemon=True
    )
    child.start()
    child.join(120)
    assert child.exitcode == 0


def resampled_case(stations, nodes, window, n_windows, resamples):
    rng = np.random.default_rng(2)
    traces = rng.standard_normal((stations, 130 + window), np.float32)
    traces[:, 60:70] *= 1e9
    delays = rng.integers(-10, 21, (n_windows, nodes, stations), np.int32)
    starts = np.linspace(10, 110, n_windows).astype(int)
    delays[-1, -1, -1], starts[-1] = 20, 110
    counts = rng.multinomial(stations, np.full(stations, 1 / stations), resamples).astype(np.float32)
    return {"traces": traces, "delays": delays, "counts": counts, "window": window, "starts": starts}


@pytest.mark.parametrize("sizes", [(1, 1, 1, 1, 1), (13, 5, 50, 7, 17), (60, 3, 7, 4, 40), (4, 9, 16, 3, 3)])
@pytest.mark.parametrize("threads", [1, 3])
def test_resampled_follows_the_equations(path, sizes, threads):
    case = resampled_case(*sizes)
    with forced_path(path):
        found = np.array(resampled_semblance(**case, threads=threads))
    for r, weights in enumerate(case["counts"]):
        for w, start in enumerate(case["starts"]):
            expected = equations(case["traces"], case["delays"][w], case["window"], [start], weights)
            assert_close(found[:, r, w, :, None], expected)


def test_a_resample_without_stations_gives_zero():
    case = resampled_case(5, 3, 10, 4, 2)
    case["counts"][1] = 0
    found = np.array(resampled_semblance(**case, threads=1))
    assert found[:, 0].all() and not found[:, 1].any()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"window": 11}, "leaves its trace"),
        ({"starts": [-30, 20, 30, 40]}, "leaves its trace"),
        ({"starts": [20, 30]}, "starts must be 4 whole numbers"),
        ({"starts": np.full(4, 20.5)}, "starts must be 4 whole numbers"),
        ({"counts": np.full((2, 5), -1, np.float32)}, "not negative"),
        ({"counts": np.full((2, 5), np.nan, np.float32)}, "finite"),
        ({"counts": np.ones((2, 6), np.float32)}, "counts has 6 stations"),
    ],
)
def test_resampled_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        resampled_semblance(**resampled_case(5, 3, 10, 4, 2) | change, threads=1)
