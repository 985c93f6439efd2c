"""The rules that give out slots, and the interface for one of your own. Only the names below are public."""

from fairslot.allocation.lottery import Lottery
from fairslot.allocation.placements import Placements
from fairslot.allocation.problem import Problem
from fairslot.methods.interface import Method, MethodError

__all__ = ["Lottery", "Method", "MethodError", "Placements", "Problem"]
