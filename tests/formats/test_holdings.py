import bz2
import gzip
import io
import lzma
import random
import shutil
from dataclasses import replace

import numpy as np
import obspy
import pytest
from obspy.io.sac import SACTrace

from scmodule.formats.bundles import paths_at
from scmodule.formats.event_folder import TimedMessage, read_event_folder, read_messages, write_event_folder
from scmodule.formats.records import mseed
from scmodule.formats.records.holdings import read_files
from scmodule.formats.records.segments import cut, joined, within
from scmodule.model import InputError, Record, Segment
from tests.waveforms.made_up import EVENT, IDS, RECORDS, T0, whole

SAMPLES = RECORDS[0].segments[0].samples[:1003]
POLE_ZEROS = "ZEROS 3\nPOLES 2\n-0.037 0.037\n-0.037 -0.037\nCONSTANT 6e8\n"


def write_sac(path, first=0, stop=None, ascii=False, byteorder="little", **changes):
    """Written by ObsPy, with the reference time ten seconds after the origin."""
    header = {
        "knetwk": "XX",
        "kstnm": "STA",
        "khole": "--",
        "kcmpnm": "BHZ",
        "stla": 35.5,
        "stlo": 130.25,
        "cmpinc": 0.0,
    }
    header |= {
        "evla": -4.0,
        "evlo": 101.0,
        "evdp": 30.0,
        "mag": 8.0,
        "o": -10.0,
        "delta": 0.05,
        "b": first * 0.05,
    }
    header |= {"nzyear": 2019, "nzjday": 365, "nzhour": 23, "nzmin": 55, "nzsec": 10, "nzmsec": 0}
    given = {key: value for key, value in (header | changes).items() if value is not None}
    path.parent.mkdir(parents=True, exist_ok=True)
    SACTrace(data=SAMPLES[first:stop].astype(np.float32), **given).write(
        str(path), ascii=ascii, byteorder=byteorder
    )


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"byteorder": "big"},
        {"ascii": True},
        {"khole": "__"},
        {"khole": None},
        {"evdp": 30_000.0},
        {"cmpinc": -90.0},
    ],
    ids=str,
)
def test_station_and_event_come_from_a_sac_header(tmp_path, changes):
    write_sac(tmp_path / "anything", **changes)
    event, (record,) = read_event_folder(tmp_path)
    assert (event.time, event.latitude, event.longitude, event.depth_km, event.magnitude) == (
        EVENT.time,
        -4,
        101,
        30,
        8,
    )
    assert (record.id, record.channel.latitude, record.channel.longitude) == ("XX.STA..BHZ", 35.5, 130.25)
    assert record.channel.dip_deg == -90
    (segment,) = record.segments
    assert (segment.start_epoch_s, segment.rate_hz) == (T0 + 10, 20) and np.array_equal(
        segment.samples, SAMPLES
    )


@pytest.mark.parametrize("kind", [None, "zip", "tar", "gztar", "bztar"])
def test_a_download_with_split_channels_three_components_and_stray_files(tmp_path, caplog, kind):
    folder = tmp_path / "download"
    for first, stop in ((0, 300), (250, 600), (700, None)):
        write_sac(folder / "data" / f"z{first}.SAC", first, stop)
    write_sac(folder / "n.SAC", kcmpnm="BHN", cmpinc=90.0)
    write_sac(folder / "e.SAC", kcmpnm="BHE", cmpinc=90.0)
    write_sac(folder / "nameless.SAC", kstnm=None)
    strays = {
        "README.txt": b"hello",
        "._n.SAC": b"\0\5\26\7",
        "empty": b"",
        "cut.gz": b"\x1f\x8b\x08",
        "a.png": bytes(range(256)) * 9,
    }
    for name, content in strays.items():
        (folder / name).write_bytes(content)
    holdings = read_files([shutil.make_archive(tmp_path / "all", kind, folder) if kind else folder])
    dips = {record.id: record.channel.dip_deg for record in holdings.records([], T0)}
    assert dips == {"XX.STA..BHE": 0, "XX.STA..BHN": 0, "XX.STA..BHZ": -90}
    before, after = holdings.segments["XX.STA..BHZ"]
    assert np.array_equal(before.samples, SAMPLES[:600]) and np.array_equal(after.samples, SAMPLES[700:])
    assert "nameless.SAC: unreadable SAC file: its header names no station" in caplog.text


@pytest.mark.parametrize(
    "name",
    [
        "SAC_PZs_XX_STA_BHZ___",
        "SAC_PZs_XX_STA_BHZ_--",
        "SAC_PZs_XX_STA_BHZ__2000.006.11.00",
        "IRISDMC/SACPZ.XX.STA.--.BHZ",
        "XX.STA..BHZ.pz",
    ],
)
def test_a_pole_zero_file_without_a_header_is_matched_by_its_name(tmp_path, name):
    write_sac(tmp_path / "z.sac")
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text(POLE_ZEROS)
    (channel,) = read_files([tmp_path]).channels
    assert channel.gain_counts_per_m_s == pytest.approx(6e8, rel=1e-3) and channel.response.zeros == (0, 0)


def test_of_several_responses_in_one_file_the_epoch_of_the_record_is_taken(tmp_path):
    write_sac(tmp_path / "z.sac")
    head = "* NETWORK : XX\n* STATION : STA\n* CHANNEL : BHZ\n"
    head += "* START : {}-01-01T00:00:00\n* END : {}-01-01T00:00:00\n"
    epochs = ((2000, 2010, "1e8"), (2010, 2021, "2e8"), (2021, 2599, "3e8"))
    (tmp_path / "all.pz").write_text(
        "\n".join(head.format(*e) + POLE_ZEROS.replace("6e8", e[2]) for e in epochs)
    )
    assert read_files([tmp_path]).channels[0].gain_counts_per_m_s == pytest.approx(2e8, rel=1e-3)


def test_the_inventory_comes_before_the_header(tmp_path):
    write_sac(tmp_path / "z.sac", scale=5e8)
    listed = replace(RECORDS[0].channel, id="XX.STA..BHZ", gain_counts_per_m_s=None, response=None)
    (record,) = read_files([tmp_path]).records([listed], T0)
    assert (record.channel.latitude, record.channel.gain_counts_per_m_s) == (listed.latitude, 5e8)


@pytest.mark.parametrize("changes", [{"o": None}, {"evla": None}, {"nzjday": 200}], ids=str)
def test_headers_without_one_origin_give_no_event(tmp_path, changes):
    write_sac(tmp_path / "a.sac", **changes)
    write_sac(tmp_path / "b.sac", kstnm="B", **({} if "nzjday" in changes else changes))
    with pytest.raises(
        InputError, match=r"has no event\.xml, and no SAC header gives an epicentre and origin time"
    ):
        read_event_folder(tmp_path)


def test_miniseed_of_both_versions_and_mixed_lengths_zipped_and_behind_a_wildcard(tmp_path):
    packets = []
    for number, (size, version) in enumerate([(512, 2), (4096, 2), (1000, 3)]):
        span = T0 + 300 * number, T0 + 300 * number + 320
        packets += mseed.packets(
            mseed.encode([replace(r, segments=(cut(r.segments[0], *span),)) for r in RECORDS], size, version)
        )
    random.Random(1).shuffle(packets)
    (tmp_path / "a.ms").write_bytes(b"".join(packet.content for packet in packets[::2]))
    (tmp_path / "b.ms.gz").write_bytes(gzip.compress(b"".join(packet.content for packet in packets[1::2])))
    assert whole(read_files([tmp_path / "*.ms*"]).records([], T0), RECORDS, T0, T0 + 900) == IDS


@pytest.mark.parametrize(
    "damage",
    [
        lambda c: c[:-100],
        lambda c: c[:-5120] + b"rubbish" + c[-5120:],
        lambda c: c[:-5000] + b"\xff" * 700 + c[-4300:],
    ],
    ids=["cut", "rubbish between records", "overwritten"],
)
def test_damage_in_miniseed_costs_only_the_records_hit(damage):
    decoded = mseed.decode(damage(mseed.encode(RECORDS)))
    records = [Record(name, None, within(pieces, T0 + 100, T0 + 600)) for name, pieces in decoded.items()]
    assert whole(records) == IDS
    assert sum(len(segment.samples) for segment in decoded[IDS[-1]]) > 18_000 - 2 * 250


@pytest.mark.parametrize(
    "samples", [SAMPLES, SAMPLES * np.int32(700_000), np.float32(SAMPLES / 7), SAMPLES / 7]
)
@pytest.mark.parametrize("identifier", ["XX.STA..BHZ", "XX.LONGNAME.00.BHZ", ".STA.00.U"])
def test_encoding_loses_nothing(samples, identifier):
    (segment,) = mseed.decode(
        mseed.encode([Record(identifier, None, (Segment(T0 + 0.123456, 40.0, samples),))])
    )[identifier]
    assert segment.start_epoch_s == pytest.approx(T0 + 0.123456, abs=1e-6) and np.array_equal(
        segment.samples, samples
    )


def test_a_change_of_sample_type_joins_and_a_change_of_rate_does_not():
    pieces = (
        Segment(T0, 20.0, SAMPLES[:200]),
        Segment(T0 + 10, 20.0, np.float32(SAMPLES[200:400])),
        Segment(T0 + 20, 40.0, SAMPLES),
    )
    for segments in (joined(pieces), mseed.decode(mseed.encode([Record(IDS[0], None, pieces)]))[IDS[0]]):
        assert [segment.rate_hz for segment in segments] == [20, 40]
        assert np.array_equal(segments[0].samples, SAMPLES[:400])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "holds no miniSEED or SAC"),
        (b"text " * 200, "holds no miniSEED or SAC"),
        (b"PK\3\4 no", "damaged or encrypted archive"),
    ],
)
def test_a_file_of_no_known_kind_is_named(tmp_path, content, words):
    (tmp_path / "w").write_bytes(content)
    with pytest.raises(InputError, match=f"/w: {words}"):
        read_files([tmp_path / "w"])


def test_an_event_folder_is_read_back(tmp_path):
    messages = [TimedMessage(60.0, "EVENT", b"<a/>"), TimedMessage(90.0, "GNSS", b"<b/>")]
    write_event_folder(tmp_path, EVENT, RECORDS, messages[::-1])
    event, records = read_event_folder(tmp_path)
    assert replace(event, origin_id=None) == EVENT and whole(records, RECORDS, T0, T0 + 900) == IDS
    assert read_messages(tmp_path) == messages
    (tmp_path / "messages/index.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="it has format 2"):
        read_messages(tmp_path)


@pytest.mark.parametrize(
    ("download", "event", "channels", "origin"),
    [
        ("wilber_sac_tohoku", "2011-tohoku", 6, (38.2963, 142.498, 19.7)),
        ("ragged_saca_sumatra", "2004-sumatra", 1, (3.4125, 95.9012, 26.1)),
        ("rdseed_sumatra_lhz", "2004-sumatra-lhz", 5, None),
        ("wasp_sac_illapel", "2015-illapel", 5, None),
    ],
)
def test_real_downloads_give_what_their_clean_form_holds(shared_data, download, event, channels, origin):
    holdings = read_files([shared_data / "as-downloaded" / download])
    clean_event, clean = read_event_folder(shared_data / "events" / event)
    assert (
        holdings.event and (holdings.event.latitude, holdings.event.longitude, holdings.event.depth_km)
    ) == origin
    assert origin is None or abs(holdings.event.epoch_s - clean_event.epoch_s) < 1
    records = {record.id: record for record in holdings.records([], clean_event.epoch_s)}
    twins = [(records[other.id], other) for other in clean if other.id in records]
    assert len(records) == channels and len(twins) >= channels - 1 and twins
    for record, other in twins:
        assert record.channel.latitude == pytest.approx(other.channel.latitude, abs=1e-3)
        assert record.channel.gain_counts_per_m_s == pytest.approx(other.channel.gain_counts_per_m_s, rel=0.2)
        middle_s = (other.segments[0].start_epoch_s + other.segments[0].end_epoch_s) / 2
        span = middle_s - 0.26 / other.segments[0].rate_hz, middle_s + 100
        ours, theirs = (
            np.concatenate([cut(s, *span).samples for s in r.segments])[:90] for r in (record, other)
        )
        assert len(ours) == 90 and np.allclose(ours, theirs, atol=1)


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_a_compressed_recording(tmp_path, compress):
    content = compress(mseed.encode(RECORDS[:1]))
    (tmp_path / "w").write_bytes(content)
    assert whole(read_files([tmp_path / "w"]).records([], T0), RECORDS, T0, T0 + 900) == IDS[:1]
    (tmp_path / "w").write_bytes(content[:-50])
    with pytest.raises(InputError, match="/w: damaged compressed file"):
        read_files([tmp_path / "w"])


def test_an_archive_in_an_archive_is_read_and_a_third_level_is_named(tmp_path, caplog):
    write_sac(tmp_path / "0/z.sac")
    for level, kind in enumerate(("gztar", "zip", "tar")):
        shutil.make_archive(tmp_path / f"{level + 1}/all", kind, tmp_path / str(level))
    assert list(read_files([tmp_path / "2/all.zip"]).segments) == ["XX.STA..BHZ"]
    with pytest.raises(InputError, match="holds no miniSEED"):
        read_files([tmp_path / "3/all.tar"])
    assert "all.tar.gz: archives are nested deeper than the limit of 2" in caplog.text


def test_linked_folders_are_read_once(tmp_path):
    write_sac(tmp_path / "elsewhere/z.sac")
    (tmp_path / "event").mkdir()
    (tmp_path / "event/records").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "elsewhere/back").symlink_to(tmp_path / "event")
    assert paths_at(tmp_path / "event") == [tmp_path / "event/records/z.sac"]


def test_a_shell_wildcard_may_name_stray_files_but_not_only_those(tmp_path):
    write_sac(tmp_path / "z.sac")
    (tmp_path / "README").write_text("hello")
    (tmp_path / "SAC_PZs_XX_STA_BHZ___").write_text(POLE_ZEROS)
    paths = sorted(tmp_path.iterdir())
    assert read_files(paths).channels == read_files([tmp_path]).channels
    with pytest.raises(InputError, match="SAC_PZs_XX_STA_BHZ___: holds no miniSEED or SAC"):
        read_files(paths[1:2])


def obspy_records(start_s):
    content, header = io.BytesIO(), {"station": "A", "channel": "BHZ", "sampling_rate": 20}
    trace = obspy.Trace(SAMPLES, header | {"starttime": obspy.UTCDateTime(start_s)})
    trace.write(content, "MSEED", encoding="STEIM1", reclen=512)
    return np.frombuffer(content.getvalue(), np.uint8).reshape(-1, 512).copy()


def test_old_records_without_blockette_1000_are_read_to_the_last():
    records = obspy_records(T0)
    records[:, 39] = records[:, 46:64] = 0
    (segment,) = mseed.decode(records.tobytes())[".A..BHZ"]
    assert np.array_equal(segment.samples, SAMPLES)


def test_a_start_that_was_rounded_up_to_a_whole_second():
    records = obspy_records(T0 + 1)
    records[0, 26], records[0, 28:30] = 0, divmod(10_000, 256)
    (segment,) = mseed.decode(records.tobytes())[".A..BHZ"]
    assert np.array_equal(segment.samples, SAMPLES)
    assert segment.start_epoch_s == pytest.approx(T0 + 1, abs=2e-4)


def test_a_record_that_fails_its_own_check_is_named(caplog):
    records = obspy_records(T0)
    mseed.decode(records.tobytes(), "w")
    assert not caplog.text
    records[1, 201] ^= 0x10
    mseed.decode(records.tobytes(), "w")
    assert "w: samples may be wrong: FDSN:_A__B_H_Z" in caplog.text
