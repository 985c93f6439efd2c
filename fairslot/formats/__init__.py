"""Flights, preferences, FCAs and results, on top of `fairslot.files`. docs/files.md describes each."""
