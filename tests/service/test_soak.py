from tests.service.soak import soak


def test_each_of_many_events_gets_its_final_result_in_flat_memory(small, centre, start):
    module = start("-H", centre.url, *small.files, "--source.enable=false")
    first, _, last = waves = list(soak(module, centre, small.event, 3, 8))
    assert [result.rupture.character for wave in waves for result in wave.results] == ["unilateral"] * 24
    assert last.resting_mb < 1.15 * first.resting_mb
    module.wait_for_status(state="idle", queue=0, outbox=0, problems=[])
    assert len(list(module.output.glob("*/result.json"))) == 24
