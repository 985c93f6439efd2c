"""A method of your own. From this folder:

fairslot check-method by_seats:by_seats
fairslot allocate ../scenario.json --method by_seats:by_seats
fairslot study --demo-day --method by_seats:by_seats --method draft
"""

from fairslot.methods import Lottery, Placements, Problem


def by_seats(problem: Problem, lottery: Lottery) -> Placements:
    """The largest aircraft choose first, each while its carrier has a whole slot of its share left."""
    placements = Placements(problem)  # The exempt flights are in it already.

    # Flights, carriers and slots are numbers. All chance must come from the lottery, which here breaks ties.
    flights = lottery.shuffled(problem.contenders)
    flights.sort(key=lambda flight: problem.flights[flight].seats or 0, reverse=True)

    for flight in flights:
        carrier = problem.carrier_of[flight]
        slot = placements.first_free(flight)  # The earliest that it can make, and that its carrier accepts.
        if slot is not None and placements.value(carrier) + 1 <= problem.shares[carrier]:
            placements.give(flight, slot)

    # fairslot then offers the slots that are still free to the carriers that are furthest below their shares.
    return placements
