"""`scrupture review`: confirm, correct or overrule what the running module says of an event."""

import argparse
import os
from pathlib import Path
from typing import TYPE_CHECKING

from scmodule.cli.logs import add_logging_options, start_logging
from scmodule.cli.options import SetParameter, add_configuration_options, parse_with_settings

if TYPE_CHECKING:
    from scmodule.config.settings import Settings

TOKEN_VARIABLE = "SCRUPTURE_TOKEN"

# Each action's own words on the command line, by the fields of a decision that they fill.
_ACTIONS = {
    "exclude-station": ("station",),
    "set-hypocentre": ("latitude", "longitude", "depth_km"),
    "set-magnitude": ("magnitude",),
    "set-mechanism": ("strike_deg", "dip_deg", "rake_deg"),
    "reject-rupture": (),
    "set-rupture": ("length_km", "azimuth_deg"),
    "set-zone-level": ("zone", "level"),
    "approve-alert": (),
    "cancel-alert": (),
    "undo": ("undoes",),
}
_ADD_OPERATOR = "add-operator"


def run(arguments: list[str]) -> int:
    options, settings = parse_with_settings(_parser(), arguments)
    start_logging(options, settings.log_level)
    if options.action == _ADD_OPERATOR:
        return _add_operator(" ".join(options.values), settings)
    return _decide(options, settings)


def _parser() -> argparse.ArgumentParser:
    usages = [f"  {action} {' '.join(fields).upper()}" for action, fields in _ACTIONS.items()]
    parser = argparse.ArgumentParser(
        "scrupture review",
        description=__doc__.partition(": ")[2],
        epilog="\n".join(["actions:", *usages, f"  {_ADD_OPERATOR} NAME"]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("action", choices=[*_ACTIONS, _ADD_OPERATOR], metavar="ACTION")
    add("values", nargs="*", metavar="VALUE")
    add("-E", "--event-id", metavar="ID", help="the event, as its messages name it")
    add("--revision", type=int, metavar="N", help="the revision that you saw")
    add("--why", metavar="TEXT", help="your reason, which every later message carries")
    add("--operator", metavar="NAME", help="needed only where review.operators cannot be read")
    add("--token-file", type=Path, metavar="FILE", help=f"holds your token; default: ${TOKEN_VARIABLE}")
    add("--wait", type=float, default=30.0, metavar="S", help="for the module to publish it; default 30")
    add("-H", "--host", dest="connection.server", action=SetParameter, metavar="URL", help="the bus")
    add_configuration_options(parser)
    add_logging_options(parser)
    return parser


def _decide(options: argparse.Namespace, settings: "Settings") -> int:
    from scmodule.formats.review.decisions import new_decision
    from scmodule.formats.text import read_text
    from scmodule.model import InputError
    from scmodule.model.review_wording import decision_in_words
    from scmodule.service.review_client import send_decision

    fields = _ACTIONS[options.action]
    if options.action == "set-hypocentre" and len(options.values) == 2:
        fields = fields[:2]
    if len(options.values) != len(fields):
        raise InputError(f"{options.action} takes {' '.join(fields).upper() or 'no values'}")
    if not (options.event_id and options.why) or options.revision is None:
        raise InputError("a decision needs --event-id, the --revision that you saw, and --why")
    token = (
        read_text(options.token_file) if options.token_file else os.environ.get(TOKEN_VARIABLE, "")
    ).strip()
    if not token:
        raise InputError(f"acting needs your own token: give --token-file, or set {TOKEN_VARIABLE}")
    values = {"action": options.action.replace("-", "_"), "why": options.why, "revision": options.revision}
    values |= dict(zip(fields, options.values, strict=True))
    decision = new_decision(options.operator or _owner_of(token, settings), values)
    result = send_decision(settings.connection, options.event_id, decision, token, options.wait)
    print(f"{decision_in_words(decision)}: decision {decision.id}, published in revision {result.revision}")
    for reviewed in result.review.decisions if result.review else ():
        if reviewed.decision.id == decision.id and reviewed.disagreement:
            print(f"But {reviewed.disagreement}.")
    return 0


def _owner_of(token: str, settings: "Settings") -> str:
    from scmodule.formats.review.operators import operator_with, read_operators
    from scmodule.model import InputError

    if not settings.operators:
        raise InputError("give your name with --operator, or set review.operators")
    if not (name := operator_with(token, read_operators(settings.operators))):
        raise InputError(f"this token is that of nobody in {settings.operators}")
    return name


def _add_operator(name: str, settings: "Settings") -> int:
    from scmodule.formats.review.operators import add_operator
    from scmodule.model import InputError

    if not settings.operators:
        raise InputError("name the file of operators: set review.operators, or give --review.operators=FILE")
    print(add_operator(Path(settings.operators), name))
    return 0
