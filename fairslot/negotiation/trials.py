"""The answer to a carrier that asks what its flights cost, and what some moves or the posted offers would save."""

from math import isfinite

from fairslot.errors import InputError
from fairslot.negotiation import views
from fairslot.negotiation.decisions import require_plan, require_program
from fairslot.negotiation.market import Market
from fairslot.negotiation.state import Negotiation, Point
from fairslot.negotiation.valuation import Valuation
from fairslot_schemas import Preferences
from fairslot_schemas.requests import Trial, TrialMove
from fairslot_schemas.views import Costs


def appraise(state: Negotiation, carrier: str, trial: Trial) -> Costs:
    """Costs of flights that are not the carrier's, or have left the program, are passed over."""
    flights = {status.flight.id: status for status in views.flights(state, carrier)}
    given = trial.costs or require_program(state).preferences.get(carrier, Preferences())
    valuation, fcas = Valuation(views.positions(state, [carrier])[0], flights.values(), given), require_plan(state).fcas

    def point(move: TrialMove) -> Point | None:
        if (status := flights.get(move.flight)) is None:
            raise InputError(f"flight {move.flight!r} is not one of {carrier}'s in this program")
        if move.fca and move.fca not in (names := fcas or [state.demand.fca]):
            raise InputError(f"for flight {move.flight!r}, {move.fca!r} is not one of {', '.join(sorted(names))}")
        fca = move.fca or (status.assignment or status.flight).fca
        return (move.slot, fca if fcas and fca else "") if move.slot else None

    moves = {move.flight: point(move) for move in trial.moves}
    saving = valuation.saving(moves) if moves.keys() <= valuation.costs.keys() else None
    return Costs(
        total=valuation.total,
        flights=valuation.costs,
        saving=saving if saving is not None and isfinite(saving) else None,
        market=tuple(Market(state).deals(carrier, valuation)) if state.in_force and not moves else (),
    )
