"""Sends one result from files to scmaster, for `--ep --send`.

scdispatch cannot do that safely: it puts back the whole event as it stood in the document, and so undoes
whatever an analyst has done since.
"""

import json
from contextlib import suppress
from datetime import UTC, datetime

from scmodule.config.settings import Settings
from scmodule.formats.xml import Element, text_at
from scmodule.messaging import scml
from scmodule.messaging.scmaster import ScmasterLink
from scmodule.model import InputError, Result
from scmodule.pipeline.issuing import issued


def check_sendable(document: Element | None, settings: Settings) -> None:
    """Before the analysis."""
    if settings.connection.server.startswith("zmq://"):
        raise InputError("--send needs scmaster: give -H HOST, or set connection.server")
    if document is None or document.find("{*}EventParameters/{*}event") is None:
        raise InputError(
            "--send needs the event in SCML, as scxmldump writes it, since that has scmaster's IDs"
        )


def after_comment(result: Result, document: Element, settings: Settings) -> Result:
    """Numbered after the revision that the event's comment holds, since consumers keep the highest."""
    for comment in document.iterfind("{*}EventParameters/{*}event/{*}comment"):
        is_ours = text_at(comment, "id") == scml.COMMENT_ID
        if is_ours and next(comment.iterancestors()).get("publicID") == result.event.id:
            with suppress(ValueError, KeyError, TypeError):
                last = int(json.loads(text_at(comment, "text") or "")["revision"])
                return issued(result, max(last + 1, result.revision), None, settings, datetime.now(UTC))
    return result


def send_result(result: Result, settings: Settings) -> None:
    connection, output = settings.connection, settings.output
    messages = [(connection.primary_group, scml.comment_message(result, output))]
    if output.origins and (origins := scml.origins_message(result, output)):
        messages.append(("LOCATION", origins))
    # Under another name, since the running module may be connected.
    ScmasterLink(connection.server, f"{connection.username}-ep", (), connection.timeout_s).send_once(messages)
