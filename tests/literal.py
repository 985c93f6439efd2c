"""DP-PRA and the draft as the manual words them, over full lists of (flight, slot) pairs, ranked in exact arithmetic.

Each takes the lottery's numbers in the same order as the product, so the two must agree for every seed.
"""

import math
from datetime import timedelta
from fractions import Fraction
from itertools import pairwise

from fairslot.allocation.lottery import Lottery
from fairslot.allocation.slots import slot_times

TOLERANCE = 1e-9
SECOND = timedelta(seconds=1)


def on_curve(curve, minutes):
    points = [(0, 0), *((Fraction(x), Fraction(y)) for x, y in curve)]
    slope = 0
    for (x0, y0), (x1, y1) in pairwise(points):
        if minutes <= x0:
            return y0
        slope = (y1 - y0) / (x1 - x0) if x1 > x0 else slope
        if minutes <= x1:
            return y0 + slope * (minutes - x0)
    return points[-1][1] + slope * (minutes - points[-1][0])


def adjusted_delay(flight, cost, time, fca):
    """In seconds, by the cheapest route to the slot; or None; and the most that the flight accepts."""
    scheduled, delays, limits = flight.departure or flight.entry, [], [7 * 86_400]
    ready = scheduled + (flight.ready - flight.entry)
    cheapest = min((option.relative_cost for option in cost.options if not option.avoids_fca), default=0)
    for option in cost.options:
        leaves = (
            max(ready, option.valid_from or ready)
            if option.avoids_fca
            else scheduled + (time - (option.entry or flight.entry))
        )
        extra = round(60 * (option.relative_cost - cheapest))
        if max(ready, option.valid_from or ready) <= leaves <= (option.valid_until or leaves):
            if option.avoids_fca:
                limits.append(extra + (leaves - ready) // SECOND)
            elif fca in (None, option.fca or flight.fca):
                delays.append(extra + (leaves - scheduled) // SECOND)
    return min(delays, default=None), min(limits)


def full_list(flights, slots, preferences, fcas=None):
    """One carrier's acceptable (flight id, slot number) pairs, best first. Any `fcas` are those of the slots."""
    own, fcas = {flight.id: flight for flight in flights}, fcas or [None] * len(slots)
    listed = []
    for entry in preferences.ranking if preferences else ():
        for number, time in enumerate(slots):
            within = (entry.first or time) <= time <= (entry.last or time)
            if (
                entry.flight in own
                and within
                and time >= own[entry.flight].ready
                and fcas[number] in (None, own[entry.flight].fca)
            ):
                listed.append((entry.flight, number))

    savings = []
    for cost in preferences.priced if preferences else ():
        if flight := own.get(cost.flight):
            seats = (flight.seats or 0) if cost.seats is None else cost.seats
            price = 320 + seats if cost.cost_per_minute is None else 10 * Fraction(str(cost.cost_per_minute))
            limit, has_options = round(cost.max_delay * 60), hasattr(cost, "options")
            for number, time in enumerate(slots):
                if has_options:
                    delay, limit = adjusted_delay(flight, cost, time, fcas[number])
                else:
                    delay = (time - flight.entry) // timedelta(seconds=1)
                    delay = delay if time >= flight.ready and fcas[number] in (None, flight.fca) else None
                if delay is not None and delay <= limit:
                    saved = price * (max(limit - 900, 0) - max(delay - 900, 0))
                    if cost.curve:
                        saved = 600 * (
                            on_curve(cost.curve, Fraction(limit, 60)) - on_curve(cost.curve, Fraction(delay, 60))
                        )
                    savings.append((-saved, number, flight.id))
    listed += [(name, number) for _, number, name in sorted(savings)]

    named = set(preferences.flights if preferences else ())
    unnamed = sorted((f for f in flights if f.id not in named), key=lambda f: (f.entry, f.id))
    listed += [
        (f.id, number)
        for number, time in enumerate(slots)
        for f in unnamed
        if time >= f.ready and fcas[number] in (None, f.fca)
    ]
    return list(dict.fromkeys(listed))


def pra(flights, slots):
    """Each flight's share, slot by slot, and the number of slots filled."""
    unserved, filled = dict.fromkeys((flight.id for flight in flights), 1.0), 0
    for time in slots:
        arrived = [flight for flight in flights if flight.entry <= time]
        if pool := len(arrived) - filled:
            filled += 1
            for flight in arrived:
                unserved[flight.id] *= 1 - 1 / pool
    return {name: 1 - chance for name, chance in unserved.items()}, filled


def _prepared(scenario):
    """With the exempt flights placed. The result maps each flight that gets a slot to its time, phase and any FCA."""
    if scenario.fcas:
        points = sorted((time, fca) for fca in scenario.fcas for time in slot_times(scenario.program, fca))
    else:
        points = [
            (time, None) for time in (slot_times(scenario.program) if scenario.program else sorted(scenario.slots))
        ]
    slots, fcas = [time for time, _ in points], [fca for _, fca in points]
    flights = sorted(scenario.covered, key=lambda flight: (flight.entry, flight.id))
    carriers = sorted({flight.carrier for flight in flights})
    result, taken = {}, set()

    def give(pair, phase):
        result[pair[0]] = (slots[pair[1]], phase, *filter(None, [fcas[pair[1]]]))
        taken.add(pair[1])

    for flight in flights:
        usable = [
            n
            for n, time in enumerate(slots)
            if n not in taken and time >= flight.ready and fcas[n] in (None, flight.fca)
        ]
        if flight.exempt and not flight.cancelled and usable:
            give((flight.id, usable[0]), "exempt")

    claimants = [flight for flight in flights if not flight.exempt]
    flight_shares, m = {}, 0
    for fca in scenario.fcas or [None]:
        filed = [flight for flight in claimants if fca in (None, flight.fca)]
        shares, filled = pra(filed, [time for n, time in enumerate(slots) if n not in taken and fcas[n] == fca])
        flight_shares, m = flight_shares | shares, m + filled
    budget = {c: math.fsum(flight_shares[f.id] for f in claimants if f.carrier == c) for c in carriers}
    lists = {
        c: full_list(
            [f for f in claimants if f.carrier == c and not f.cancelled], slots, scenario.preferences.get(c), fcas
        )
        for c in carriers
    }

    def best(carrier, slot=None):
        free = (p for p in lists[carrier] if p[0] not in result and p[1] not in taken)
        return next((pair for pair in free if slot is None or pair[1] == slot), None)

    return slots, budget, m, result, taken, give, best


def literal_draft(scenario, seed):
    lottery, (_, shares, _, result, _, give, best) = Lottery(seed), _prepared(scenario)
    numbers = {c: lottery.next_number() for c in shares}
    quota = {c: round(q) if abs(q - round(q)) < TOLERANCE else q for c, q in shares.items()}
    entrants = lottery.shuffled(c for c in shares if quota[c] % 1)
    winners = lottery.sample("fraction", entrants, [quota[c] % 1 for c in entrants])
    quota = {c: int(q) + (c in winners) for c, q in quota.items()}
    for _, carrier in sorted(((k + numbers[c]) / q, c) for c, q in quota.items() for k in range(q)):
        if pair := best(carrier):
            give(pair, "draft")
            shares[carrier] -= 1
    while able := [c for c in shares if best(c)]:
        tied = [c for c in able if shares[c] >= max(shares[other] for other in able) - TOLERANCE]
        carrier = lottery.pick("leftover", tied, [1] * len(tied))
        give(best(carrier), "leftover")
        shares[carrier] -= 1
    return result


def literal_dp_pra(scenario, seed, *, premium=True, leftover=True):
    lottery, high = Lottery(seed), scenario.premium_price
    slots, budget, m, result, taken, give, best = _prepared(scenario)
    carriers = list(budget)
    buyers = [c for c in carriers if c in scenario.preferences and scenario.preferences[c].policy == "priority"]
    sold = 0
    while premium and (buyers := [c for c in buyers if budget[c] >= high - TOLERANCE]):
        carrier = lottery.pick("premium", buyers, [budget[c] for c in buyers])
        if pair := best(carrier):
            give(pair, "premium")
            budget[carrier] -= high
            sold += 1
        else:
            buyers.remove(carrier)

    low = round((m - high * sold) / (m - sold), 13) if sold else 1
    quota = {c: max(budget[c], 0) / low if low else 0 for c in carriers}
    quota = {c: round(q) if abs(q - round(q)) < TOLERANCE else q for c, q in quota.items()}

    entrants = lottery.shuffled(c for c in carriers if quota[c] % 1)
    winners = lottery.sample("fraction", entrants, [quota[c] % 1 for c in entrants])
    while winners:
        carrier = lottery.pick("fraction", winners, [quota[c] % 1 for c in winners])
        winners.remove(carrier)
        if pair := best(carrier):
            give(pair, "fraction")
            budget[carrier] -= low

    whole = {c: int(quota[c]) for c in carriers}
    for slot in range(len(slots)):
        if slot not in taken and (able := [c for c in carriers if whole[c] and best(c, slot)]):
            carrier = lottery.pick("standard", able, [whole[c] for c in able])
            give(best(carrier, slot), "standard")
            whole[carrier] -= 1
            budget[carrier] -= low

    for slot in range(len(slots) if leftover else 0):
        if slot not in taken and (able := [c for c in carriers if best(c, slot)]):
            tied = [c for c in able if budget[c] >= max(budget[other] for other in able) - TOLERANCE]
            carrier = lottery.pick("leftover", tied, [1] * len(tied))
            give(best(carrier, slot), "leftover")
            budget[carrier] -= low
    return result
