"""Ration by schedule, the FAA's method."""

from fairslot.allocation.board import Board
from fairslot.allocation.lottery import Lottery
from fairslot.allocation.problem import Problem


def rbs(problem: Problem, lottery: Lottery | None = None) -> Board:
    """In order of entry, each flight takes the first free slot it can use. Ties go by id, or by the lottery."""
    board = Board(problem)
    flights = lottery.shuffled(problem.contenders) if lottery else problem.contenders
    for flight, slot in problem.first_come_first_served(flights, board.free).items():
        board.give(flight, slot, "schedule")
    return board
