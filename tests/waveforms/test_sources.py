import random
import time
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from scmodule import pipeline
from scmodule.config.settings import load_settings
from scmodule.formats.event_folder import write_event_folder
from scmodule.formats.records import mseed
from scmodule.formats.stations.inventory import parse_inventory
from scmodule.formats.text import iso_time
from scmodule.model import InputError, Segment
from scmodule.scenario.playback.player import Playback
from scmodule.waveforms import open_source, sds
from tests.waveforms.made_up import EVENT, IDS, RECORDS, T0, WANTED, Silent, made_up_records, serving, whole


def write_archive(root, records, arrange=list):
    for packet in arrange(list(mseed.packets(mseed.encode(records)))):
        network, station, _, code = packet.id.split(".")
        date = datetime.fromtimestamp(packet.start_epoch_s, UTC)
        path = root / f"{date:%Y}/{network}/{station}/{code}.D/{packet.id}.D.{date:%Y.%j}"
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as file:
            file.write(packet.content)
    return f"sdsarchive://{root}"


def test_a_window_across_midnight_and_new_year(tmp_path):
    source = open_source(write_archive(tmp_path, RECORDS))
    assert whole(source.feed().poll(WANTED)) == IDS
    assert source.check()[0][1:] == (True, "holds the years 2019 to 2020")
    assert not source.live and not source.files


def late(packets):
    return packets[:300] + packets[310:] + packets[300:310]


@pytest.mark.parametrize(
    ("arrange", "read_whole"),
    [
        (list, False),
        (late, True),
        (lambda packets: random.Random(1).sample(packets * 2, 2 * len(packets)), True),
    ],
)
def test_a_long_day_file_is_searched_unless_it_is_out_of_order(tmp_path, monkeypatch, arrange, read_whole):
    records, read = made_up_records(1, 12_000), []
    monkeypatch.setattr(sds, "read_bytes", lambda path: read.append(path.suffix) or path.read_bytes())
    feed = open_source(write_archive(tmp_path, records, arrange)).feed()
    got = feed.poll([(records[0].channel, T0 + 2000, T0 + 5000)])
    assert whole(got, records, T0 + 2000, T0 + 5000) == IDS[:1]
    assert (".001" in read) == read_whole


def test_archives_are_tried_in_order_and_a_damaged_file_costs_its_channel(tmp_path):
    other = [replace(r, segments=(Segment(T0, 20.0, r.segments[0].samples + 1),)) for r in RECORDS[:3]]
    write_archive(tmp_path / "a", RECORDS[:2])
    write_archive(tmp_path / "b", [*other, RECORDS[3]])
    for path in (tmp_path / "b").glob("*/XX/S02/*/*"):
        path.write_bytes(b"rubbish" * 100)
    records = open_source(f"sdsarchive://{tmp_path}/a,{tmp_path}/b").feed().poll(WANTED)
    assert whole(records) == [IDS[0], IDS[1], IDS[3]] and records[2].segments == ()


def test_files_are_read_again_when_they_change(tmp_path):
    source = open_source(f"file://{tmp_path}/*.mseed")
    feed = source.feed()
    assert whole(feed.poll(WANTED)) == [] and "no such file" in feed.problems[0]
    for count in (1, 4):
        (tmp_path / "a.mseed").write_bytes(mseed.encode(RECORDS[:count]))
        assert whole(feed.poll(WANTED)) == IDS[:count] and not feed.problems
    assert source.files == (f"{tmp_path}/*.mseed",)


@pytest.mark.parametrize(
    ("kind", "row"),
    [
        ("slink3", "XX.S{:02}"),
        ("slink4", "XX_S{:02}"),
        ("slink4", "S{:02}"),
        ("fdsnws", "S{:02}"),
        ("sds", "S{:02}"),
        ("file", "XX.S{:02}.*.BH?"),
    ],
)
def test_a_station_list_without_channels_drives_any_source(tmp_path, kind, row):
    table = "station,lat,lon\n" + "".join(f"{row.format(n)},{35 + n},{130 - n}\n" for n in (0, 1, 2, 9))
    listed = parse_inventory(table.encode())
    assert len(pipeline.wanted(EVENT, listed, load_settings().analysis)) == 4
    write_event_folder(tmp_path, EVENT, RECORDS)
    with Playback(tmp_path, speed=1e6, seedlink_version=3 if kind == "slink3" else 4) as playback:
        playback.start()
        assert playback.wait(60)
        urls = {"fdsnws": playback.fdsnws_url, "file": str(tmp_path)}
        url = write_archive(tmp_path, RECORDS) if kind == "sds" else urls.get(kind, playback.seedlink_url)
        feed = open_source(url).feed()
        for end_s in (T0 + 300, T0 + 600):
            records = feed.poll([(channel, T0 + 100, end_s) for channel in listed])
            assert whole(records, end_s=end_s) == IDS[:3] and not feed.problems
    assert [(record.channel.id, record.channel.latitude) for record in records] == [
        *zip(IDS[:3], (35, 36, 37), strict=True),
        (listed[3].id, 44),
    ]


def test_a_window_may_grow_and_shrink(tmp_path):
    feed = open_source(write_archive(tmp_path, RECORDS)).feed()
    for start_s, end_s in ((200, 300), (100, 600), (150, 250)):
        records = feed.poll([(channel, T0 + start_s, T0 + end_s) for channel, _, _ in WANTED])
        assert whole(records, RECORDS, T0 + start_s, T0 + end_s) == IDS


def test_several_servers_add_up_and_one_that_hung_is_not_waited_for_again(tmp_path):
    (tmp_path / "b.mseed").write_bytes(mseed.encode(RECORDS[1:3]))
    with serving(Silent) as port:
        urls = [f"fdsnws://127.0.0.1:{port}", write_archive(tmp_path, RECORDS[:2]), f"{tmp_path}/b.mseed"]
        source = open_source(urls, 3)
        first = source.feed()
        assert whole(first.poll(WANTED)) == IDS[:3] and len(first.problems) == 1
        # With this deadline, waiting for the silent host would outlast the test's own limit.
        second = replace(source, timeout_s=3600).feed()
        assert whole(second.poll(WANTED)) == IDS[:3] and len(second.problems) == 1


@pytest.mark.parametrize(
    "form",
    [
        "{live};sdsarchive/{old}??{split}",
        "slink/{live};(combined/({live};sdsarchive/{old}??rtMax=1s))??{split}",
    ],
)
def test_combined_splits_a_window_between_its_sources(tmp_path, form):
    def tagged(value):
        return [replace(r, segments=(Segment(T0, 20.0, 0 * r.segments[0].samples + value),)) for r in RECORDS]

    write_event_folder(tmp_path / "live", EVENT, tagged(2))
    write_archive(tmp_path / "old", tagged(1))
    with Playback(tmp_path / "live", speed=1e6) as playback:
        playback.start()
        assert playback.wait(60)
        parts = {
            "live": playback.seedlink_url[8:],
            "old": tmp_path / "old",
            "split": f"splitTime={iso_time(T0 + 400)}",
        }
        records = open_source("combined://" + form.format(**parts)).feed().poll(WANTED)
    for record in records:
        (segment,) = record.segments
        assert len(segment.samples) == 10_001
        assert set(segment.samples[:5600]) == {1} and set(segment.samples[6001:]) == {2}


@pytest.mark.parametrize(("option", "age_s"), [("", 3600), ("??rtMax=2d", 172_800), ("??slinkMax=90", 90)])
def test_the_boundary_of_combined_moves_with_the_clock(option, age_s):
    recent, old = open_source(f"combined://127.0.0.1:1;127.0.0.1:2{option}").routes
    before = time.time()
    assert before - age_s <= recent.span()[0] <= old.span()[1] <= time.time() - age_s
    assert (recent.server.name, old.server.name) == (
        "slink://127.0.0.1:1",
        "http://127.0.0.1:2/fdsnws/dataselect/1/query",
    )


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("caps://user:s3cret@127.0.0.1", "'caps' is not supported"),
        ("combined://slink/127.0.0.1;routing/x", "'routing' is not supported"),
        ("combined://fdsnws/user:s3cret@127.0.0.1", "two sources"),
        ("combined://127.0.0.1;127.0.0.1??rtMax=soon", "rtMax=soon"),
        ("slink://127.0.0.1:port", "port"),
        ("fdsnws://user:s3cret@127.0.0.1:99999", "is not like fdsnws://"),
        ("fdsnws://user:s3/cret@127.0.0.1", "is not like fdsnws://"),
        ([], "no waveform source"),
    ],
)
def test_a_bad_url_is_refused_by_name_and_without_its_password(url, words):
    with pytest.raises(InputError, match=words) as refusal:
        open_source(url)
    assert "cret" not in str(refusal.value)
