"""An async client for the manager and for carriers. docs/client.md shows how to use it."""

from fairslot.client.carrier import Carrier
from fairslot.client.connection import ConflictError, RefusedError
from fairslot.client.manager import Manager

__all__ = ["Carrier", "ConflictError", "Manager", "RefusedError"]
