"""What a carrier does with its own flights and slots. None of it touches anyone else's."""

from dataclasses import replace

from fairslot.negotiation.state import RefusalError, Slot
from fairslot.negotiation.surplus import Surplus
from fairslot.negotiation.working_copy import WorkingCopy
from fairslot_schemas.requests import Hold, Substitution, Withdrawal
from fairslot_schemas.scenario import misnamed_flights


def withdraw(working: WorkingCopy, carrier: str, request: Withdrawal) -> None:
    name = request.flight
    require_own(working, carrier, [name])
    if working.has_left(name):
        raise RefusalError("conflict", f"flight {name!r} has departed")
    working.enter(working.flights[name].model_copy(update={"cancelled": True}))
    working.vacate(name, f"its carrier {request.kind} it", held=request.hold_slot)


def hold(working: WorkingCopy, carrier: str, request: Hold) -> None:
    place = _own_places(working, carrier, [request.slot_name])[request.slot_name]
    ownership = working.slots[place].ownership
    assert ownership
    if ownership.flight:
        raise RefusalError("conflict", f"slot {request.slot_name} is not open: flight {ownership.flight!r} is in it")
    if working.slots[place].time < working.now:
        raise RefusalError("conflict", f"slot {request.slot_name} is in the past")
    working.put(place, replace(ownership, held=request.held))


def substitute(working: WorkingCopy, carrier: str, request: Substitution) -> None:
    require_own(working, carrier, [move.flight for move in request.moves])
    places = _own_places(working, carrier, [move.slot_name for move in request.moves if move.slot_name])
    wanted = {move.flight: places[move.slot_name] if move.slot_name else None for move in request.moves}
    moves = {flight: place for flight, place in wanted.items() if place != working.place_of.get(flight)}

    surplus = Surplus(working)
    for flight, place in moves.items():
        require_movable(working, flight)
        if place is not None and surplus.ends(place):
            message = f"slot {working.slots[place].name} is above the rate, so it takes no other flight"
            raise RefusalError("conflict", message)
    for flight in moves:
        working.vacate(flight, "its carrier substituted it out of its slot")
    for flight, place in moves.items():
        if place is None:
            continue
        slot = working.slots[place]
        if slot.ownership and slot.ownership.flight:
            raise RefusalError("invalid", f"slot {slot.name} would hold both {slot.ownership.flight!r} and {flight!r}")
        if not working.can_make(flight, slot.point):
            raise RefusalError(
                "invalid", f"flight {flight!r} cannot make slot {slot.name}: {_why(working, flight, slot)}"
            )
        working.assign(flight, place, "its carrier substituted it into this slot")


def _why(working: WorkingCopy, flight: str, slot: Slot) -> str:
    earliest = working.earliest_at(flight, slot.fca)
    if earliest and slot.time < earliest:
        notice = ", with the notice that its routes need" * working.has_routes(flight)
        return f"the earliest it can enter is {earliest:%H:%M:%S}Z{notice}"
    return f"it has no route through {slot.fca or working.fca} that is valid then"


def require_own(working: WorkingCopy, carrier: str, flights: list[str]) -> None:
    if fault := misnamed_flights(carrier, flights, working.flights):
        raise RefusalError("invalid", fault)


def require_movable(working: WorkingCopy, flight: str) -> None:
    if working.flights[flight].cancelled:
        raise RefusalError("conflict", f"flight {flight!r} is cancelled")
    if working.is_frozen(flight):
        raise RefusalError("conflict", f"flight {flight!r} is frozen: it is exempt, has departed or is about to")


def _own_places(working: WorkingCopy, carrier: str, names: list[str]) -> dict[str, int]:
    own = {
        slot.name: at for at, slot in enumerate(working.slots) if slot.ownership and slot.ownership.carrier == carrier
    }
    for name in names:
        if name not in own:
            raise RefusalError("invalid", f"slot {name!r} is not one of {carrier}'s")
    return own
