"""What came of an exercise, as one HTML file that loads nothing."""

import gzip
from base64 import b64encode
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from math import fsum
from typing import Any, Self

from jinja2 import Environment, PackageLoader, StrictUndefined

from fairslot.exercise.reruns import all_passive, counted, faa_method, span_of, under_faa_practice
from fairslot.exercise.setup import Setup
from fairslot.files.writing import to_csv
from fairslot.simulation.results import KINDS, Run, Table, steps_of
from fairslot.simulation.turns import Players, name_of

Row = dict[str, Any]
PERSON = "person"
_WORDS = {
    "program-planned": "set the program's terms",
    "proposal-requested": "proposed",
    "allocation-requested": "allocated",
    "compression-requested": "compressed",
    "deadline-set": "set or cleared a deadline",
    "deadline-reached": "reached the deadline",
    "preferences-submitted": "submitted",
    "substitution-submitted": "substituted",
    "trade-offered": "offered a trade",
    "offer-accepted": "accepted an offer",
    "offer-retracted": "took back an offer",
    "flight-withdrawn": "took a flight out",
    "hold-set": "held or released a slot",
}


@dataclass(frozen=True)
class Debrief:
    setup: Setup
    history: bytes
    tables: Mapping[str, Table] = field(default_factory=dict)
    """Empty if there was no draw."""
    span: tuple[datetime, datetime] | None = None

    @classmethod
    def of(cls, setup: Setup, players: Players, history: bytes, ended_at: datetime) -> Self:
        """What was asked after `ended_at`, by the wall clock, is in the history but counts in no table."""
        script = setup.script
        names = {code: PERSON if code in setup.people else name_of(players.choice(code)) for code in setup.carriers}
        if not (played := counted(steps_of(map(bytes.decode, history.splitlines())), ended_at)):
            return cls(setup, history)
        run = Run(played, script.truth, names)
        carriers = dict(run.carriers)
        for column, play in (("cost_if_passive", all_passive), ("cost_in_faa_practice", under_faa_practice)):
            other = play(script, played).carriers
            costs = dict(zip(other["carrier"], other["cost"], strict=True))
            carriers[column] = [costs.get(code, 0.0) for code in carriers["carrier"]]
        tables = {"carriers": carriers, "savings": run.savings, "actions": run.actions, "flights": run.flights}
        return cls(setup, history, tables, span_of(played))

    def page(self, carrier: str | None = None) -> str:
        """A carrier's copy has everyone's totals, but no other carrier's flights or requests, and so no history."""
        rows = {name: _rows(table) for name, table in self.tables.items()}
        counts = Counter((row["carrier"], row["action"]) for row in rows.get("actions", ()) if not row["refusal"])
        if carrier is not None:
            for name in rows.keys() & {"actions", "flights"}:
                rows[name] = [row for row in rows[name] if row["carrier"] in (carrier, None)]
        files = {f"{name}.csv": _csv(self.tables[name], rows[name]) for name in rows}
        if carrier is None:
            files["history.jsonl.gz"] = _data("application/gzip", gzip.compress(self.history, 6, mtime=0))
        shown = {None, carrier, *self.setup.people}
        environment = Environment(
            loader=PackageLoader("fairslot.exercise", "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
        )
        environment.filters |= {"whole": _whole, "clock": lambda time: f"{time:%H:%M}"}
        return environment.get_template("debrief.html.jinja").render(
            setup=self.setup,
            span=self.span,
            reader=carrier,
            files=files,
            carriers=sorted(rows.get("carriers", ()), key=lambda row: row["strategy"] != PERSON),
            total=lambda column: fsum(self.tables["carriers"][column]),
            kinds=KINDS,
            saved={(row["carrier"], row["kind"]): row["saved"] for row in rows.get("savings", ())},
            counts=counts,
            actions=[row for row in rows.get("actions", ()) if row["carrier"] in shown and row["action"] in _WORDS],
            words=_WORDS,
            baseline=faa_method(self.setup.script).label,
        )


def _rows(table: Table) -> list[Row]:
    return [dict(zip(table, cells, strict=True)) for cells in zip(*table.values(), strict=True)]


def _csv(columns: Iterable[str], rows: Iterable[Row]) -> str:
    cells = ([round(cell, 4) if isinstance(cell, float) else cell for cell in row.values()] for row in rows)
    text = to_csv(list(columns), cells)
    # Without the mark, Excel reads UTF-8 as its own code page.
    return _data("text/csv", text.encode("ascii" if text.isascii() else "utf-8-sig"))


def _data(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{b64encode(content).decode()}"


def _whole(figure: float, sign: str = "") -> str:
    return f"{round(figure):{sign},}".replace("-", "\N{MINUS SIGN}") if round(figure) else "0"
