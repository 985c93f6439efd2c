"""The failures that fairslot reports to its users. Each message names the cause and what to do."""

from collections.abc import Mapping, Sequence


class InputError(ValueError):
    """The input cannot be used as it is, so trying again would not help. Commands exit with 2."""


class InputWarning(UserWarning):
    """The input was read, but part was left out or assumed, or the method does not suit it."""

    def __init__(self, message: str, rows: Mapping[str, Sequence[int]] | None = None) -> None:
        super().__init__(message)
        self.rows = rows or {}
        """The numbers of all the rows that were left out, by cause."""


class UnavailableError(RuntimeError):
    """Something that fairslot needs is away or did not start; a later try may work. Commands exit with 1."""
