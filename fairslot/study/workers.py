from fairslot.workers import Workers

__all__ = ["Workers"]
