from dataclasses import replace

SLOW_SOURCE = """
import os, time
from scmodule.pipeline.source import SourceStage
run = SourceStage.run
def held(stage, arguments, threads):
    while arguments.rupture and not os.path.exists({gate!r}):
        time.sleep(0.02)
    return run(stage, arguments, threads)
SourceStage.run = held
"""


def test_a_source_that_takes_its_time_does_not_delay_the_rupture(small, centre, start, tmp_path):
    """The source along the track cannot finish until the rupture's message has been received."""
    gate = tmp_path / "gate"
    module = start("-H", centre.url, *small.files, preamble=SLOW_SOURCE.format(gate=str(gate)))
    centre.send(small.event)
    early = centre.wait_for(module, lambda result: result.rupture.character == "unilateral" and result.source)
    assert not early.final
    assert (early.source.method, early.source.made_from.current) == ("magnitude", False)

    centre.send(replace(small.event, id="next"))
    centre.wait_for(module, lambda result: result.event.id == "next" and result.rupture.azimuth_deg)
    assert not any(result.final for result in centre.results)

    gate.touch()
    final = centre.wait_for(module, lambda result: result.final and result.event.id == small.event.id)
    assert (final.source.method, final.source.made_from.current) == ("track", True)
    assert final.source.made_from.inputs["rupture"] == final.made_from.identity
