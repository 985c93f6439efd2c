import secrets

from tests.scenarios import fleet


def newcomer(count):
    """A carrier that no other test on the stack has given a token or a topic, and its flights, from C00 on."""
    code = f"C{secrets.token_hex(3)}"
    return code, [flight.model_copy(update={"carrier": code}) for flight in fleet("C", count)]
