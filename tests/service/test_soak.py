from statistics import median

from tests.service.soak import soak


def test_each_of_many_events_gets_its_final_result_in_flat_memory(small, centre, start):
    module = start("-H", centre.url, *small.files)
    results, memory_mb = zip(*soak(module, centre, small.event, 24, 8), strict=True)
    assert len({result.event.id for result in results}) == 24
    assert all(result.rupture.character == "unilateral" for result in results)
    assert median(memory_mb[16:]) < 1.2 * median(memory_mb[8:16])
    module.wait_for_status(state="idle", queue=0, outbox=0, problems=[])
    assert len(list(module.output.glob("*/result.json"))) == 24
