import signal
import sqlite3
import threading
from contextlib import closing
from dataclasses import replace

import pytest

from scmodule.formats.results.folder import folder_name, read_result
from scmodule.messaging.zmq_broker import Broker
from scmodule.model import InputError
from scmodule.service.journal import BACKLOG, EventRow, Journal, Outgoing
from scmodule.service.scheduling.workers import CorePriority, RankedWorkers
from tests.service.harness import PATIENCE_S, Centre, wait_for

KILL = """
import os, signal, scmodule.service.module
from scmodule import pipeline
from scmodule.formats.result_xml import parse_result
from scmodule.messaging.zmq_bus import EmbeddedLink
from scmodule.service import result_files
from scmodule.service.journal import Journal
def kill_at(owner, name, when=lambda *_: True, after=False):
    original = getattr(owner, name)
    def deadly(*arguments, **options):
        returned = original(*arguments, **options) if after or not when(*arguments) else None
        if when(*arguments):
            os.kill(os.getpid(), signal.SIGKILL)
        return returned
    setattr(owner, name, deadly)
"""
IS_FINAL = "lambda link, group, body: parse_result(body).final"
STAGES = {
    "origin journalled": "kill_at(Journal, 'save', after=True)",
    "analysis": "kill_at(pipeline, 'analyse')",
    "final journalled": f"kill_at(EmbeddedLink, 'deliver', {IS_FINAL})",
    "final sent": f"kill_at(EmbeddedLink, 'deliver', {IS_FINAL}, after=True)",
    "result files": "kill_at(result_files, 'write_result', lambda folder, result: result.final)",
}


def assert_no_number_has_two_meanings(centre):
    meanings = {}
    for result, message in zip(centre.results, centre.messages, strict=True):
        assert meanings.setdefault((result.event.id, result.revision), message) == message
    assert sorted(number for _, number in meanings) == list(range(1, len(meanings) + 1))


@pytest.mark.parametrize("stage", STAGES)
def test_after_kill_9_the_module_publishes_what_it_owes(small, start, stage):
    with Broker(0) as broker, Centre(broker.url) as before:
        victim = start("-H", broker.url, *small.files, preamble=KILL + STAGES[stage])
        before.send(small.event)
        assert victim.process.wait(PATIENCE_S) == -signal.SIGKILL
        before.drain(0.2)
    (victim.output / "status.json").unlink()
    # A new broker has no origin to replay, so only the journal can know of it.
    with Broker(0) as broker, Centre(broker.url) as after:
        after.results, after.messages = before.results, before.messages
        module = start("-H", broker.url, *small.files)
        module.wait_for_status(state="idle", connected=True)
        after.drain(0.2)
    assert_no_number_has_two_meanings(after)
    last = max(after.results, key=lambda result: result.revision)
    assert (last.final, last.rupture.character) == (True, "unilateral")
    folder = module.output / folder_name(small.event.id)
    assert read_result(folder).revision == last.revision
    assert (folder / "source/source.json").exists()


def test_a_result_waits_for_the_bus_to_come_back(small, start, tmp_path):
    held = f"""
import os, time
from scmodule import pipeline
analyse = pipeline.analyse
def held(*arguments, **options):
    while not os.path.exists({str(tmp_path / "go")!r}):
        time.sleep(0.02)
    return analyse(*arguments, **options)
pipeline.analyse = held
"""
    with Broker(0) as broker:
        centre = Centre(broker.url)
        module = start("-H", broker.url, *small.files, preamble=held)
        centre.send(small.event)
        centre.wait_for(module, lambda result: True)
    with centre:
        module.wait_for_status(connected=False)
        (tmp_path / "go").touch()
        module.wait_for_log("(final)")
        module.wait_for(lambda: module.status["outbox"])
        with Broker(broker.port):
            centre.wait_for(module)
            assert_no_number_has_two_meanings(centre)
            centre.send(replace(small.event, id="next"))
            centre.wait_for(module, lambda result: result.final and result.event.id == "next")


def test_origins_sent_while_the_module_was_down_are_caught_up(small, centre, start):
    module = start("-H", centre.url, *small.files)
    for magnitude in (7.0, 7.8):
        centre.send(replace(small.event, magnitude=magnitude))
    centre.wait_for(module, lambda result: result.final and result.event.magnitude == 7.8)
    second = start("-H", centre.url, *small.files)
    assert second.process.wait(PATIENCE_S) == 2
    assert "another module is using this output folder" in second.log
    module.stop()
    heard = len(centre.drain(0.2))
    centre.send(replace(small.event, id="missed"))
    module = start("-H", centre.url, *small.files)
    centre.wait_for(module, lambda result: result.final and result.event.id == "missed")
    assert {result.event.id for result in centre.results[heard:]} == {"missed"}


def test_an_unwritable_folder_does_not_stop_the_message(small, centre, start, tmp_path):
    (tmp_path / "out").write_text("a file stands where the folder should be")
    module = start("-H", centre.url, *small.files)
    centre.send(small.event)
    result = centre.wait_for(module)
    assert result.rupture.character == "unilateral"
    module.wait_for_log("results cannot be written")
    (tmp_path / "out").unlink()
    module.wait_for_log("the journal is on disk again")
    module.stop()
    assert Journal(tmp_path / "out/journal.sqlite").last_revision(small.event.id) == result.revision


def test_a_journal_that_fills_up_keeps_its_numbers_and_messages(tmp_path):
    journal = Journal(path := tmp_path / "journal.sqlite")
    journal.save(row := EventRow("ev", "{}", True, False, 0, "[]", 0.0))
    journal.add_revision(row, 1, "", "one", [Outgoing("ev", "bus", "G", b"1")])
    journal._database.execute("PRAGMA max_page_count = 1")
    journal.add_revision(row, 2, "", "two", [Outgoing("ev", "bus", "G", bytes(100_000))])
    assert "full" in journal.problem
    journal.return_to_disk()
    assert journal.problem is None
    journal._database.close()
    reopened = Journal(path)
    assert (reopened.last_revision("ev"), reopened.owed("bus"), reopened.latest_result("ev")) == (2, 2, "two")


def test_a_bus_that_stays_down_is_owed_the_latest_of_every_event():
    journal = Journal(None)
    for name in ("a", "b"):
        for number in range(1, 2 * BACKLOG):
            journal.add_revision(
                EventRow(name, "{}", True, False, 0, "[]", 0.0),
                number,
                "",
                "",
                [Outgoing(name, "bus", "G", f"{name}{number}".encode())],
            )
    assert journal.owed("bus") <= BACKLOG + 2
    owed = set()
    while waiting := journal.next_outgoing("bus"):
        owed.add(waiting[1].body.decode())
        journal.delivered(waiting[0])
    assert {f"a{2 * BACKLOG - 1}", f"b{2 * BACKLOG - 1}"} <= owed


def test_a_journal_of_another_format_is_refused(tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "journal.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="has format 99"):
        Journal(path)


def test_a_larger_event_starts_though_every_worker_is_taken():
    workers, release, started = RankedWorkers("test", 2), threading.Event(), []
    for name, rank in (("a", 6), ("b", 6), ("c", 5.6), ("d", 5.9), ("great", 9)):
        workers.submit(name, rank, lambda name=name: (started.append(name), release.wait()))
    wait_for(lambda: len(started) == 3)
    assert sorted(started) == ["a", "b", "great"]
    release.set()
    wait_for(lambda: len(started) == 5)


def test_a_smaller_event_pauses_while_a_larger_one_computes():
    priority, passed = CorePriority(), threading.Event()
    with priority.computing(9):
        threading.Thread(target=lambda: (priority.yield_to_higher(6), passed.set())).start()
        assert not passed.wait(0.1)
    assert passed.wait(PATIENCE_S)


def test_a_swarm_is_limited_and_does_not_delay_the_largest(small, centre, start):
    module = start("-H", centre.url, *small.files, "--trigger.maxEvents=10", "--source.enable=false")
    module.wait_for_status(connected=True)
    for number in range(300):
        centre.send(replace(small.event, id=f"aftershock{number}", magnitude=6.0))
    centre.send(replace(small.event, id="great"))
    centre.wait_for(module, lambda result: result.final and result.event.id == "great")
    heard_at = module.log.index("great: M7.8")
    meanwhile = module.log[heard_at : module.log.index("(final)", module.log.rindex("great: revision"))]
    assert meanwhile.count("(final)") <= 3, "only those that were in their last step may finish first"
    assert module.log.count("refused, as trigger.maxEvents (10) are in work") > 200
