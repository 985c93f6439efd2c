"""The failures that fairslot reports to its users. Each message names the cause and what to do."""


class InputError(ValueError):
    """The input cannot be used as it is, so trying again would not help. Commands exit with 2."""


class UnavailableError(RuntimeError):
    """Something that fairslot needs is away or did not start; a later try may work. Commands exit with 1."""
