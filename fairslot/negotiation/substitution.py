"""What a carrier does with its own flights and slots. None of it touches anyone else's."""

from dataclasses import replace

from fairslot.negotiation.ledger import Ledger
from fairslot.negotiation.state import RefusalError
from fairslot.negotiation.surplus import Surplus
from fairslot_schemas.requests import Hold, Substitution, Withdrawal
from fairslot_schemas.scenario import misnamed_flights


def withdraw(ledger: Ledger, carrier: str, request: Withdrawal) -> None:
    name = request.flight
    require_own(ledger, carrier, [name])
    if ledger.has_left(name):
        raise RefusalError("conflict", f"flight {name!r} has departed")
    ledger.enter(ledger.flights[name].model_copy(update={"cancelled": True}))
    ledger.vacate(name, f"its carrier {request.kind} it", held=request.hold_slot)


def hold(ledger: Ledger, carrier: str, request: Hold) -> None:
    place = _own_places(ledger, carrier, [request.slot_name])[request.slot_name]
    title = ledger.slots[place].title
    assert title
    if title.flight:
        raise RefusalError("conflict", f"slot {request.slot_name} is not open: flight {title.flight!r} is in it")
    if ledger.slots[place].time < ledger.now:
        raise RefusalError("conflict", f"slot {request.slot_name} is in the past")
    ledger.put(place, replace(title, held=request.held))


def substitute(ledger: Ledger, carrier: str, request: Substitution) -> None:
    require_own(ledger, carrier, [move.flight for move in request.moves])
    places = _own_places(ledger, carrier, [move.slot_name for move in request.moves if move.slot_name])
    wanted = {move.flight: places[move.slot_name] if move.slot_name else None for move in request.moves}
    moves = {flight: place for flight, place in wanted.items() if place != ledger.place_of.get(flight)}

    surplus = Surplus(ledger)
    for flight, place in moves.items():
        require_movable(ledger, flight)
        if place is not None and surplus.ends(place):
            message = f"slot {ledger.slots[place].name} is above the rate, so it takes no other flight"
            raise RefusalError("conflict", message)
    for flight in moves:
        ledger.vacate(flight, "its carrier substituted it out of its slot")
    for flight, place in moves.items():
        if place is None:
            continue
        slot = ledger.slots[place]
        if slot.title and slot.title.flight:
            raise RefusalError("invalid", f"slot {slot.name} would hold both {slot.title.flight!r} and {flight!r}")
        if slot.time < (earliest := ledger.earliest(flight)):
            message = (
                f"flight {flight!r} cannot make slot {slot.name}: the earliest it can enter is {earliest:%H:%M:%S}Z"
            )
            raise RefusalError("invalid", message)
        ledger.seat(flight, place, "its carrier substituted it into this slot")


def require_own(ledger: Ledger, carrier: str, flights: list[str]) -> None:
    if fault := misnamed_flights(carrier, flights, ledger.flights):
        raise RefusalError("invalid", fault)


def require_movable(ledger: Ledger, flight: str) -> None:
    if ledger.flights[flight].cancelled:
        raise RefusalError("conflict", f"flight {flight!r} is cancelled")
    if ledger.is_frozen(flight):
        raise RefusalError("conflict", f"flight {flight!r} is frozen: it is exempt, has departed or is about to")


def _own_places(ledger: Ledger, carrier: str, names: list[str]) -> dict[str, int]:
    own = {slot.name: at for at, slot in enumerate(ledger.slots) if slot.title and slot.title.carrier == carrier}
    for name in names:
        if name not in own:
            raise RefusalError("invalid", f"slot {name!r} is not one of {carrier}'s")
    return own
