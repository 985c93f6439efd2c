"""The life of a live program, as a pure fold over its log: time and randomness come in the events."""
