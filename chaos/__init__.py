"""Breaks a running fairslot in every way we know, and checks that nothing is lost. docs/failures.md describes it."""
