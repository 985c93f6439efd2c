"""Plays a day through the pipeline, for `fairslot replay` and `fairslot demo`. No name here is public."""
