"""An operator's decisions, from the command to the published message."""

import signal
import stat

import pytest

from scmodule.formats.results.folder import folder_name
from scmodule.formats.results.provenance import read_file_revisions, read_settings
from scmodule.formats.review.decisions import new_decision
from scmodule.formats.review.message import check_signatures, decode_decisions, encode_decisions
from scmodule.formats.review.operators import add_operator, read_operators
from scmodule.model import InputError
from scmodule.model.review import Decisions
from tests.service.harness import command, environment


def decision(action, **values):
    return new_decision("night duty", {"action": action, "why": "a test", "revision": 1, **values})


def test_decisions_hold_across_a_restart_and_can_be_undone(small, centre, start, tmp_path):
    operators = f"--review.operators={tmp_path / 'operators'}"
    token = command("review", "add-operator", "night duty", operators).stdout.decode().strip()
    assert stat.S_IMODE((tmp_path / "operators").stat().st_mode) == 0o600
    module = start("-H", centre.url, *small.files, operators)
    centre.send(small.event)
    imaged = centre.wait_for(module)

    def decide(action, **values):
        made = decision(action, **values)
        centre.send(encode_decisions(small.event.id, Decisions((made,)), token), "REVIEW")
        result = centre.wait_for(
            module, lambda r: r.final and r.review and r.review.decided.history[-1].id == made.id
        )
        return made, result

    forged = Decisions((decision("set_magnitude", magnitude=5),))
    centre.send(encode_decisions(small.event.id, forged, "not the operator's token"), "REVIEW")
    module.wait_for_log("not signed with the token of night duty")

    used = next(use.id for use in imaged.stations if use.used)
    _, result = decide("exclude_station", station=used)
    assert next(use for use in result.stations if use.id == used).reason_code == "excluded"
    assert len(result.review.decisions) == 1

    words = (
        "set-rupture",
        200,
        140,
        "-E",
        small.event.id,
        "--revision",
        result.revision,
        "--why",
        "aftershocks",
    )
    done = command("review", *words, "-H", centre.url, operators, env=environment(SCRUPTURE_TOKEN=token))
    assert b"But the records give" in done.stdout, done.stderr
    given = centre.wait_for(module, lambda r: r.rupture.azimuth_deg and r.rupture.azimuth_deg.value == 140)
    assert given.source.centroid.latitude < small.event.latitude < imaged.source.centroid.latitude

    module.wait_for_status(state="idle", published=given.revision)
    module.process.send_signal(signal.SIGKILL)
    module.process.wait()
    module = start("-H", centre.url, *small.files, operators)
    _, undone = decide("undo", undoes=given.review.decisions[-1].decision.id)
    assert undone.rupture == result.rupture
    assert [each.in_force for each in undone.review.decisions] == [True, False, False]

    _, larger = decide("set_magnitude", magnitude=8.4)
    assert (larger.event.magnitude, larger.review.bus_magnitude) == (8.4, small.event.magnitude)
    assert larger.source.magnitude == pytest.approx(8.4, abs=0.05)
    assert not next(use for use in larger.stations if use.id == used).used

    folder = module.output / folder_name(small.event.id)
    module.wait_for(lambda: read_file_revisions(folder).get("source") == larger.revision)
    assert read_settings(folder)["imaging.resamples"] == 16


def test_undoing_brings_back_what_was_replaced():
    first, second = (decision("set_magnitude", magnitude=value) for value in (8, 9))
    undo = decision("undo", undoes=second.id)
    assert Decisions((first, second)).latest("set_magnitude") == second
    assert Decisions((first, second, undo)).latest("set_magnitude") == first
    assert Decisions((first, second, undo, decision("undo", undoes=undo.id))).in_force == (second,)
    assert Decisions((first,)).updated(Decisions((first, second))).history == (first, second)


def test_a_signature_covers_the_event_and_every_value():
    decisions, operators = Decisions((decision("set_magnitude", magnitude=8.9),)), {"night duty": "t" * 16}
    message = encode_decisions("one", decisions, "t" * 16)
    check_signatures(message, operators)
    assert decode_decisions(message).decisions == decisions
    assert b"t" * 16 not in message
    for old, new in ((b'"8.9"', b'"6.9"'), (b'"one"', b'"two"')):
        with pytest.raises(InputError, match="not signed"):
            check_signatures(message.replace(old, new), operators)


@pytest.mark.parametrize(
    ("action", "values", "cause"),
    [
        ("set_magnitude", {}, "needs magnitude"),
        ("set_magnitude", {"magnitude": "nan"}, "from 4 to 10"),
        ("set_magnitude", {"magnitude": 8, "zone": "A"}, "takes no zone"),
        ("set_hypocentre", {"latitude": 3}, "latitude and longitude"),
        ("approve_alert", {"why": " "}, "needs why"),
        ("evacuate", {}, "is none of"),
    ],
)
def test_a_bad_decision_is_refused_with_its_cause(action, values, cause):
    with pytest.raises(InputError, match=cause):
        decision(action, **values)


def test_each_operator_has_a_token_of_their_own(tmp_path):
    (path := tmp_path / "operators").write_text("# the duty desk\nday duty: " + "d" * 20)
    token = add_operator(path, "night duty")
    assert read_operators(path) == {"day duty": "d" * 20, "night duty": token}
    with pytest.raises(InputError, match="an operator already"):
        add_operator(path, "night duty")
    path.write_text("one short\n")
    with pytest.raises(InputError, match="line 1"):
        read_operators(path)
