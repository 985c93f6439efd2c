"""The embedded stack: real Kafka, real Redis and the four services, as child processes on loopback."""

from fairslot.stack.stack import Stack

__all__ = ["Stack"]
