"""The inventory with the operator's bindings."""

import logging
from pathlib import Path

from scmodule.config.bindings import apply_bindings
from scmodule.config.service import InputSettings
from scmodule.formats.stations.inventory import channels_at
from scmodule.model import Channel, InputError
from scmodule.waveforms.fdsn import load_inventory

logger = logging.getLogger(__name__)


class Stations:
    """Empty until `load`. `problems` are those of the latest reading."""

    def __init__(self, settings: InputSettings) -> None:
        self.channels: list[Channel] = []
        self.problems: list[str] = []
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
        self.channels = self.bound(load_inventory(self._settings.inventory))

    def refresh(self) -> bool:
        """Read everything again. If that fails, what was read before stays in use."""
        try:
            self.load()
        except (InputError, OSError) as error:
            self.problems = [f"the inventory cannot be read: {error}"]
            logger.warning("%s", self.problems[0])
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
