"""Preference collector: the HTTP API of the pipeline."""
