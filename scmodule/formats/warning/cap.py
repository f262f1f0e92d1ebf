"""An alert in the Common Alerting Protocol 1.2 (OASIS, 2010), and its files."""

from collections.abc import Sequence
from pathlib import Path

from lxml import etree

from scmodule.config.atomic import write_atomically
from scmodule.formats.warning.bulletin import arrival_time
from scmodule.formats.xml import Element, add, serialise
from scmodule.model import Result
from scmodule.model.alert import Alert, AlertContent
from scmodule.model.threat import ZoneThreat
from scmodule.model.threat_wording import one_line

NAMESPACE = "urn:oasis:names:tc:emergency:cap:1.2"
FILES = ("alert.xml", "bulletin.txt")

_LIKELY = 0.5  # CAP's own bound between Possible and Likely


def write_alert(folder: Path, result: Result) -> None:
    """The latest alert and its bulletin. Unchanged files stay untouched, for programs that watch them."""
    contents = (cap_xml(result), result.alert.bulletin.encode()) if result.alert else (None, None)
    for name, content in zip(FILES, contents, strict=True):
        path = folder / name
        if content is None:
            path.unlink(missing_ok=True)
        elif not path.is_file() or path.read_bytes() != content:
            write_atomically(path, content)


def cap_xml(result: Result) -> bytes:
    """One info block for each level that has zones, the highest first, each with the bulletin."""
    alert = result.alert
    assert alert is not None
    root = etree.Element(f"{{{NAMESPACE}}}alert", nsmap={None: NAMESPACE})  # type: ignore[dict-item]
    add(root, "identifier", alert.identifier)
    add(root, "sender", alert.sender)
    add(root, "sent", alert.sent)
    add(root, "status", alert.status)
    add(root, "msgType", alert.message_type)
    add(root, "scope", "Public")
    if alert.status == "Exercise":
        add(root, "note", "EXERCISE")
    if alert.references:
        add(root, "references", " ".join(f"{r.sender},{r.identifier},{r.sent}" for r in alert.references))
    add(root, "incidents", "_".join(result.event.id.split()))
    for number, (rank, zones) in enumerate(_groups(alert)):
        _add_info(root, alert, rank, zones, first=number == 0)
    return serialise(root)


def _groups(alert: Alert) -> list[tuple[int | None, list[ZoneThreat]]]:
    """Zones by rank, in their order of urgency. A cancellation states no level."""
    groups: dict[int | None, list[ZoneThreat]] = {}
    for zone in alert.content.zones:
        groups.setdefault(None if alert.message_type == "Cancel" else zone.rank, []).append(zone)
    return list(groups.items()) or [(None, [])]


def _add_info(
    root: Element, alert: Alert, rank: int | None, zones: Sequence[ZoneThreat], *, first: bool
) -> None:
    content = alert.content
    level = None if rank is None else content.levels[rank]
    arrivals = [time for zone in zones if (time := arrival_time(alert, zone))]
    info = add(root, "info")
    add(info, "language", alert.language)
    add(info, "category", "Geo")
    add(info, "event", "Tsunami")
    add(info, "responseType", level.response if level else "Monitor")
    add(info, "urgency", "Immediate" if rank else "Unknown")  # a coast takes long to clear
    add(info, "severity", level.severity if level else "Unknown")
    add(info, "certainty", _certainty(rank, zones, content))
    if arrivals and alert.message_type != "Cancel":
        add(info, "onset", f"{min(arrivals):%Y-%m-%dT%H:%M:%S}-00:00")
    if first:
        add(info, "headline", alert.headline)
    # A reader may be shown only the block of their own area, and must still get the cautions.
    add(info, "description", alert.bulletin)
    if level and level.advice:
        add(info, "instruction", level.advice)
    parameters = {
        "level": level.name if level else None,
        "rank": rank,
        "magnitude": content.magnitude,
        "origin_time": content.origin_time,
        "epicentre": f"{content.latitude:.3f},{content.longitude:.3f}",
        "revision": alert.revision,
    }
    for name, value in [*parameters.items(), *(("caution", code) for code in content.cautions)]:
        if value is not None:
            parameter = add(info, "parameter")
            add(parameter, "valueName", name)
            add(parameter, "value", value)
    for zone in zones:
        _add_area(info, zone)


def _certainty(rank: int | None, zones: Sequence[ZoneThreat], content: AlertContent) -> str:
    """Of a wave at this level or above. For the lowest level, of a wave above it."""
    if rank is None:
        return "Unknown"
    if rank == 0:
        return "Unknown" if content.preliminary or "landslide" in content.cautions else "Unlikely"
    likely = any(sum((zone.probabilities or ())[rank:]) > _LIKELY for zone in zones)
    return "Likely" if likely else "Possible"


def _add_area(info: Element, zone: ZoneThreat) -> None:
    area = add(info, "area")
    add(area, "areaDesc", one_line(zone.name))
    if zone.area is None:
        return
    for ring in zone.area.outlines:
        add(area, "polygon", " ".join(f"{latitude:.4f},{longitude:.4f}" for longitude, latitude in ring))
    if not zone.area.outlines:
        add(area, "circle", f"{zone.area.latitude:.3f},{zone.area.longitude:.3f} {zone.area.radius_km:g}")
