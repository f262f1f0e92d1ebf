"""The chain of one event's alerts: whether there is a new one, its status, and what it replaces.

Actual alerts form a chain of their own. They refer to no Draft, which their readers never saw.
"""

import hashlib
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from scmodule.config.warning import WarningSettings
from scmodule.earth.regions import region_name
from scmodule.model import Result
from scmodule.model.alert import Alert, AlertContent, AlertReference, MessageType, Status
from scmodule.model.review import Decision
from scmodule.warning.changes import has_risen, matters


@dataclass(frozen=True)
class _Step:
    """What the next alert would be. `decision` is the approval or cancellation behind it."""

    content: AlertContent
    status: Status
    cancels: bool = False
    decision: Decision | None = None
    note: str | None = None


def next_alert(
    result: Result, previous: Result | None, settings: WarningSettings, now: datetime
) -> Alert | None:
    """The alert of a numbered revision: that of the `previous` one, or a new one that has no words yet."""
    last = previous.alert if previous else None
    content = _content(result, last)
    if content is None:
        return None
    decision = _decision(result)
    if last and (result.retracted or (result.event.exercise and last.released)):
        step = _cancellation(result, last, None)
    elif last and decision and decision.action == "cancel_alert":
        step = _under_cancellation(result, previous, last, content, decision)
    else:
        step = _in_force(result, previous, content, decision, settings)
    if last and _repeats(step, last):
        return replace(last, note=step.note)
    return _issued(step, result, last, settings, now)


def _content(result: Result, last: Alert | None) -> AlertContent | None:
    """The last alert's, unless something that matters has changed."""
    threat, event = result.threat, result.event
    if threat is None or result.retracted:
        return last.content if last else None
    zones = tuple(zone for zone in threat.zones if zone.state != "open_ocean" or zone.decided_by)
    content = AlertContent(
        result.revision,
        origin_time=event.time.astimezone(UTC).isoformat(timespec="seconds"),
        latitude=event.latitude,
        longitude=event.longitude,
        place=event.region or region_name(event.latitude, event.longitude),
        depth_km=event.depth_km,
        magnitude=_magnitude(result),
        forecast=threat.forecast,
        preliminary=threat.rupture_may_be_running or threat.forecast == "computing",
        levels=threat.levels,
        zones=zones,
        cautions=result.forecast.cautions if result.forecast else (),
    )
    if last and not zones and threat.forecast == "failed":
        # No failure takes a level back.
        content = replace(content, levels=last.content.levels, zones=last.content.zones)
    return content if last is None or matters(last.content, content) else last.content


def _magnitude(result: Result) -> float | None:
    """That of the source behind the levels, which for a great earthquake is far above the first one."""
    magnitude = getattr(result.source, "magnitude", result.event.magnitude)
    return None if magnitude is None else round(magnitude, 1)


def _decision(result: Result | None) -> Decision | None:
    return result.review.decided.latest("approve_alert", "cancel_alert") if result and result.review else None


def _in_force(
    result: Result,
    previous: Result | None,
    content: AlertContent,
    approval: Decision | None,
    settings: WarningSettings,
) -> _Step:
    if approval and approval.action == "approve_alert" and _approves(approval, content, previous):
        return _Step(content, _status(result, released=True), decision=approval)
    status = _status(result, released=settings.automatic_release)
    notes = []
    if approval and not settings.automatic_release:
        notes.append(
            f"{approval.operator} approved the alert of revision {approval.revision}; "
            "this is another one, and needs its own approval"
        )
    if status == "Draft" and previous and previous.alert and previous.alert.released:
        standing = previous.alert.released[-1]
        notes.append(f"the Actual alert of {standing.sent} stands until an approval or a cancellation")
    return _Step(content, status, note="; ".join(notes) or None)


def _approves(approval: Decision, content: AlertContent, previous: Result | None) -> bool:
    """Whether the operator saw this very content. One that failed when it came never holds later."""
    if previous is None or previous.alert is None or previous.retracted:
        return False
    if previous.alert.message_type == "Cancel" and approval.revision >= previous.alert.revision:
        return False  # they saw the cancellation, which must not release what it withdrew
    is_new = approval != _decision(previous)
    saw_it = content.revision <= approval.revision <= previous.revision
    return saw_it and (is_new or previous.alert.decision == approval.id)


def _under_cancellation(
    result: Result, previous: Result | None, last: Alert, content: AlertContent, decision: Decision
) -> _Step:
    """It holds until a level rises. That is put to the operator, and never released by itself."""
    if decision != _decision(previous) and previous and not previous.retracted:
        return _cancellation(result, last, decision)
    if last.message_type == "Cancel" and not has_risen(last.content, content):
        return _cancellation(result, last, decision)
    note = f"a level has risen since {decision.operator} cancelled the alert, and it needs an approval"
    return _Step(content, _status(result, released=False), note=note)


def _cancellation(result: Result, last: Alert, decision: Decision | None) -> _Step:
    """Whatever was released is cancelled as Actual at once, also if the event proves to be an exercise."""
    status = "Actual" if last.released else _status(result, released=False)
    return _Step(last.content, status, cancels=True, decision=decision)


def _status(result: Result, *, released: bool) -> Status:
    return "Exercise" if result.event.exercise else "Actual" if released else "Draft"


def _repeats(step: _Step, last: Alert) -> bool:
    if step.cancels or last.message_type == "Cancel":
        return step.cancels and last.message_type == "Cancel"
    if step.content.revision != last.content.revision or step.status != last.status:
        return False
    # In an exercise the status cannot show an approval, so a message of its own does.
    return step.status != "Exercise" or last.decision == (step.decision.id if step.decision else None)


def _issued(
    step: _Step, result: Result, last: Alert | None, settings: WarningSettings, now: datetime
) -> Alert:
    released = last.released if last else ()
    references = released if step.status == "Actual" else _standing(last, step.status)
    message_type: MessageType = "Cancel" if step.cancels else "Update" if references else "Alert"
    number = last.number + 1 if last else 1
    sent = f"{now.astimezone(UTC):%Y-%m-%dT%H:%M:%S}-00:00"
    sent = max(sent, last.sent) if last else sent  # a clock that was set back must not reorder the chain
    # The time keeps identifiers apart when a drill is played again, or a journal was lost.
    digest = hashlib.sha256(result.event.id.encode(errors="replace")).hexdigest()[:10]
    own = AlertReference(
        settings.sender, f"scrupture-{digest}-{now.astimezone(UTC):%Y%m%dT%H%M%S}-{number}", sent
    )
    if step.status == "Actual":
        released = () if step.cancels else (*released, own)
    return Alert(
        own.identifier,
        own.sender,
        own.sent,
        step.status,
        message_type,
        number,
        result.revision,
        step.content,
        references=references,
        released=released,
        decision=step.decision.id if step.decision else None,
        operator=step.decision.operator if step.decision else None,
        note=step.note,
    )


def _standing(last: Alert | None, status: Status) -> tuple[AlertReference, ...]:
    """Every message since the chain began or was last cancelled, for a reader who missed one."""
    if last is None or last.message_type == "Cancel" or (last.status == "Exercise") != (status == "Exercise"):
        return ()
    return (*last.references, last.reference)
