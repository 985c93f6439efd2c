"""The files and feeds that fairslot reads and writes. docs/files.md describes each."""
