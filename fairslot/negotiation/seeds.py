"""Commit and reveal: a draw's seed is fixed, and its hash public, before the submissions that it decides on."""

import hashlib

from fairslot_schemas.positions import RevealedSeed


def commitment(seed: int, salt: str) -> str:
    return hashlib.sha256(f"{seed}:{salt}".encode()).hexdigest()


def reveal(secret: str) -> RevealedSeed:
    digest = hashlib.sha256(secret.encode()).hexdigest()
    # 52 bits pass unharmed through JavaScript and jq. The salt keeps them from being found by trial.
    seed, salt = int(digest[:13], 16), digest[32:]
    return RevealedSeed(seed=seed, supplied=False, salt=salt, commitment=commitment(seed, salt))


def successor(secret: str) -> str:
    """The secret for the next draw. Submissions outlast a draw, so that seed too is fixed when the program opens."""
    return hashlib.sha256(f"next:{secret}".encode()).hexdigest()
