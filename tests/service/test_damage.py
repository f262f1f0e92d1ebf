"""A damaged or lost journal, and a full disk."""

import json
import resource
import shutil
import signal
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest
from lxml import etree

from scmodule.formats.results.folder import read_result
from scmodule.messaging.zmq_broker import Broker
from scmodule.messaging.zmq_bus import Subscriber
from scmodule.service.journal import EventRow, Journal, Outgoing
from scmodule.service.journal_damage import damage_in
from scmodule.service.revision_numbers import SpentNumbers
from tests.service.harness import (
    FULL_DISK_BYTES,
    LEAN,
    PAGE_BYTES,
    Centre,
    ModuleProcess,
    command,
    limit_files,
    zero_page,
)


def zero_table(path, table):
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
        [(page,)] = database.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", (table,))
    zero_page(path, page)


def final_of(centre, module, event):
    centre.send(event)
    wanted = (True, event.id, event.magnitude)
    return centre.wait_for(module, lambda each: (each.final, each.event.id, each.event.magnitude) == wanted)


@pytest.fixture(scope="module")
def finished(small, tmp_path_factory):
    output = tmp_path_factory.mktemp("finished") / "out"
    with (
        Broker(0) as broker,
        Centre(broker.url) as centre,
        ModuleProcess(output, *LEAN, "-H", broker.url, *small.files, "--source.enable=false") as module,
    ):
        last = final_of(centre, module, small.event)
        module.stop()
    (output / "status.json").unlink()
    return output, last


@pytest.fixture
def stopped(finished, tmp_path):
    """The output folder of a module that has finished one event, and that event's last revision."""
    return shutil.copytree(finished[0], tmp_path / "out"), finished[1]


@pytest.mark.parametrize("table", ["events", "outbox"])
def test_a_zeroed_page_is_set_aside_and_the_work_goes_on(small, centre, start, stopped, table):
    output, last = stopped
    zero_table(output / "journal.sqlite", table)
    module = start("-H", centre.url, *small.files, "--source.enable=false")
    assert final_of(centre, module, replace(small.event, id="new")).rupture.character == "unilateral"
    module.wait_for_problem("the journal was damaged")
    assert len(list(output.glob("journal.sqlite.damaged-*"))) == 1
    # It may have been in the lost part of the outbox.
    assert centre.wait_for(module, lambda each: each.event.id == small.event.id) == last
    assert final_of(centre, module, replace(small.event, magnitude=8.1)).revision > last.revision


def test_check_finds_a_zeroed_page(small, centre, stopped):
    output, _ = stopped
    zero_table(output / "journal.sqlite", "events")
    done = command("check", "-H", centre.url, *small.files, "--output", output, "--connection.timeout=30")
    assert done.returncode == 1
    assert [line.split()[1] for line in done.stdout.splitlines() if line.startswith(b"FAIL")] == [b"journal"]


def test_without_its_journal_the_module_numbers_on_from_the_result_folder(small, centre, start, stopped):
    output, last = stopped
    for path in output.glob("*.*"):
        path.unlink()
    module = start("-H", centre.url, *small.files, "--source.enable=false")
    final_of(centre, module, small.event)
    assert centre.results[0].revision == last.revision + 1


def test_what_a_full_disk_refused_is_written_later_and_a_kill_then_reuses_no_number(small, centre, start):
    module = start("-H", centre.url, *small.files)
    module.wait_for_status(connected=True, state="idle")
    limit_files(module, FULL_DISK_BYTES)
    last = final_of(centre, module, small.event)
    folder = module.output / small.event.id
    with Subscriber(centre.url, ["HEARTBEAT"]) as watcher:

        def complains():
            beat = watcher.receive(0.5)
            return beat and "results cannot be written" in etree.fromstring(beat[1]).get("problems")

        module.wait_for(complains)
    limit_files(module, resource.RLIM_INFINITY)
    module.wait_for((folder / "source/source.json").exists)
    module.wait_for_status(state="idle", problems=[])
    assert read_result(folder).revision >= last.revision
    assert all((folder / f"revisions/{number}.json").exists() for number in range(1, last.revision + 1))

    limit_files(module, FULL_DISK_BYTES)
    unwritten = final_of(centre, module, replace(small.event, magnitude=8.1))
    module.process.send_signal(signal.SIGKILL)
    module.process.wait()
    heard = len(centre.drain(0.2))
    module = start("-H", centre.url, *small.files)
    module.wait_for(lambda: any(each.final and each.revision > unwritten.revision for each in centre.drain()))
    assert all(
        each in centre.results[:heard] for each in centre.results if each.revision <= unwritten.revision
    )


def test_a_result_that_the_disk_refused_does_not_wait_for_a_quiet_time(small, centre, start):
    never_quiet = """
import scmodule.service.scheduling.jobs as jobs
jobs.MOST_AWAITING_FILES = 0
jobs.Jobs.awaiting_files = property(lambda self: 99, lambda self, value: None)
"""
    module = start("-H", centre.url, *small.files, "--source.enable=false", preamble=never_quiet)
    module.wait_for_status(connected=True, state="idle")
    limit_files(module, 0)
    last = final_of(centre, module, small.event)
    with Subscriber(centre.url, ["HEARTBEAT"]) as watcher:
        module.wait_for(lambda: (beat := watcher.receive(0.5)) and b'queue="0"' in beat[1])
    limit_files(module, resource.RLIM_INFINITY)
    path = module.output / small.event.id / "result.json"
    module.wait_for(lambda: path.exists() and read_result(path).revision == last.revision)


def filled_journal(path):
    journal = Journal(path)
    for number in range(40):
        text = "".join(str(hash((number, each))) for each in range(700 if number % 8 == 0 else 40))
        row = EventRow(f"ev{number}", json.dumps({"name": number}), False, False, 0, "[]", None)
        journal.add_revision(row, 1, "", text, [Outgoing(row.id, "bus", "G", text.encode())])
    results = {row.id: journal.latest_result(row.id) for row in journal.recent_events(99)}
    journal._database.close()
    return results


def test_whichever_page_is_zeroed_nothing_wrong_comes_out_and_most_is_saved(tmp_path):
    results = filled_journal(whole := tmp_path / "whole.sqlite")
    assert damage_in(whole) is None
    saved = []
    for page in range(1, whole.stat().st_size // PAGE_BYTES + 1):
        (tmp_path / str(page)).mkdir()
        zero_page(path := shutil.copy(whole, tmp_path / str(page) / "journal.sqlite"), page)
        journal = Journal(path)
        journal._database.execute("PRAGMA synchronous = OFF")
        journal.verify()
        assert journal.damage_report and not journal.problem, page
        found = {name: text for name in results if (text := journal.latest_result(name))}
        assert found.items() <= results.items()
        while waiting := journal.next_outgoing("bus"):
            assert waiting[1].body.decode() == results[waiting[1].event_id]
            journal.delivered(waiting[0])
        saved.append(len(found))
    # The schema and the root of the table each take all with them.
    assert sorted(saved)[2] >= 30


def test_damage_under_a_running_module_is_found_before_it_is_needed(tmp_path):
    results = filled_journal(path := tmp_path / "journal.sqlite")
    journal = Journal(path)
    zero_table(path, "outbox")
    journal.verify()
    assert journal.damage_report and journal.losses == 1
    assert journal.latest_result("ev7") == results["ev7"]


def test_the_spent_numbers_of_the_latest_events_outlast_a_restart(tmp_path):
    for first in (0, 700):
        spent = SpentNumbers(tmp_path, writes=True)
        for number in range(first, first + 700):
            spent.spend(f"ev{number}", number + 1)
    spent = SpentNumbers(tmp_path, writes=False)
    assert [spent.last(f"ev{number}") for number in (0, 401, 999, 1399)] == [0, 402, 1000, 1400]
    assert (tmp_path / "revisions.spent").stat().st_size <= FULL_DISK_BYTES
