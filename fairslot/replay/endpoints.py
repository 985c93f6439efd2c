"""Where a day is played: on the running stack that the settings name, or else on an embedded one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from fairslot.errors import InputError
from fairslot.methods.table import unpackaged
from fairslot.settings import Settings


@dataclass(frozen=True)
class Endpoints:
    api: str
    token: str = field(repr=False)
    kafka: str | None = None
    """Without a broker's address, the carriers' topics are read through the API."""
    is_embedded: bool = False

    @classmethod
    def given(cls, api: str | None, token: str | None) -> Self:
        """The defaults are FAIRSLOT_API and FAIRSLOT_TOKEN."""
        return cls(api or Settings.load().api, token or Settings.load().require("token"))

    def console(self, token: str | None = None) -> str:
        return f"{self.api.rstrip('/')}/console/#token={token or self.token}"


@contextmanager
def open_stack(
    data_dir: Path | None, port: int | None, progress: Callable[[str], None], method: str = ""
) -> Iterator[Endpoints]:
    settings, functions = Settings.load(), unpackaged(method)
    if settings.token or "api" in settings.model_fields_set:
        if data_dir or port is not None:
            raise InputError(
                "--data-dir and --port are for the embedded stack, but the environment names a running one; "
                "leave them out, or unset FAIRSLOT_API, FAIRSLOT_TOKEN and FAIRSLOT_KAFKA"
            )
        if functions:
            raise InputError(
                f"--method {method} is not in a package, so it runs only on the embedded stack; "
                "name it as an entry point, or unset FAIRSLOT_API, FAIRSLOT_TOKEN and FAIRSLOT_KAFKA"
            )
        endpoints = Endpoints(settings.api, settings.require("token"), settings.kafka)
        progress(f"Using the stack at {settings.api}, as FAIRSLOT_API and FAIRSLOT_TOKEN say")
        yield endpoints
    else:
        from fairslot.stack import Stack

        with Stack(data_dir, port=port or 0, settings=settings, progress=progress, methods=functions) as stack:
            yield Endpoints(stack.api, stack.manager_token, stack.kafka, is_embedded=True)
