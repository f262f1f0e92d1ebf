import csv
import os
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import pytest

from scmodule.formats.results.folder import read_result
from scmodule.service.cluster import Cluster
from tests.service.harness import LEAN, assert_same_answer, command, free_port, wait_for

SCHEDULER = """
import asyncio, sys
from distributed import Scheduler
async def main():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    async with Scheduler(port=int(sys.argv[1]), **options) as scheduler:
        await scheduler.finished()
asyncio.run(main())
"""
WORKER = """
import asyncio, sys
from distributed import Worker
async def main():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "nthreads": 1}
    async with Worker(f"tcp://127.0.0.1:{sys.argv[1]}", **options) as worker:
        await worker.finished()
asyncio.run(main())
"""


@contextmanager
def dask_cluster(workers):
    port = free_port()
    with ExitStack() as stack:
        processes = []
        for code in (SCHEDULER, *[WORKER] * workers):
            processes.append(process := subprocess.Popen([sys.executable, "-c", code, str(port)]))
            stack.callback(process.wait)
            stack.callback(process.kill)
        yield f"tcp://127.0.0.1:{port}", processes


def test_work_survives_the_loss_of_one_worker_and_of_all(tmp_path):
    here = os.getpid()

    def die_once(marker):
        if os.getpid() != here and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), 9)
        return os.getpid()

    with dask_cluster(workers=2) as (address, processes), Cluster(address) as cluster:
        wait_for(lambda: cluster.workers == 2)
        [survivor] = cluster.map(die_once, [tmp_path / "first"], patience_s=120)
        assert survivor in {process.pid for process in processes[1:]}
        assert list(cluster.map(die_once, [tmp_path / "second"] * 2, patience_s=120)) == [here, here]
        assert (tmp_path / "second").exists()


def test_module_and_batch_agree_with_local_work_and_outlive_the_cluster(small, centre, start, tmp_path):
    with dask_cluster(workers=1) as (address, processes):
        with Cluster(address) as cluster:
            wait_for(lambda: cluster.workers)
            slow = cluster.map(lambda here: os.getpid() == here or time.sleep(1), [os.getpid()], patience_s=0)
            assert list(slow) == [True]
        module = start("-H", centre.url, *small.files, f"--scheduler={address}", "--debug")
        module.wait_for_status(state="idle", problems=[])
        centre.send(small.event)
        remote = centre.wait_for(module)
        assert "the cluster did" in module.log
        assert "computing here" not in module.log

        options = ("--output", tmp_path / "batch", f"--scheduler={address}", "--debug", *LEAN)
        batch = command("batch", small.folder, tmp_path / "missing", small.folder, *options)
        processes[0].kill()
        centre.send(replace(small.event, id="after"))
        local = centre.wait_for(module, lambda result: result.final and result.event.id == "after")
    assert_same_answer(remote, local)
    assert remote.rupture.character == "unilateral"

    assert batch.returncode == 2
    assert batch.stderr.count(b"the cluster did") == 2
    assert b"unilateral" in batch.stdout
    with (tmp_path / "batch/summary.csv").open() as file:
        good, missing, again = csv.DictReader(file)
    assert "no such file or folder" in missing["reason"]
    assert again["folder"] == f"{small.folder.name}-2"
    assert float(good["length_km"]) == pytest.approx(local.rupture.length_km.value, abs=0.01)
    assert_same_answer(read_result(tmp_path / "batch" / good["folder"]), local)
