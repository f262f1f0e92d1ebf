"""What every stage after the rupture is: a pure function, and its place in the message and the folder."""

import logging
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

from scmodule.config.settings import Settings
from scmodule.model import InputError, Result
from scmodule.model.published import MadeFrom, Refusal
from scmodule.pipeline.identity import identity_of
from scmodule.pipeline.state import Part, State

Arguments = TypeVar("Arguments")
Value = TypeVar("Value")

logger = logging.getLogger(__name__)


class Stage(ABC, Generic[Arguments, Value]):
    """`Arguments` is a frozen dataclass. The stage runs again only when one of its fields has changed.
    A field with `compare=False`, such as the stage's own last value, does not count.

    Making a stage reads the files that the settings name, so that a fault shows before the earthquake.
    """

    name: ClassVar[str]
    # The files and folders that `write` makes in a result folder.
    files: ClassVar[tuple[str, ...]] = ()
    # How many events may be in this stage at once.
    workers: ClassVar[int] = 1
    # No message is marked final until this stage has caught up with the rupture.
    before_final: ClassVar[bool] = False
    # So quick that it runs before each message, which then never holds it out of date.
    immediate: ClassVar[bool] = False

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @classmethod
    def part(cls, state: State) -> Part[Value] | None:
        return state.parts.get(cls.name)

    @abstractmethod
    def arguments(self, state: State) -> Arguments | None:
        """None if there is nothing to make, which also takes an earlier value out of the message."""

    @abstractmethod
    def run(self, arguments: Arguments, threads: int) -> Value:
        """Reads no clock or socket. An exception becomes a refusal."""

    @abstractmethod
    def refused(self, refusal: Refusal) -> Value:
        """The value that says why there is none."""

    @abstractmethod
    def added_to(self, result: Result, part: Part[Value], made_from: MadeFrom) -> Result:
        """The message with this stage's part in it."""

    @abstractmethod
    def restored(self, result: Result) -> Part[Value] | None:
        """As much of the part as a published message holds."""

    def annotated(self, result: Result, state: State) -> Result:
        """The message with what the stage has to say even when it has no part, such as why not."""
        return result

    def is_shown(self, state: State) -> bool:
        """Whether the message shows this stage's part as it is, so that its files belong to that revision."""
        return True

    def stored(self, value: Value) -> bytes | None:
        """For the journal, if the value could not be made again after a restart, as when it needs records."""
        return None

    def loaded(self, content: bytes) -> Value | None:
        """The value that `stored` gave. None if this version cannot read it."""
        return None

    def identity(self, value: Value) -> str:
        return identity_of(value)

    def warm_up(self) -> None:
        """Load now what the first earthquake would otherwise wait for."""
        return

    def write(self, folder: Path, value: Value, *, figures: bool) -> None:
        """Write the value's own files into an event's result folder."""
        return

    def remove_stale(self, folder: Path, result: Result) -> None:
        """Remove files of this stage that would pass for those of `result`, and are not."""
        return


@dataclass(frozen=True)
class Task:
    """One stage with its arguments. It may run on any thread."""

    stage: Stage[Any, Any]
    arguments: Any
    made_from: dict[str, str]

    @classmethod
    def of(cls, stage: Stage[Any, Any], state: State) -> "Task | None":
        if (arguments := stage.arguments(state)) is None:
            return None
        given = {field.name: getattr(arguments, field.name) for field in fields(arguments) if field.compare}
        return cls(stage, arguments, {name: _identity(value) for name, value in given.items()})

    @property
    def can_run(self) -> bool:
        given = (getattr(self.arguments, name) for name in self.made_from)
        return not any(isinstance(value, Part) and value.partial for value in given)

    def run(self, threads: int, revision: int) -> Part[Any]:
        """A failure must not cost the stages before this one, so it is published as a refusal."""
        try:
            value = self.stage.run(self.arguments, threads)
        except (InputError, OSError) as error:
            value = self.stage.refused(Refusal(str(error)))
        except Exception as error:
            logger.exception("the %s failed", self.stage.name)
            value = self.stage.refused(Refusal(f"internal error: {error}"))
        return Part(value, self.stage.identity(value), self.made_from, revision)


def restored_part(
    value: Value, made_from: MadeFrom | None, revision: int, *, partial: bool = False
) -> Part[Value]:
    """A message of format 1 may not say what a part was made from. That part is then made again."""
    if made_from is None:
        return Part(value, "unknown", {}, revision, partial)
    return Part(value, made_from.identity, dict(made_from.inputs), revision, partial)


def _identity(value: object) -> str:
    if value is None:
        return "none"
    return value.identity if isinstance(value, Part) else identity_of(value)
