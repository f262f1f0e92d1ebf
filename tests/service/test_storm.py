"""What waits while the cores are taken: first messages, files and figures."""

import signal
from dataclasses import replace
from datetime import timedelta

from scmodule.formats.results.folder import read_result
from tests.service.harness import PATIENCE_S

FIGURES_ONLY = ("--output.figures=true", "--source.enable=false")
# Stands in for the figures, which are slow and not what is tested. `before_drawing` plants a fault.
QUICK_FIGURES = """
import os, signal, time
import scmodule.plots.methods, scmodule.plots.summary
import scmodule.formats.results.report
def draw(result, path):
    before_drawing(result, path)
    path.write_text(str(result.revision))
before_drawing = lambda result, path: None
scmodule.plots.summary.draw_summary = draw
scmodule.plots.methods.draw_method = lambda *_: None
scmodule.formats.results.report.write_report = lambda *_: None
"""
ENDLESS_ANALYSIS = """
from scmodule import pipeline
analyse = pipeline.analyse
def held(event, *arguments, **options):
    while event.id == "endless" and not os.path.exists({gate!r}):
        time.sleep(0.02)
    return analyse(event, *arguments, **options)
pipeline.analyse = held
def before_drawing(result, path):
    if result.event.id == "small":
        raise ZeroDivisionError("planted")
import scmodule.service.scheduling.jobs as jobs; jobs.MOST_AWAITING_FILES = 1
import scmodule.service.scheduling.scheduler as scheduler; scheduler._FIRST_MESSAGE_S = 0.5
import scmodule.service.result_files as files; files._PATIENCE_S = 2; files._SHORT_PAUSE_S = 0.1
"""
TELLS_OTHER_EVENTS = """
import sys
from scmodule import pipeline
analyse = pipeline.analyse
def telling(event, *arguments, **options):
    sys.stderr.write(f"{event.id} beside {' '.join(each.id for each in options['other_events'])}.\\n")
    return analyse(event, *arguments, **options)
pipeline.analyse = telling
"""
KILLED_WHILE_DRAWING = """
def before_drawing(result, path):
    if result.final:
        path.with_name(f".{'0' * 32}.{path.name}").touch()
        time.sleep(0.5)
        os.kill(os.getpid(), signal.SIGKILL)
"""


def test_while_one_event_always_computes_the_others_are_announced_and_written(small, centre, start, tmp_path):
    preamble = QUICK_FIGURES + ENDLESS_ANALYSIS.format(gate=str(gate := tmp_path / "gate"))
    module = start("-H", centre.url, *small.files, *FIGURES_ONLY, preamble=preamble)
    centre.send(replace(small.event, id="endless"))
    centre.wait_for(module, lambda result: True)
    centre.send(replace(small.event, id="small", magnitude=5.6))
    for name in (names := ("one", "two", "three")):
        centre.send(replace(small.event, id=name))
    assert not centre.wait_for(module, lambda result: result.event.id == "small").final
    for name in names:
        final = centre.wait_for(module, lambda result, name=name: result.final and result.event.id == name)
        figure = module.output / name / "summary.png"
        module.wait_for(
            lambda f=figure, r=final: f.exists() and int(f.read_text() or 0) >= r.revision, figure
        )
    module.wait_for_status(queue=2)

    gate.touch()
    assert "small/summary.png: planted" in module.wait_for_problem("gave up")
    module.wait_for_status(state="idle", alarms=[])


def test_a_kill_before_the_figures_repeats_no_final_and_leaves_no_draft(small, centre, start):
    arguments = ("-H", centre.url, *small.files, *FIGURES_ONLY)
    victim = start(*arguments, preamble=QUICK_FIGURES + KILLED_WHILE_DRAWING)
    centre.send(small.event)
    assert victim.process.wait(PATIENCE_S) == -signal.SIGKILL
    (victim.output / "status.json").unlink()
    module = start(*arguments, preamble=QUICK_FIGURES)
    module.wait_for_status(state="idle", connected=True)
    folder, finals = module.output / small.event.id, [each for each in centre.drain(0.2) if each.final]
    said = {each.revision: replace(each, revision=0, creation_info=None) for each in finals}
    assert all(
        one != other for number, one in said.items() for later, other in said.items() if later > number
    )
    assert int((folder / "summary.png").read_text()) == read_result(folder).revision == max(said)
    assert not list(module.output.glob("*/**/.*"))


def test_an_origin_that_comes_after_the_final_is_passed_to_a_new_analysis(small, centre, start):
    """Neither a second origin of the same earthquake nor one of another hour is."""
    module = start("-H", centre.url, *small.files, "--source.enable=false", preamble=TELLS_OTHER_EVENTS)
    module.wait_for_status(connected=True)
    centre.send(replace(small.event, id="same", magnitude=5.0, latitude=-4.6))
    centre.send(replace(small.event, id="earlier", magnitude=5.0, time=small.event.time - timedelta(hours=1)))
    centre.send(
        replace(small.event, id="foreshock", magnitude=5.0, time=small.event.time - timedelta(minutes=5))
    )
    centre.send(small.event)
    first = centre.wait_for(module)
    centre.send(replace(small.event, id="doublet", time=small.event.time + timedelta(minutes=2)))
    module.wait_for_log(f"{small.event.id} beside doublet foreshock.")
    module.wait_for_status(state="idle")
    assert f"{small.event.id} beside foreshock." in module.log
    assert all(
        each.final
        for each in centre.drain(0.2)
        if each.event.id == first.event.id and each.revision > first.revision
    )
