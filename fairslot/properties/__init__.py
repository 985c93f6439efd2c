"""The property tests that every method must pass. They need the extra `check`."""
