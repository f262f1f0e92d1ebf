import numpy as np
import pytest

from scmodule.formats.databank.scenarios import load_bank, load_bank_offsets
from scmodule.service.cluster import Cluster
from scmodule.source.gnss.bank import bank_arrays
from scmodule.source.gnss.matching import match, matched_source


@pytest.fixture(scope="module")
def bank(mesh, options):
    return load_bank(mesh, options)


def nearest(bank, latitude, longitude, magnitude):
    return int(
        np.argmin(
            np.hypot(bank.latitude - latitude, bank.longitude - longitude)
            + 9 * abs(bank.magnitude - magnitude)
        )
    )


def test_the_bank_spans_sunda(bank):
    assert (len(bank), bank.magnitude.min(), bank.magnitude.max()) == (2100, 7.5, 9.0)
    assert [bank.model({n: 1}).magnitude for n in (0, 1000, 2099)] == pytest.approx(
        bank.magnitude[[0, 1000, 2099]]
    )


def test_each_kind_of_data_finds_a_scenario_of_the_bank(bank, quake, recorded):
    n = nearest(bank, -3.0, 100.6, 8.25)
    event, offsets = quake(bank.latitude[n], bank.longitude[n], 8.25), recorded(bank.model({n: 1}))
    predicted_m = load_bank_offsets(bank, offsets, "half-space")
    seismic, both = match(bank, event, None, None), match(bank, event, offsets, predicted_m)
    for matches in (seismic, both, match(bank, None, offsets, predicted_m)):
        assert next(iter(matches.weights)) == n
        assert sum(matches.weights.values()) == pytest.approx(1)
    assert seismic.weights[n] < 0.5 < 0.99 < both.weights[n]


def test_the_best_pair_separates_two_ruptures(bank, recorded):
    north, south = nearest(bank, -1.5, 99.4, 8.0), nearest(bank, -4.4, 101.4, 8.0)
    offsets = recorded(bank.model({north: 1.2, south: 0.8}))
    source = matched_source(bank, None, offsets, load_bank_offsets(bank, offsets, "half-space"), pair=True)
    factors = {entry["scenario"]: entry["factor"] for entry in source.best_pair}
    assert factors == pytest.approx({north: 1.2, south: 0.8}, abs=0.03)
    assert source.gnss.variance_reduction > 0.99 > source.matches[0]["variance_reduction"]


def test_a_cluster_builds_the_same_bank(mesh, options):
    from distributed import LocalCluster

    part = mesh[60:70]
    local = LocalCluster(
        host="127.0.0.1", protocol="tcp", processes=False, n_workers=1, dashboard_address="127.0.0.1:0"
    )
    with local, Cluster(local.scheduler_address) as cluster:
        remote = bank_arrays(part, options, cluster.map)
        assert cluster.remote_tasks == 5
    for name, values in bank_arrays(part, options).items():
        assert np.array_equal(remote[name], values)
