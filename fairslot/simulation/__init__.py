"""A day of live negotiation in one process, on the allocator's own fold. Only the names below are public."""

from fairslot.simulation.actions import Compression, Dial, Retraction
from fairslot.simulation.planning import Day
from fairslot.simulation.results import Run, Runs
from fairslot.simulation.roles import CarrierView, ManagerPolicy, ManagerView, Strategy
from fairslot.simulation.running import faa_practice, read_day, simulate, simulate_seeds
from fairslot.simulation.strategies import Liar, Passive, Substituter, Trader

__all__ = [
    "CarrierView",
    "Compression",
    "Day",
    "Dial",
    "Liar",
    "ManagerPolicy",
    "ManagerView",
    "Passive",
    "Retraction",
    "Run",
    "Runs",
    "Strategy",
    "Substituter",
    "Trader",
    "faa_practice",
    "read_day",
    "simulate",
    "simulate_seeds",
]
