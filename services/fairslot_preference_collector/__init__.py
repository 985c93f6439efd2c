"""Preference collector: the HTTP door to the pipeline."""
