"""An exercise's folder: what it keeps there beside the stack's own data."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path
from typing import Literal, TypeVar

from filelock import FileLock, Timeout
from pydantic import BaseModel, Field, ValidationError

from fairslot.errors import InputError, UnavailableError
from fairslot.exercise.address import Address
from fairslot.exercise.setup import Setup
from fairslot_schemas.base import Output

M = TypeVar("M", bound=BaseModel)
_SETUP, _PROGRESS, _LOCK = "exercise.json", "progress.json", "exercise.lock"


class Progress(Output):
    """What changes as an exercise goes on, and is not on the program's log."""

    version: Literal[1] = 1
    address: Address = Address()
    listed: datetime
    time: datetime
    speed: float
    ended_at: datetime | None = None
    """By the wall clock."""
    manager_token: str = Field(default="", repr=False)


class Folder:
    def __init__(self, path: Path) -> None:
        self.path, self.debrief = path, path / "debrief.html"

    def setup(self) -> Setup | None:
        """None if the folder is free for a new exercise."""
        if setup := self._load(_SETUP, Setup):
            return setup
        if self.path.exists() and {each.name for each in self.path.iterdir()} - {_LOCK, f"{_SETUP}.new"}:
            raise InputError(f"{self.path} holds files but no exercise; name a new folder")
        return None

    def progress(self) -> Progress | None:
        return self._load(_PROGRESS, Progress)

    @contextmanager
    def claimed(self) -> Iterator[None]:
        with ExitStack() as exits:
            try:
                self.path.mkdir(0o700, parents=True, exist_ok=True)
                exits.enter_context(FileLock(self.path / _LOCK, timeout=1))
            except Timeout:
                raise InputError(f"the exercise in {self.path} is running already") from None
            except OSError as error:
                raise InputError(f"cannot keep an exercise in {self.path}: {error.strerror}") from None
            yield

    def save(self, stored: Setup | Progress) -> None:
        self.write(self.path / (_SETUP if isinstance(stored, Setup) else _PROGRESS), stored.model_dump_json())

    def write(self, path: Path, text: str) -> None:
        """Whole or not at all, and for its owner alone: each file holds costs or a token."""
        draft = path.with_name(f"{path.name}.new")
        try:
            with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as stream:
                stream.write(text.encode())
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(path)
        except OSError as error:
            raise UnavailableError(f"{path} cannot be written: {error.strerror}") from None

    def _load(self, name: str, kind: type[M]) -> M | None:
        path = self.path / name
        try:
            return kind.model_validate_json(path.read_bytes())
        except FileNotFoundError:
            return None
        except NotADirectoryError:
            raise InputError(f"{self.path} is not a folder; the exercise's folder comes first, then any file") from None
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}") from None
        except ValidationError:
            raise InputError(f"{path} is damaged, or was written by a newer fairslot") from None
