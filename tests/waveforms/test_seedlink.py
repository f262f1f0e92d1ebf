import random
import socket
import socketserver
import struct
import threading
from contextlib import suppress
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scmodule.formats.records import mseed
from scmodule.waveforms import open_source, seedlink
from scmodule.waveforms.seedlink_frames import FrameReader, frame_3, frame_4
from scmodule.waveforms.server import ServiceError
from tests.waveforms.made_up import IDS, RECORDS, T0, WANTED, Silent, serving, whole

PACKETS = sorted(mseed.packets(mseed.encode(RECORDS)), key=lambda packet: packet.end_epoch_s)
DEAD = (replace(RECORDS[0].channel, id="XX.DEAD..BHZ"), T0 + 100, T0 + 600)


def scripted(stream, *, version=3, batch=True, unknown=(), hang_up=False, heard=None):
    """A server that accepts every command but those for `unknown` stations, and then sends `stream`."""

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            silent = False
            for line in self.rfile:
                verb, *words = line.decode().split()
                if heard is not None:
                    heard.append(line.decode().strip())
                if verb == "HELLO":
                    self.wfile.write(
                        b"SeedLink v3.3 (test)" + b" :: SLPROTO:4.0" * (version == 4) + b"\r\ntest\r\n"
                    )
                elif verb in ("END", "ENDFETCH"):
                    self.wfile.write(stream)
                    if hang_up:
                        return
                elif not silent:
                    refused = (verb == "BATCH" and not batch) or (verb == "STATION" and words[0] in unknown)
                    self.wfile.write(b"ERROR\r\n" if refused else b"OK\r\n")
                    silent = verb == "BATCH" and batch

    return serving(Handler)


def stream_of(packets, version=3):
    if version == 3:
        return b"".join(frame_3(number, packet.content) for number, packet in enumerate(packets))
    return b"".join(frame_4(number, "XX_S", packet.content) for number, packet in enumerate(packets))


def poll(port, wanted=WANTED, timeout_s=60, options=""):
    feed = open_source(f"slink://127.0.0.1:{port}{options}", timeout_s).feed()
    return feed.poll(wanted), feed


@pytest.mark.parametrize(
    ("version", "commands"),
    [
        (3, ["BATCH", "STATION S01 XX", "SELECT 00BHZ.D", "FETCH 000000 2019,12,31,23,56,40", "END"]),
        (
            4,
            [
                "SLPROTO 4.0",
                "STATION XX_S01",
                "SELECT 00_B_H_Z",
                "DATA ALL 2019-12-31T23:56:40.000000Z",
                "ENDFETCH",
            ],
        ),
    ],
)
def test_it_asks_with_a_start_and_no_end_and_trims_whole_records(version, commands):
    heard = []
    with scripted(stream_of(PACKETS, version) + b"END", version=version, heard=heard) as port:
        records, feed = poll(port, WANTED[1:2])
    assert heard == ["HELLO", *commands]
    assert whole(records) == IDS[1:2]
    assert feed.complete and not feed.problems


@pytest.mark.parametrize(("version", "batch"), [(3, True), (3, False), (4, False)])
@pytest.mark.parametrize("unknown", [(), ("DEAD", "XX_DEAD")])
def test_a_dead_or_unknown_station_costs_only_itself(version, batch, unknown):
    with scripted(
        stream_of(PACKETS, version) + b"END", version=version, batch=batch, unknown=unknown
    ) as port:
        records, feed = poll(port, [DEAD, *WANTED])
    assert records[0].segments == () and whole(records) == IDS
    assert not feed.complete and not feed.problems


def test_the_option_no_batch_is_obeyed():
    heard = []
    with scripted(stream_of(PACKETS) + b"END", heard=heard) as port:
        assert whole(poll(port, options="?timeout=300&no-batch")[0]) == IDS
    assert "BATCH" not in heard


def test_silence_stands_for_a_missing_end(monkeypatch):
    monkeypatch.setattr(seedlink, "SILENCE_S", (5, 0.3, 0.5))
    with scripted(stream_of(PACKETS)) as port:
        records, feed = poll(port, [DEAD, *WANTED])
    assert whole(records) == IDS and not feed.problems


def test_it_hangs_up_once_every_window_is_whole(monkeypatch):
    monkeypatch.setattr(seedlink, "SILENCE_S", (600, 600, 600))
    with scripted(stream_of(PACKETS)) as port:
        records, feed = poll(port, timeout_s=30)
    assert whole(records) == IDS and not feed.problems


def test_duplicates_and_records_out_of_order_do_no_harm():
    packets = PACKETS + PACKETS[::3]
    random.Random(1).shuffle(packets)
    with scripted(stream_of(packets) + b"END") as port:
        assert whole(poll(port)[0]) == IDS


@pytest.mark.parametrize(
    ("version", "record_bytes", "mseed_version"), [(3, 256, 2), (3, 4096, 2), (3, 700, 3), (4, 700, 3)]
)
def test_records_of_other_lengths_and_miniseed_3(version, record_bytes, mseed_version):
    packets = mseed.packets(mseed.encode(RECORDS, record_bytes, mseed_version))
    with scripted(stream_of(packets, version) + b"END", version=version) as port:
        assert whole(poll(port)[0]) == IDS


@pytest.mark.parametrize(
    ("ending", "words"),
    [
        (b"SL0000", "closed the connection"),
        (b"<html>", "no SeedLink packet"),
        (b"ERROR LIMIT full\r\n", "LIMIT full"),
    ],
)
def test_what_came_before_a_fault_is_kept(ending, words):
    first_station = [packet for packet in PACKETS if packet.id == IDS[0]]
    with scripted(stream_of(first_station) + ending, hang_up=True) as port:
        records, feed = poll(port)
    assert whole(records) == IDS[:1]
    assert words in feed.problems[0]


def test_a_damaged_record_costs_only_its_station():
    damaged = next(
        n for n, packet in enumerate(PACKETS) if packet.id == IDS[2] and packet.start_epoch_s > T0 + 300
    )
    packets = list(PACKETS)
    packets[damaged] = packets[damaged]._replace(content=bytes(512))
    with scripted(stream_of(packets) + b"END") as port:
        assert whole(poll(port)[0]) == [IDS[0], IDS[1], IDS[3]]


def test_a_host_that_never_answers_meets_the_deadline():
    with serving(Silent) as port:
        records, feed = poll(port, timeout_s=0.3)
        assert open_source(f"slink://127.0.0.1:{port}", 0.3).check()[0][1] is False
    assert [record.segments for record in records] == [()] * 4
    assert feed.problems == [f"slink://127.0.0.1:{port}: no complete answer within 0.3 s"]


def test_a_refused_connection_is_a_problem_and_no_exception():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        assert "refused" in poll(reserved.getsockname()[1])[1].problems[0]


def test_stop_ends_a_poll_before_its_deadline():
    stop = threading.Event()

    class Stopping(Silent):
        def handle(self):
            stop.set()
            super().handle()

    with serving(Stopping) as port:
        feed = open_source(f"slink://127.0.0.1:{port}", 3600).feed()
        assert len(feed.poll(WANTED, stop)) == 4
        assert not any("within 10 s" in problem for problem in feed.problems)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.tuples(st.sampled_from(PACKETS[:20]), st.sampled_from("34ij"))), st.integers(1, 1500))
def test_frames_are_read_however_the_stream_is_cut(entries, size):
    framings = {
        "3": lambda content: frame_3(7, content),
        "4": lambda content: frame_4(7, "XX_S00", content),
        "i": lambda content: b"SLINFO *" + content,
        "j": lambda content: frame_4(0, "", b"{}", b"JI"),
    }
    stream = b"".join(framings[kind](packet.content) for packet, kind in entries) + b"END"
    reader = FrameReader()
    for start in range(0, len(stream), size):
        assert not reader.ended
        reader.feed(stream[start : start + size])
    assert reader.ended
    assert reader.take() == b"".join(packet.content for packet, kind in entries if kind in "34")


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.sampled_from([3, 4]), st.lists(st.tuples(st.integers(0, 700), st.integers(0, 255)), max_size=6))
def test_a_mangled_frame_spares_the_frame_before_it(version, changes):
    mangled = bytearray(stream_of(PACKETS[1:3], version))
    for position, value in changes:
        mangled[position] = value
    reader = FrameReader()
    with suppress(ServiceError):
        reader.feed(stream_of(PACKETS[:1], version) + bytes(mangled))
    taken = reader.take()
    assert taken.startswith(PACKETS[0].content)
    assert PACKETS[0].id in mseed.decode(taken)


def test_an_absurd_packet_length_is_refused_at_once():
    with pytest.raises(ServiceError, match="over the limit"):
        FrameReader().feed(struct.pack("<2s2sIQB", b"SE", b"2D", 2**32 - 1, 0, 0))
