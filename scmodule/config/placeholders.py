"""SeisComP's folders, and the placeholders such as @ROOTDIR@ that stand for them."""

import os
import re
from pathlib import Path

MODULE_NAME = "scrupture"


def seiscomp_root() -> Path | None:
    """The SeisComP installation that we run inside, if any."""
    root = os.environ.get("SEISCOMP_ROOT")
    return Path(root) if root else None


def local_folder() -> Path:
    """The user's own SeisComP folder."""
    return Path(os.environ.get("SEISCOMP_LOCAL_CONFIG") or os.path.expanduser("~/.seiscomp"))


def expand_placeholders(text: str) -> str:
    """Replace known placeholders and a leading ~/. Anything else, such as user:password@host, stays."""
    if text.startswith("~/"):
        text = os.path.expanduser(text)
    if "@" not in text:
        return text
    root = seiscomp_root() or Path(os.path.expanduser("~/seiscomp"))
    meanings = {
        "ROOTDIR": root,
        "DATADIR": root / "share",
        "SYSTEMCONFIGDIR": root / "etc",
        "DEFAULTCONFIGDIR": root / "etc" / "defaults",
        "KEYDIR": root / "etc" / "key",
        "CONFIGDIR": local_folder(),
        "LOGDIR": local_folder() / "log",
        "HOMEDIR": os.path.expanduser("~"),
        "appname": MODULE_NAME,
        "hostname": os.uname().nodename,
        "user": os.environ.get("USER", ""),
        "": "@",
    }
    return re.sub(f"@({'|'.join(meanings)})@", lambda found: str(meanings[found[1]]), text)
