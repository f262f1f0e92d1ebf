"""The inventory with the operator's bindings."""

import logging
import math
from pathlib import Path

from scmodule.config.bindings import apply_bindings
from scmodule.config.service import InputSettings
from scmodule.formats.notes import collected_notes, note
from scmodule.formats.stations.inventory import channels_at
from scmodule.formats.text import iso_time
from scmodule.model import Channel, InputError
from scmodule.waveforms.fdsn import load_inventory

logger = logging.getLogger(__name__)


class Stations:
    """Empty until `load`. `problems` and the readers' `notes` are those of the latest reading."""

    def __init__(self, settings: InputSettings) -> None:
        self.channels: list[Channel] = []
        self.problems: list[str] = []
        self.notes: list[str] = []
        self._settings = settings

    def load(self) -> None:
        if not self._settings.inventory:
            raise InputError("no inventory: give --inventory-db, or set database.inventory")
        for location in self._settings.inventory:
            if location.startswith(("mysql://", "postgresql://", "sqlite3://")):
                raise InputError(
                    f"the inventory cannot be read from a {location.partition(':')[0]} database: "
                    "set database.inventory to @SYSTEMCONFIGDIR@/inventory or to an FDSN station service"
                )
        with collected_notes(log=False) as notes:
            channels = load_inventory(self._settings.inventory)
        for each in notes:
            if each not in self.notes:
                note(each)
        self.channels, self.notes = self.bound(channels), notes

    def refresh(self) -> bool:
        """Read everything again. If that fails, what was read before stays in use."""
        try:
            self.load()
        except (InputError, OSError) as error:
            self.problems = [f"the inventory cannot be read: {error}"]
            return False
        return True

    def bound(self, channels: list[Channel]) -> list[Channel]:
        problems: list[str] = []
        if self._settings.bindings:
            channels, problems = apply_bindings(channels, Path(self._settings.bindings))
        for problem in problems:
            logger.warning("binding ignored: %s", problem)
        self.problems = problems
        return channels

    def at(self, epoch_s: float) -> list[Channel]:
        return list(channels_at(self.channels, epoch_s).values())

    def why_none_at(self, epoch_s: float) -> str | None:
        """None if a channel is open at that time."""
        if self.at(epoch_s):
            return None
        if not self.channels:
            return "the inventory holds no channel"
        count, day = len({channel.id for channel in self.channels}), iso_time(epoch_s)[:10]
        ends_s = [
            end_s for each in self.channels if (end_s := each.end_epoch_s) is not None and end_s < epoch_s
        ]
        if len(ends_s) == len(self.channels):
            last = iso_time(max(ends_s))[:10]
            return f"the inventory's {count} channels all ended before {day}, the last on {last}"
        starts_s = [each.start_epoch_s or -math.inf for each in self.channels]
        first = iso_time(min(start_s for start_s in starts_s if start_s > epoch_s))[:10]
        return f"none of the inventory's {count} channels is open on {day}; the next opens on {first}"
