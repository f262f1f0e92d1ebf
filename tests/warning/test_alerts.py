"""The chain of alerts, as CAP and as bulletins."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import settings as trials
from hypothesis import strategies as st
from lxml import etree

from scmodule.config.settings import load_settings
from scmodule.formats.results import result_json
from scmodule.formats.warning.cap import NAMESPACE, cap_xml, write_alert
from scmodule.model import Event, InputError, Result, Rupture
from scmodule.model.forecast import CAUTION_TEXTS, ForecastProgress
from scmodule.model.review import Decision, Review, ReviewedDecision
from scmodule.pipeline.alerts import alert_for, check_template
from scmodule.pipeline.policy import policy_of
from scmodule.warning.levels import threat_of
from tests.threats import forecast_of

EVENT = Event("synthetic 1", datetime(2030, 1, 1, 23, 50, 40, tzinfo=UTC), -3.0, 100.6, 25, 8.2)


class Centre:
    """Issues revisions. Each is read back from JSON, as after a restart."""

    def __init__(self, event=EVENT, **parameters):
        self.settings = load_settings({f"alerts.{key}": str(value) for key, value in parameters.items()})
        self.policy, self.event = policy_of(self.settings), event
        self.result, self.threat, self.decisions, self.sent = None, None, [], []

    def forecast(self, heights_m, **options):
        heights_m = heights_m if isinstance(heights_m, dict) else {"A": heights_m}
        self.threat = threat_of(*forecast_of(heights_m, **options), self.policy)
        return self._revise()

    def decide(self, action, revision=None):
        undoes = self.decisions[-1].id if action == "undo" and self.decisions else None
        seen = revision or self.result.revision
        self.decisions.append(
            Decision(str(len(self.decisions)), action, "duty", "", "why", seen, undoes=undoes)
        )
        return self._revise()

    def retract(self):
        return self._issue(Result(self.event, Rupture("unresolved"), retracted=True))

    def _revise(self):
        review = Review(tuple(ReviewedDecision(each, True, "") for each in self.decisions), 0.0, 0.0)
        progress = ForecastProgress("done", cautions=("landslide",))
        return self._issue(
            Result(self.event, Rupture("unresolved"), threat=self.threat, review=review, forecast=progress)
        )

    def _issue(self, draft):
        result = replace(draft, revision=self.result.revision + 1 if self.result else 1)
        now = self.event.time + timedelta(minutes=result.revision)
        result = replace(result, alert=alert_for(result, self.result, self.settings, now))
        self.result = result_json.loads(result_json.dumps(result))
        if result.alert.revision != result.revision:
            assert cap_xml(self.result) == cap_xml(self.sent[-1])
            return None
        self.sent.append(self.result)
        return (
            result.alert.status,
            result.alert.message_type,
            [self._number(r) for r in result.alert.references],
        )

    def _number(self, reference):
        return [result.alert.reference for result in self.sent].index(reference) + 1


def texts(result, name):
    return [each.text for each in etree.fromstring(cap_xml(result)).iter(f"{{{NAMESPACE}}}{name}")]


def test_only_what_matters_makes_an_alert():
    centre = Centre(release="automatic")
    assert centre.forecast(1.2) == ("Actual", "Alert", [])
    assert centre.forecast(1.4, arrival_s=1600) is None
    assert centre.forecast(1.4, arrival_s=1450) == ("Actual", "Update", [1])
    assert centre.forecast(5) == ("Actual", "Update", [1, 2])
    assert centre.forecast(6) is None
    assert centre.forecast(9) == ("Actual", "Update", [1, 2, 3])
    assert centre.retract() == ("Actual", "Cancel", [1, 2, 3, 4])
    assert centre.forecast(9) == ("Actual", "Alert", [])


def test_an_approval_holds_for_the_alert_that_was_seen_and_drafts_stay_out_of_the_actual_chain():
    centre = Centre()
    assert centre.forecast(1.2) == ("Draft", "Alert", [])
    assert centre.forecast(1.3) is None
    assert centre.decide("approve_alert") == ("Actual", "Alert", [])
    assert centre.forecast(1.4) is None
    assert centre.forecast(5) == ("Draft", "Update", [2])
    assert "needs its own approval" in centre.result.alert.note and "stands" in centre.result.alert.note
    assert centre.decide("approve_alert", revision=4) is None
    assert centre.decide("approve_alert") == ("Actual", "Update", [2])
    assert centre.forecast(0.4) == ("Draft", "Update", [2, 4])
    assert centre.retract() == ("Actual", "Cancel", [2, 4])


def test_an_approval_of_a_revision_to_come_never_holds():
    centre = Centre()
    centre.forecast(1.2)
    centre.decide("approve_alert", revision=4)
    for height_m in (5, 5, 5):
        centre.forecast(height_m)
    assert {result.alert.status for result in centre.sent} == {"Draft"}


def test_decisions_are_undone():
    centre = Centre()
    centre.forecast(1.2)
    assert centre.decide("approve_alert") == ("Actual", "Alert", [])
    assert centre.decide("cancel_alert") == ("Actual", "Cancel", [2])
    assert centre.decide("undo") == ("Actual", "Alert", [])
    centre.forecast(5)
    assert centre.decide("approve_alert") == ("Actual", "Update", [4])
    assert centre.decide("undo") == ("Draft", "Update", [4, 6])
    assert "stands until" in centre.result.alert.note


@pytest.mark.parametrize("release", ["operator", "automatic"])
def test_a_cancellation_holds_until_a_level_rises_and_that_is_a_draft(release):
    centre = Centre(release=release)
    centre.forecast(1.2)
    assert centre.decide("cancel_alert")[1:] == ("Cancel", [1])
    assert centre.forecast(0.4) is None
    assert centre.forecast(5) == ("Draft", "Alert", [])
    assert "has risen" in centre.result.alert.note
    assert centre.decide("approve_alert") == ("Actual", "Alert", [])


def test_approving_a_cancellation_releases_nothing():
    centre = Centre()
    centre.forecast(5)
    centre.decide("cancel_alert")
    assert centre.decide("approve_alert") == ("Draft", "Alert", [])


def test_a_released_alert_is_cancelled_when_its_event_proves_an_exercise():
    centre = Centre(release="automatic")
    centre.forecast(5)
    centre.event = replace(EVENT, exercise=True)
    assert centre.forecast(5) == ("Actual", "Cancel", [1])
    assert centre.forecast(5) == ("Exercise", "Alert", [])


STEPS = st.lists(st.sampled_from([0.02, 1.2, 5, "approve_alert", "cancel_alert", "undo", None]), max_size=12)


@trials(max_examples=60, deadline=None, derandomize=True)
@given(STEPS, st.sampled_from(["operator", "automatic"]), st.booleans())
def test_whatever_happens_a_reader_of_released_alerts_sees_a_whole_chain(steps, release, exercise):
    centre = Centre(replace(EVENT, exercise=exercise), release=release)
    for step in [1.2, *steps, None]:
        if step is None:
            centre.retract()
        else:
            (centre.decide if isinstance(step, str) else centre.forecast)(step)
    alerts, standing = [result.alert for result in centre.sent], []
    assert len({alert.identifier for alert in alerts}) == len(alerts)
    assert all((alert.status == "Exercise") == exercise for alert in alerts)
    for alert in (each for each in alerts if each.status != "Draft"):
        assert list(alert.references) == standing
        assert (alert.message_type == "Alert") == (not standing)
        assert exercise or release == "automatic" or alert.message_type == "Cancel" or alert.operator
        standing = [] if alert.message_type == "Cancel" else [*standing, alert.reference]
    assert not standing


def test_cap_is_valid_and_users_text_stays_text(shared_data):
    schema = etree.XMLSchema(etree.parse(shared_data / "cap/cap12.xsd"))
    name = "<b>São & {{ 7 * 7 }}</b>"
    centre = Centre(replace(EVENT, exercise=True, region="{% x %}\x00\nLevel above 3 m"))
    centre.forecast({name: 5, "far": "not_yet_arrived", "calm": 0.02, "near": 0.5})
    centre.retract()
    for result in centre.sent:
        schema.assertValid(etree.fromstring(cap_xml(result)))
    first, cancel = centre.sent
    assert texts(first, "areaDesc") == [name, "near", "far", "calm"]
    assert texts(first, "severity") == ["Extreme", "Moderate", "Unknown", "Minor"]
    assert texts(first, "onset")[0] == "2030-01-02T00:20:00-00:00"
    assert texts(first, "circle")[0] == "-3.000,100.000 25"
    assert (
        first.alert.headline == "EXERCISE: Tsunami threat, highest level above 3 m, {% x %} Level above 3 m"
    )
    assert f"{name}, from 00:20 UTC 02 Jan, about 5.0 m" in first.alert.bulletin
    assert all(CAUTION_TEXTS["landslide"] in text for text in texts(first, "description"))
    assert texts(cancel, "references") == [f"scrupture,{first.alert.identifier},2030-01-01T23:51:40-00:00"]


def test_the_files_are_written_only_when_the_alert_changes(tmp_path):
    centre, inodes = Centre(), []
    for height_m in (1.2, 1.3, 5):
        centre.forecast(height_m)
        write_alert(tmp_path, centre.result)
        inodes.append((tmp_path / "alert.xml").stat().st_ino)
    assert inodes[0] == inodes[1] != inodes[2]
    assert (
        (tmp_path / "bulletin.txt").read_text().startswith("DRAFT: Tsunami threat, highest level above 3 m")
    )


def test_a_centres_template_is_used_and_its_failure_costs_no_alert(tmp_path):
    (path := tmp_path / "id.txt").write_text("Peringatan {{ raised[0].name }}\n")
    centre = Centre(template=path, language="id")
    centre.forecast(5)
    assert (centre.result.alert.headline, texts(centre.result, "language")) == (
        "Peringatan above 3 m",
        ["id"],
    )
    centre.forecast(0.02)
    alert = centre.result.alert
    assert (
        alert.language == "en"
        and "Tsunami information" in alert.headline
        and "id.txt" in alert.template_fault
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{% if %}", "line 1"),
        ("{{ magnitud }}", "'magnitud' is undefined"),
        ("{{ raised[0].name }}", "no element 0"),
        ("{{ place.__class__.__mro__ }}", "unsafe"),
        ("{% include 'other.txt' %}", "no loader"),
        (" ", "empty"),
    ],
)
def test_a_faulty_template_is_refused_at_the_start(tmp_path, text, cause):
    (path := tmp_path / "bulletin.txt").write_text(text)
    centre = Centre(template=path)
    with pytest.raises(InputError, match=rf"bulletin\.txt.*{cause}"):
        check_template(centre.settings.warning, centre.policy.scheme)
