"""ADL ingest: validates flight lists and appends them to the program log."""
