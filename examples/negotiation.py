"""A whole negotiation, on a stack of its own: python examples/negotiation.py"""

import asyncio
from datetime import UTC, datetime, timedelta

from fairslot.client import Carrier, Manager
from fairslot.stack import Stack
from fairslot_schemas import Flight, FlightList, Preferences, RankingEntry
from fairslot_schemas.requests import Plan

FCA = "EXAMPLE"


def at(minutes: int) -> datetime:
    return datetime(2025, 7, 18, 18, tzinfo=UTC) + timedelta(minutes=minutes)


ENTRIES = {"UA1": 0, "DL1": 0, "DL2": 12, "B61": 14, "UA2": 18, "DL3": 25, "UA3": 31, "B62": 33, "UA4": 40, "DL4": 44}
FLIGHTS = tuple(Flight(id=name, carrier=name[:2], entry=at(minutes)) for name, minutes in ENTRIES.items())


async def negotiate(manager: Manager, united: Carrier, delta: Carrier) -> None:
    async def show(step: str) -> None:
        slots = (await manager.allocation(FCA)).assignments
        print(f"{step:<13}", *(f"{each.slot:%H%M} {each.flight}" for each in slots), sep="  ")

    await manager.publish(FlightList(fca=FCA, issued_at=at(-180), flights=FLIGHTS))
    await manager.open(FCA, Plan(start=at(0), end=at(60), rates=(6,)))

    # A proposal binds nobody. United looks at its odds, and stays with `volume`.
    await manager.propose(FCA)
    draft = Preferences(ranking=(RankingEntry(flight="UA1"), RankingEntry(flight="UA2")))
    odds = await united.what_if(FCA, draft)
    print(
        "United expects", *(f"{each.slots:.1f} slots as {policy}" for policy, each in odds.policies.items()), sep="  "
    )
    await united.submit(FCA, draft)

    # The seed is given only so that this story is the same each time.
    await manager.allocate(FCA, seed=9)
    await show("allocated")

    await united.offer(FCA, later="UA1", until=at(20), earlier="UA2")
    await delta.offer(FCA, later="DL2", until=at(40), earlier="DL1")
    await show("traded")

    position = await delta.position(FCA)
    slot_of = {each.flight: each.slot_name for each in position.assignments}
    await delta.substitute(FCA, {"DL2": None, "DL3": slot_of["DL2"]}, revision=position.revision)
    await show("substituted")

    await united.cancel(FCA, "UA2")
    await manager.compress(FCA)
    await show("compressed")

    await manager.dial(FCA, [4])
    await show("dialled down")
    await manager.dial(FCA, [12])
    await show("dialled up")


async def main(api: str, manager_token: str) -> None:
    async with (
        Manager(api, manager_token) as manager,
        Carrier(api, await manager.issue_token("UA")) as united,
        Carrier(api, await manager.issue_token("DL")) as delta,
    ):
        await negotiate(manager, united, delta)


if __name__ == "__main__":
    with Stack(progress=print) as stack:
        asyncio.run(main(stack.api, stack.manager_token))
