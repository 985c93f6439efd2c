"""Route options as a table, with a row for each option."""

import difflib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Annotated, Any

from pydantic import Field, TypeAdapter
from pydantic_core import to_json

from fairslot.errors import InputError
from fairslot.files import cells
from fairslot.files.cells import Row
from fairslot.files.report import naming, quote
from fairslot.files.spelling import Spelling
from fairslot.files.table import Aliases, Table, plain
from fairslot.files.writing import to_csv
from fairslot.formats.curves import Curves, has_curve
from fairslot_schemas import FlightRoutes, Preferences, RouteOption
from fairslot_schemas.base import Point

OPTION_COLUMNS: Aliases = {
    "route": ("route", "option"),
    "relative_cost": ("relativecost", "rtc"),
    "fca": ("fca",),
    "entry": ("entry", "entrytime"),
    "avoids_fca": ("avoidsfca", "avoidsfcas"),
    "notice": ("notice", "rmnt"),
    "valid_from": ("validfrom", "tvst"),
    "valid_until": ("validuntil", "tvet"),
    "via": ("via",),
}
OPTION_TIMES = ("entry", "valid_from", "valid_until")
OPTION_NUMBERS = ("relative_cost", "notice")
MOST_OPTIONS = 20
_PRICES = ("seats", "cost_per_minute", "curve")
_VIA: TypeAdapter[tuple[Point, ...]] = TypeAdapter(Annotated[tuple[Point, ...], Field(fail_fast=True)])


def has_options(table: Table) -> bool:
    """A ranking may well have a column `route`, `fca` or `entry` of its own, so those decide nothing."""
    names = [plain(name) for name in table.header]
    return table.has(["rtc"]) or any(
        difflib.get_close_matches(n, names, 1, 0.85) for n in ("relativecost", "avoidsfca")
    )


def is_an_option(row: Row) -> bool:
    """A row with a `max_delay` and no route gives a flight plain costs, as in a table of those."""
    is_routed = row.get("route", "").lower() not in cells.NULLS or cells.given(row, "relative_cost")
    return bool(is_routed) or not cells.given(row, "max_delay")


class OptionRows:
    """Gathers each flight's options. `fault_in` says what else is wrong with one, if anything."""

    def __init__(self, spelling: Spelling, curves: Curves, fault_in: Callable[[str, Preferences], str]) -> None:
        self._spelling, self._curves, self._fault_in = spelling, curves, fault_in
        self._options: dict[str, dict[str, tuple[int, RouteOption]]] = {}
        self._prices: dict[str, tuple[int, dict[str, Any]]] = {}
        self._by_carrier: dict[str, dict[str, None]] = {}

    def add(self, number: int, carrier: str, row: Row) -> None:
        flight = cells.required(row, "flight")
        with naming(f"for flight {quote(flight)}"):
            route = cells.required(row, "route")
        earlier = self._options.setdefault(flight, {})
        with naming(f"for flight {quote(flight)}, option {quote(route)}"):
            option, price = self._option(route, row), self._price(row)
            if route in earlier:
                raise cells.refuse("route", route, f"is already on row {earlier[route][0]}")
            if len(earlier) == MOST_OPTIONS:
                raise InputError(f"a flight has at most {MOST_OPTIONS} options")
            if price and (first := self._prices.setdefault(flight, (number, price)))[1] != price:
                raise InputError(f"the flight's price differs from that on row {first[0]}; give it once, or alike")
        alone = FlightRoutes(flight=flight, options=(option,), **price)
        if fault := self._fault_in(carrier, Preferences(routes=(alone,))):
            raise InputError(fault)
        earlier[route] = number, option
        self._by_carrier.setdefault(carrier, {})[flight] = None

    def of(self, carrier: str) -> Iterator[FlightRoutes]:
        for flight in self._by_carrier.get(carrier, ()):
            options = tuple(option for _, option in self._options[flight].values())
            yield FlightRoutes(flight=flight, options=options, **self._prices.get(flight, (0, {}))[1])

    def _option(self, route: str, row: Row) -> RouteOption:
        if named := next((name for name in ("max_delay", "rank", "first", "last") if cells.given(row, name)), None):
            raise InputError(f"an option has no {named}; the cost of a way around sets the flight's max delay")
        fields: dict[str, Any] = {name: self._spelling.time(row, name) for name in OPTION_TIMES}
        fields |= {name: self._spelling.number(row, name) for name in OPTION_NUMBERS}
        # Taken for 0, a cost that was left out would make this the flight's best route.
        if fields["relative_cost"] is None:
            raise InputError("relative_cost is empty; write 0 for a route that costs nothing more")
        fields |= {"fca": cells.given(row, "fca"), "avoids_fca": cells.flag(row, "avoids_fca"), "via": _via(row)}
        return RouteOption(route=route, **fields)

    def _price(self, row: Row) -> dict[str, Any]:
        cost = self._spelling.number(row, "cost_per_minute")
        if has_curve(row):
            price = {"curve": tuple(self._curves.points(row)), "cost_per_minute": cost}
        else:
            price = {"seats": cells.whole(row, "seats"), "cost_per_minute": cost}
        return {name: value for name, value in price.items() if value is not None}


def _via(row: Row) -> tuple[Point, ...]:
    if (cell := row.get("via", "")).lower() in cells.NULLS:
        return ()
    try:
        return _VIA.validate_json(cell.replace("(", "[").replace(")", "]").replace("],]", "]]"))
    except ValueError:
        raise cells.refuse("via", cell, "is not a list of [longitude, latitude] like [[-77.0,41.4]]") from None


def options_csv(submissions: Mapping[str, Preferences]) -> str:
    """The submissions' route options, with empty columns for what a user may add."""
    columns = ["flight", "carrier", *OPTION_COLUMNS, *_PRICES]

    def rows() -> Iterable[Sequence[object]]:
        for carrier, submission in submissions.items():
            for routes in submission.routes:
                for option in routes.options:
                    values = {"carrier": carrier, **dict(routes), **dict(option)}
                    yield [_cell(values[name]) for name in columns]

    return to_csv(columns, rows())


def _cell(value: object) -> object:
    if isinstance(value, tuple):
        return to_json(value).decode() if value else None
    # Written as 1.234, it could be taken for a thousand and more.
    return cells.to_text(value) if isinstance(value, float) and value == round(value, 3) != round(value, 2) else value
