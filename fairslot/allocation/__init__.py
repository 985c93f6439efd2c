"""Shares and allocations: pure functions of a scenario and a seed. Only the names below are public."""

from fairslot.allocation.allocator import Allocator, allocate, fair_shares
from fairslot.allocation.checker import check

__all__ = ["Allocator", "allocate", "check", "fair_shares"]
