"""Rankings, costs and route options as a table. Delimited text needs no extra."""

import difflib
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from fairslot.errors import InputError
from fairslot.files import cells
from fairslot.files.cells import Row
from fairslot.files.report import Report, naming, quote
from fairslot.files.spelling import Spelling
from fairslot.files.table import Aliases, Expected, Table, plain
from fairslot.files.table_file import label
from fairslot.formats.curves import Curves, has_curve
from fairslot.formats.identity import spelt_as_listed
from fairslot.formats.options import Data, ReadOptions
from fairslot.formats.route_options import (
    OPTION_COLUMNS,
    OPTION_NUMBERS,
    OPTION_TIMES,
    OptionRows,
    has_options,
    is_an_option,
)
from fairslot.formats.submissions import open_preferences, with_carriers
from fairslot_schemas import Flight, FlightCost, FlightRoutes, Preferences, RankingEntry
from fairslot_schemas.base import MAX_FLIGHTS
from fairslot_schemas.preferences import Policy
from fairslot_schemas.scenario import submission_fault

__all__ = ["parse_preferences", "read_preferences"]

_COLUMNS: Aliases = {
    "flight": ("flight", "flightid", "id"),
    "carrier": ("carrier", "airline"),
    "policy": ("policy",),
    "rank": ("rank", "ranking"),
    "first": ("first",),
    "last": ("last",),
    "seats": ("seats",),
    "cost_per_minute": ("costperminute",),
    "curve": ("curve", "costcurve"),
    "max_delay": ("maxdelay", "maxdelayminutes", "maxdelaymin"),
}
_EXPECTED = Expected({*chain(*_COLUMNS.values()), "route", "relativecost", "avoidsfca"})

MOST_ROWS = 2 * MAX_FLIGHTS + 1
"""The longest ranking, and a row for the policy. Reading stops there, as a few kilobytes can unpack to a million."""


def parse_preferences(
    data: bytes, carrier: str | None = None, policy: Policy | None = None, options: ReadOptions | None = None
) -> Preferences:
    """One carrier's submission. `policy` comes before the file's own; any fault raises `InputError`."""
    with naming("the file"):
        found = _read(data, options or ReadOptions(), Report(), None, carrier or "")
        if len(found) > 1 or (carrier and found.keys() != {carrier}):
            raise InputError(f"has rows for {quote(max(found.keys() - {carrier}))}; send one carrier's only")
        [preferences] = found.values()
        return preferences.model_copy(update={"policy": policy}) if policy else preferences


def read_preferences(
    data: Data, flights: Iterable[Flight], options: ReadOptions | None = None, fcas: Collection[str] = ()
) -> tuple[dict[str, Preferences], Report]:
    """The submissions of any number of carriers. A row counts for the carrier of its flight.

    If the program's `fcas` are given, an option through another is refused.
    """
    listed = {flight.id: flight for flight in flights}
    report, owners = Report(), {flight.id: flight.carrier for flight in listed.values()}

    def fault_in(carrier: str, given: Preferences) -> str:
        named = [option.fca for routes in given.routes for option in routes.options if option.fca]
        return submission_fault(carrier, given, listed, fcas or named)

    # These two describe the file of flights.
    options = replace(options or ReadOptions(), columns={}, part=None)
    with naming(label(data)):
        found = _read(data, options, report, owners, "", fault_in)
    routed = (routes for submission in found.values() for routes in submission.routes)
    if fcas and any(option.entry and not option.fca for routes in routed for option in routes.options):
        report.note("an option with an entry and no fca is taken to cross the filed route's FCA")
    return found, report


def _read(
    file: Data | bytes,
    options: ReadOptions,
    report: Report,
    owners: dict[str, str] | None,
    sender: str,
    fault_in: Callable[[str, Preferences], str] = lambda *_: "",
) -> dict[str, Preferences]:
    if not isinstance(table := open_preferences(file, _EXPECTED, options), Table):
        found = with_carriers(table, owners, sender)
        if fault := next(filter(None, map(fault_in, found, found.values())), None):
            raise InputError(fault)
        return found
    needed: tuple[str, ...]
    aliases, needed = _COLUMNS, () if table.has(["policy"]) else ("flight",)
    if with_options := has_options(table):
        aliases, needed = {**_COLUMNS, **OPTION_COLUMNS}, ("flight", "route", "relative_cost")
    columns = table.find(aliases, options.columns, needed)
    has_costs = columns.keys() & {"seats", "cost_per_minute", "curve"}
    if has_costs and not columns.keys() & {"max_delay", "rank", "first", "last", "route"}:
        raise InputError(f"has costs but no column for max_delay; {table.listing}")
    _refuse_misspelt(table, aliases, columns)
    table.note_unread(columns, report)
    rows = list(islice(table.rows(columns, report), None if owners else MOST_ROWS + 1))
    if not owners and len(rows) > MOST_ROWS:
        raise InputError(f"has more than the limit of {MOST_ROWS:,} rows for one carrier")
    rows = spelt_as_listed(rows, owners) if owners else rows
    spelling = Spelling(options, report, table.date_order(columns))
    times, numbers = ("first", "last", *OPTION_TIMES), ("cost_per_minute", "max_delay", *OPTION_NUMBERS)
    spelling.learn((row for _, row in rows), times, numbers, table.separator)
    curves = Curves(row for _, row in rows)
    routes = OptionRows(spelling, curves, fault_in)
    entries: dict[str, list[tuple[int, RankingEntry | FlightCost]]] = {}
    policies: dict[str, str] = {}
    sender = sender or next((row["carrier"] for _, row in rows if row.get("carrier") and owners is None), "")
    for number, row in rows:
        try:
            carrier = _carrier(row, owners, sender)
            entries.setdefault(carrier, [])
            if policy := (cells.given(row, "policy") or "").lower():
                if policy not in ("priority", "volume"):
                    raise cells.refuse("policy", policy, "is neither priority nor volume")
                if policies.setdefault(carrier, policy) != policy:
                    raise cells.refuse("policy", policy, "differs from an earlier row's")
            if policy and not any(row.get(column) for column in columns.keys() - {"carrier", "policy"}):
                continue
            if with_options and is_an_option(row):
                routes.add(number, carrier, row)
            else:
                rank = cells.whole(row, "rank")
                entries[carrier].append((2**62 if rank is None else rank, _entry(row, spelling, curves)))
        except ValueError as error:
            report.reject(number, error)
    report.require_all_used()
    if not entries:
        raise InputError("has no rows under its header")
    return {each: _submission(policies.get(each, "volume"), entries[each], routes.of(each)) for each in entries}


def _refuse_misspelt(table: Table, aliases: Aliases, columns: dict[str, int]) -> None:
    absent = {plain(column): column for column in aliases if column not in columns}
    for at, name in enumerate(table.header):
        if at not in columns.values() and (meant := difflib.get_close_matches(plain(name), absent, 1, 0.75)):
            raise InputError(f"the column {quote(name)} is not known; rename it {absent[meant[0]]}, or remove it")


def _carrier(row: Row, owners: dict[str, str] | None, sender: str) -> str:
    if owners is None:
        return row.get("carrier") or sender
    if not row.get("flight") and row.get("carrier"):
        return cells.required(row, "carrier")
    if (flight := cells.required(row, "flight")) not in owners:
        raise cells.refuse("flight", flight, "is not in the list; `fairslot flights` shows the ids")
    if (row.get("carrier") or owners[flight]).casefold() != owners[flight].casefold():
        raise cells.refuse("flight", flight, f"belongs to another carrier than {quote(row['carrier'])}")
    return owners[flight]


def _entry(row: Row, spelling: Spelling, curves: Curves) -> RankingEntry | FlightCost:
    flight = cells.required(row, "flight")
    first, last = spelling.time(row, "first"), spelling.time(row, "last")
    if (max_delay := spelling.number(row, "max_delay")) is None:
        if has_curve(row):
            raise InputError("has a curve but no max_delay")
        if "max_delay" in row and not row.keys() & {"rank", "first", "last"}:
            raise InputError("max_delay is empty")
        if cells.given(row, "cost_per_minute"):
            raise InputError("has a cost_per_minute but no max_delay")
        return RankingEntry(flight=flight, first=first, last=last)
    if first or last or cells.given(row, "rank"):
        raise InputError("has both a ranking (rank, first, last) and a max_delay; give one or the other")
    cost = spelling.number(row, "cost_per_minute")
    if has_curve(row):
        if cost is not None:
            raise InputError("has both a curve and a cost_per_minute; give one or the other")
        # Seats are a fact of the aircraft, which a table may well give for every flight.
        return FlightCost(flight=flight, curve=tuple(curves.points(row)), max_delay=max_delay)
    return FlightCost(flight=flight, seats=cells.whole(row, "seats"), cost_per_minute=cost, max_delay=max_delay)


def _submission(policy: str, ranked: list[tuple[int, Any]], routes: Iterable[FlightRoutes]) -> Preferences:
    entries = [entry for _, entry in sorted(ranked, key=lambda pair: pair[0])]
    ranking = [entry for entry in entries if isinstance(entry, RankingEntry)]
    costs = [entry for entry in entries if isinstance(entry, FlightCost)]
    return Preferences.model_validate({"policy": policy, "ranking": ranking, "costs": costs, "routes": tuple(routes)})
