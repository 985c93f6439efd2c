"""What the embedded stack remembers of itself between runs."""

import base64
import secrets
import uuid
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field, ValidationError

from fairslot.errors import InputError
from fairslot.stack.supervisor import free_port


class Memory(BaseModel):
    version: Literal[1] = 1
    cluster_id: str = Field(default_factory=lambda: base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("="))
    token_secret: str = Field(default_factory=lambda: secrets.token_hex(32), repr=False)
    redis_password: str = Field(default_factory=lambda: secrets.token_hex(16), repr=False)
    ports: dict[str, int] = {}

    def port(self, name: str) -> int:
        """The port that this server had before, so that clients find it again; or a new one if that is taken."""
        others = {port for other, port in self.ports.items() if other != name}
        self.ports[name] = free_port(self.ports.get(name), others)
        return self.ports[name]

    @classmethod
    def load(cls, folder: Path) -> "Memory":
        path = folder / "stack.json"
        try:
            return cls.model_validate_json(path.read_bytes())
        except FileNotFoundError:
            return cls()
        except ValidationError:
            raise InputError(f"{path} is damaged, or was written by a newer fairslot") from None

    def save(self, folder: Path) -> None:
        draft = folder / "stack.json.new"
        draft.touch(0o600)
        draft.write_text(self.model_dump_json(indent=2))
        draft.replace(folder / "stack.json")
