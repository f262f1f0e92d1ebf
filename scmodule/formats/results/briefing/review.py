"""Operators' decisions in words."""

from datetime import UTC

from scmodule.formats.results.briefing.cells import Cell, Table, row
from scmodule.formats.text import parse_time
from scmodule.model import Result


def decisions_table(result: Result) -> Table | None:
    """The newest comes first. One that is in force has its `id` as the subject, for undoing it."""
    if not result.review:
        return None
    summaries = {each.decision.id: each.summary for each in result.review.decisions}
    rows = []
    for each in reversed(result.review.decisions):
        decision, words = each.decision, each.summary
        if decision.undoes in summaries:
            words = f"Undid: {summaries[decision.undoes]}"
        elif not each.in_force:
            words += " (no longer in force)"
        seen = f"{parse_time(decision.time).astimezone(UTC):%H:%M} UTC, on revision {decision.revision}"
        rows.append(
            row(
                Cell(words, decision.why),
                Cell(decision.operator, seen),
                doubtful=not each.in_force,
                subject=decision.id if each.in_force else None,
            )
        )
    return Table(["Decision, and why", "Who, and when"], rows)


def disagreements(result: Result) -> list[str]:
    return [
        f"{each.summary} ({each.decision.operator}), but {each.disagreement}"
        for each in (result.review.decisions if result.review else ())
        if each.disagreement
    ]
