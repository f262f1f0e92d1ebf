"""The routes by which an operator signs in and acts. The console only passes a decision on to the module."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Body, Depends, HTTPException, Request, Response

from scmodule.console.access import Operator
from scmodule.console.lookup import Folder
from scmodule.formats.results.folder import read_result
from scmodule.formats.review.decisions import new_decision
from scmodule.model import InputError, Result
from scmodule.model.review import Decision
from scmodule.model.review_wording import decision_in_words

router = APIRouter(prefix="/api")


@dataclass(frozen=True)
class Session:
    """`operator` is null for the shared token, which only reads."""

    operator: str | None


@dataclass(frozen=True)
class Receipt:
    """`revision` is the first that holds the decision. `caveat` is what the operator must know of it."""

    id: str
    summary: str
    revision: int
    caveat: str | None


def _operator(request: Request) -> Operator:
    return request.app.state.access.operator(request)


@router.post("/session")
def sign_in(request: Request, response: Response) -> Session:
    """Says whose the bearer token is, and sets a cookie that lets a browser read."""
    return Session(request.app.state.access.sign_in(request, response))


@router.delete("/session")
def sign_out(request: Request, response: Response) -> Session:
    """Removes a cookie that an operator's token has set."""
    request.app.state.access.sign_out(request, response)
    return Session(None)


@router.post("/events/{key}/decisions")
def decide(
    request: Request,
    operator: Annotated[Operator, Depends(_operator)],
    folder: Folder,
    values: Annotated[dict[str, str | float | None], Body()],
) -> Receipt:
    """Needs an operator's own bearer token, and answers once the module has published the decision.

    The body has `action`, `why`, the `revision` that the operator saw, and the action's own fields.
    """
    from scmodule.service.review_client import send_decision

    latest = read_result(folder)
    try:
        decision = new_decision(operator.name, values)
        _check_against(latest, decision)
        published = send_decision(request.app.state.connection, latest.event.id, decision, operator.token)
    except InputError as error:
        raise HTTPException(422, str(error)) from error
    except OSError as error:
        raise HTTPException(503, str(error)) from error
    return Receipt(decision.id, decision_in_words(decision), published.revision, _caveat(decision, published))


def _caveat(decision: Decision, published: Result) -> str | None:
    alert = published.alert
    if decision.action == "approve_alert" and not (alert and alert.decision == decision.id):
        return "It released nothing: the alert is no longer the one that you saw. Read the new one."
    for each in published.review.decisions if published.review else ():
        if each.decision.id == decision.id and each.disagreement:
            return f"The data disagree: {each.disagreement}."
    return None


def _check_against(latest: Result, decision: Decision) -> None:
    """What the module would never publish is refused at once, and not after a wait."""
    if latest.retracted:
        raise InputError("this event is retracted, and takes no more decisions")
    if decision.revision > latest.revision:
        raise InputError(f"there is no revision {decision.revision} yet")
