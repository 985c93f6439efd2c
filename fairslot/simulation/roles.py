"""The two parts that can be scripted, a carrier's and the manager's, and what each is shown."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cached_property
from random import Random

from fairslot.negotiation.valuation import Valuation
from fairslot.simulation.actions import CarrierAction, ManagerAction
from fairslot.simulation.backend import Backend, CarrierBackend
from fairslot.simulation.true_costs import TrueCosts
from fairslot_schemas import Flight, Preferences
from fairslot_schemas.positions import LiveAllocation, Position
from fairslot_schemas.views import Deal, FlightStatus, ProgramStatus


class View:
    """Each part is fetched when it is first read, and again after every action."""

    def __init__(self, now: datetime, random: Random) -> None:
        self.now = now
        """The program's clock."""
        self.random = random
        """Seeded, so that a run repeats. Take all chance from it."""

    def forget(self) -> None:
        for name in [name for name in vars(self) if isinstance(getattr(type(self), name, None), cached_property)]:
            delattr(self, name)


class CarrierView(View):
    """What the API shows one carrier, and that carrier's own true costs."""

    def __init__(
        self,
        now: datetime,
        random: Random,
        carrier: str,
        backend: CarrierBackend,
        truth: TrueCosts,
        listed: Sequence[Flight] | None = None,
    ) -> None:
        """`listed` are its flights in the program, where the caller has them at hand."""
        super().__init__(now, random)
        self.carrier = carrier
        self._backend, self._truth, self._listed = backend, truth, listed

    @cached_property
    def status(self) -> ProgramStatus:
        return self._backend.status(self.carrier)

    @cached_property
    def share(self) -> float:
        """Its fair share of the slots, on the flight list as it stands."""
        return self._backend.share(self.carrier)

    @cached_property
    def flights(self) -> list[FlightStatus]:
        return self._backend.flights(self.carrier)

    @cached_property
    def position(self) -> Position:
        return self._backend.position(self.carrier)

    @cached_property
    def preferences(self) -> Preferences:
        """The submission that tells the truth."""
        listed = (status.flight for status in self.flights) if self._listed is None else self._listed
        return self._truth.submission(self.carrier, listed)

    @cached_property
    def valuation(self) -> Valuation:
        """What its flights truly cost it, and what moves would save."""
        costs = self._truth.costs(self.carrier, (status.flight for status in self.flights))
        return Valuation(self.position, self.flights, costs)

    @cached_property
    def market(self) -> list[Deal]:
        """The posted offers that it could complete, the best first by its true costs."""
        return self._backend.market(self.carrier, self.valuation)


class ManagerView(View):
    """What the API shows the manager, which is nobody's costs."""

    def __init__(self, now: datetime, random: Random, backend: Backend, due: Sequence[ManagerAction]) -> None:
        super().__init__(now, random)
        self.due = due
        """What the day's own `dial`, `revise_every` and `compress_every` ask for now."""
        self._backend = backend

    @cached_property
    def status(self) -> ProgramStatus:
        return self._backend.status()

    @cached_property
    def flights(self) -> list[FlightStatus]:
        return self._backend.flights()

    @cached_property
    def allocation(self) -> LiveAllocation | None:
        return self._backend.allocation()


class Strategy:
    """Plays one carrier. Each carrier gets its own copy for the day, so it may remember what it likes."""

    def submit(self, view: CarrierView) -> Preferences:
        """Asked before the draw, just after it, and before each later action of the manager's. A change is sent."""
        return view.preferences

    def act(self, view: CarrierView) -> Iterable[CarrierAction]:
        """Asked every five minutes from the draw on. After a `yield`, the view shows what the action did."""
        return ()


class ManagerPolicy:
    """Plays the manager once the program is drawn."""

    def act(self, view: ManagerView) -> Iterable[ManagerAction]:
        """Asked after each flight list, and before the carriers' turns."""
        return view.due
