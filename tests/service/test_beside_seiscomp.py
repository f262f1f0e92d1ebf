"""The captures of a running SeisComP 7.2.3, replayed. Only the events count, as the records are others."""

import base64
import itertools
import json
from dataclasses import replace
from pathlib import Path

import pytest
from lxml import etree

from scmodule import __version__
from scmodule.formats.events.quakeml import event_xml
from tests.service.harness import LEAN, ModuleProcess, command
from tests.service.stand_ins import EventService, Scmaster, event, magnitude, origin

DRILL, WITH_MECHANISM, DUPLICATE, SPLIT = "tst2026zeit", "tst2026zehk", "tst2026zemt", "tst2026zemu"
RELOCATED, RAISED = "tst2026zeoc", "tst2026zekc"


class Seiscomp:
    """A module between stand-ins for scmaster and fdsnws."""

    def __init__(self, live, small, folder, scmaster, service):
        self.live, self.small, self.scmaster, self.service = live, small, scmaster, service
        self.output, self.module, self._marks = folder / "out", None, itertools.count()

    def start(self):
        joined = len(self.scmaster.greetings)
        options = (f"--events.url={self.service.url}", "--source.enable=false", "--agencyID=TEST")
        self.module = ModuleProcess(
            self.output, *LEAN, "-H", self.scmaster.address, *self.small.files, *options
        )
        self.module.wait_for(lambda: len(self.scmaster.greetings) > joined and self.scmaster.clients)

    def replay(self, name, frames=slice(None)):
        for line in (self.live / f"frames/{name}.jsonl").read_text().splitlines()[frames]:
            self.scmaster.forward(base64.b64decode(json.loads(line)["frame_base64"]))
        self.settle()

    def settle(self):
        """Until the module has answered all that it was told, which a later, smaller event shows."""
        name = f"mark{next(self._marks)}"
        far = replace(self.small.event, time=self.small.event.time.replace(year=2001))
        self.scmaster.tell(
            origin(name, far), magnitude(f"{name}/M", name, 5.5), event(name, name, f"{name}/M")
        )
        self.module.wait_for(lambda: self.latest(name).get("final"))
        self.module.wait_for_status(state="idle")

    def catch_up(self, answer):
        """After a lost connection."""
        self.service.answer, joined = answer, len(self.scmaster.greetings)
        self.scmaster.hang_up()
        self.module.wait_for(lambda: len(self.scmaster.greetings) > joined and self.scmaster.clients)
        # The one event that is only in the event service's answer.
        self.module.wait_for(lambda: self.latest("tst2026zelk").get("final"))
        self.settle()

    def as_fdsnws(self, query):
        if "eventid" in query:
            whole = query["eventid"] == RELOCATED and query.get("includeallorigins") == "true"
            return (self.live / "scml/centroid-preferred.xml").read_bytes() if whole else b""
        name = "with-comments-and-mechanisms" if query.get("includecomments") == "true" else "default"
        return (
            self.live / f"fdsnws/{'format-sc3ml' if query.get('format') == 'sc3ml' else name}.xml"
        ).read_bytes()

    def as_restricted_fdsnws(self, query):
        return (
            400
            if {"format", "includecomments"} & set(query)
            else self.as_fdsnws(query | {"includeallorigins": ""})
        )

    def revisions(self, event_id):
        return [each for each in self.scmaster.comments if each["event"]["id"] == event_id]

    def latest(self, event_id):
        return max(self.revisions(event_id), key=lambda each: each["revision"], default={})


def running(shared_data, small, folder):
    with Scmaster() as scmaster, EventService() as service:
        seiscomp = Seiscomp(shared_data / "seiscomp/live", small, folder, scmaster, service)
        seiscomp.start()
        yield seiscomp
        seiscomp.module.__exit__()


@pytest.fixture(scope="module")
def following(shared_data, small, tmp_path_factory):
    """It has heard these events from their beginning."""
    for seiscomp in running(shared_data, small, tmp_path_factory.mktemp("following")):
        seiscomp.replay("merge-and-split", slice(8))
        seiscomp.replay("merge-and-split", slice(8, 10))
        seiscomp.replay("merge-and-split", slice(10, None))
        seiscomp.replay("drill-mechanism-duplicate")
        yield seiscomp


def test_a_split_brings_back_a_merged_id_with_nothing_of_another_earthquake(following):
    finals = [each for each in following.revisions(SPLIT) if each["final"]]
    assert [each["retracted"] for each in finals] == [False, True, False, True]
    assert [each["revision"] for each in finals] == sorted({each["revision"] for each in finals})

    here, there = following.small.event, replace(following.small.event, latitude=-9.0, longitude=110.0)
    plane = {"nodalPlane1": {angle: {"value": 30} for angle in ("strike", "dip", "rake")}}
    mechanism = ("EventParameters", "add", "FocalMechanism", {"publicID": "fm", "nodalPlanes": plane})
    first = event("reused", "o1", "m1", "add", preferredFocalMechanismID="fm")
    following.scmaster.tell(origin("o1", here), magnitude("m1", "o1", 7.8), mechanism, first)
    following.scmaster.tell(event("reused", "o1", "m1", "remove"))
    following.scmaster.tell(
        origin("o2", there), magnitude("m2", "o2", 6.5), event("reused", "o2", "m2", "add")
    )
    following.settle()
    reborn = following.latest("reused")["event"]
    assert (reborn["latitude"], reborn["magnitude"], reborn["mechanism"]) == (-9.0, 6.5, None)


def test_no_comment_turns_a_real_earthquake_into_a_drill(following):
    following.replay("operator-comment")
    following.scmaster.tell((WITH_MECHANISM, "add", "Comment", {"text": "EXERCISE", "id": "late"}))
    following.scmaster.tell(magnitude("Origin/Ga/M", "Origin/Ga", 7.9, "update"))
    following.settle()
    assert following.latest(WITH_MECHANISM)["event"]["magnitude"] == 7.9
    assert not any(each["exercise"] for each in following.revisions(WITH_MECHANISM))
    following.module.wait_for_problem(f"{WITH_MECHANISM}: marked as an exercise too late")


def test_only_the_upper_case_word_marks_a_drill(following):
    caution = ("careful", "add", "Comment", {"text": "Exercise caution: depth is fixed"})
    here = following.small.event
    following.scmaster.tell(origin("o3", here), event("careful", "o3"), caution, magnitude("m3", "o3", 7.0))
    following.scmaster.tell(event("careful", "o3", "m3"))
    following.settle()
    assert (following.latest("careful")["exercise"], following.latest(DRILL)["exercise"]) == (False, True)


def test_a_preferred_centroid_is_not_taken_for_the_hypocentre(following):
    following.replay("life-relocation-tensor-withdrawal-centroid")
    last = following.latest(RELOCATED)
    assert (last["event"]["latitude"], last["event"]["magnitude"], last["retracted"]) == (-0.256, 7.7, False)


def test_every_comment_says_who_issued_it_and_scm_gets_keys_that_it_knows(following):
    for (_, root), comment in zip(following.scmaster.sent, following.scmaster.comments, strict=True):
        creation = {etree.QName(each).localname: each.text for each in root.find(".//{*}creationInfo")}
        assert (creation["agencyID"], creation["version"]) == ("TEST", __version__)
        assert creation["creationTime"] == comment["creation_info"]["time"]
    state = following.scmaster.states[-1]
    assert {"time", "cpuusage", "messagequeuesize", "objectcount"} <= state.keys()
    assert 20_000 < int(state["clientmemoryusage"]) < int(state["totalmemory"])


def test_a_magnitude_raised_in_place_is_taken_up_after_a_restart(following):
    following.replay("magnitude-raised-in-place", slice(-2))
    assert not following.revisions(RAISED)
    following.module.stop()
    following.start()
    following.replay("magnitude-raised-in-place", slice(-2, None))
    assert following.latest(RAISED).get("event", {}).get("magnitude") == 7.5


def test_a_service_that_tells_less_takes_nothing_back(following):
    following.catch_up(following.as_restricted_fdsnws)
    assert following.latest(DRILL)["exercise"]
    assert following.latest(WITH_MECHANISM)["event"]["mechanism"]["strike_deg"] == 348
    assert following.latest(DUPLICATE)["retracted"]
    assert all(each["event"]["latitude"] != -0.72 for each in following.revisions(RELOCATED))


def test_catching_up_finds_the_drill_the_mechanism_the_duplicate_and_the_hypocentre(
    shared_data, small, tmp_path
):
    for seiscomp in running(shared_data, small, tmp_path):
        seiscomp.catch_up(seiscomp.as_fdsnws)
        assert {each["exercise"] for each in seiscomp.revisions(DRILL)} == {True}
        assert seiscomp.latest(WITH_MECHANISM)["event"]["mechanism"]["strike_deg"] == 348
        assert not seiscomp.revisions(DUPLICATE)
        assert {each["event"]["latitude"] for each in seiscomp.revisions(RELOCATED)} == {-0.256}


def test_the_manuals_pipe_sends_only_our_comment(shared_data, small, tmp_path):
    """So it cannot undo what an analyst has done since the dump, as scdispatch did in the capture."""
    manual = (Path(__file__).parents[2] / "docs/operation.md").read_text()
    [pipe] = [line for line in manual.splitlines() if line.startswith("    scxmldump")]
    assert "scdispatch" not in pipe and pipe.endswith("--send")
    dump = (shared_data / "seiscomp/live/scml/centroid-preferred.xml").read_bytes()
    with Scmaster() as scmaster:
        words = ("--ep", "-", *small.files, "--output", tmp_path, *LEAN, "-H", scmaster.address, "--send")
        done = command(*words, "--source.enable=false", "--connection.timeout=30", input=dump)
        refused = command(*words, input=event_xml(small.event))
    assert done.returncode == 0, done.stderr
    [(group, root)] = scmaster.sent
    assert (group, {etree.QName(notifier[0]).localname for notifier in root[0]}) == ("EVENT", {"Comment"})
    assert scmaster.comments[0]["revision"] == 13
    assert (refused.returncode, b"needs the event in SCML" in refused.stderr) == (2, True)
