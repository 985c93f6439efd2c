"""The HTTP API, by who calls it."""
