"""A carrier that posts an offer to delay its smallest aircraft, if its largest delayed one gains by it.

FAIRSLOT_TOKEN=<the carrier's token> python examples/carrier_bot.py OHIO
"""

import asyncio
import sys
from contextlib import suppress
from datetime import timedelta

from fairslot.client import Carrier, RefusedError
from fairslot_schemas.positions import Position


async def make_offer(carrier: Carrier, position: Position) -> None:
    flights = {each.flight.id: each.flight for each in await carrier.flights(position.fca)}
    movable = [each for each in position.assignments if each.flight not in position.frozen]
    movable.sort(key=lambda each: flights[each.flight].seats or 0)
    delayed = [each for each in movable[1:] if each.slot > flights[each.flight].ready]
    if delayed:
        small, large = movable[0], delayed[-1]
        until = small.slot + timedelta(minutes=20)
        # If the position has changed since, this is refused, and the next event brings the new one.
        with suppress(RefusedError):
            await carrier.offer(
                position.fca,
                later=small.flight,
                until=until,
                earlier=large.flight,
                post=True,
                revision=position.revision,
            )


async def play(carrier: Carrier, fca: str) -> None:
    async for position in carrier.events(fca):
        for change in position.changes:
            slot = f"{change.after:%H:%M}Z" if change.after else "no slot"
            print(f"{position.reason}: {change.flight} has {slot}, as {change.reason}", flush=True)
        if position.reason in ("allocation", "revision", "redraw") and not position.offers:
            await make_offer(carrier, position)


async def main(fca: str) -> None:
    async with Carrier() as carrier:
        await play(carrier, fca)


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1]))
