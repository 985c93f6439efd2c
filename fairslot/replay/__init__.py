"""Days played on a live stack. Only the name below is public."""

from fairslot.replay.playing import play_live

__all__ = ["play_live"]
