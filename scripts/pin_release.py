"""Writes tests/release/<version>/, which holds all later code to what this code does.

Run `python -m scripts.pin_release` once, on the commit that is released. Never write a release's folder anew: users
hold logs, results and programs like those in it.
"""

import ast
import gzip
import inspect
import json
import pkgutil
import sys
from collections.abc import Iterator
from importlib import import_module, metadata
from pathlib import Path
from random import Random
from typing import Any

import fairslot
import fairslot_schemas
from fairslot_schemas import Scenario, topics
from scripts.pinned_histories import METHODS, flight, histories, preferences
from tests.release import pins, surface
from tests.release.history import at

PACKAGES = (
    "fairslot",
    *(f"fairslot.{name}" for name in ("client", "replay", "simulation", "stack", "study")),
    "fairslot_schemas",
)
CARRIER_CODES = ("UAL", "PA(1)", "a.b_c-d", "Zürich", "é" * 100)


def public_names() -> Iterator[str]:
    for package in PACKAGES:
        yield from (f"{package}:{name}" for name in import_module(package).__all__)
    for module in pkgutil.iter_modules(fairslot_schemas.__path__, "fairslot_schemas."):
        # From the source, which tells what a module defines from what it imports.
        for node in ast.parse(inspect.getsource(import_module(module.name))).body:
            match node:
                case (
                    ast.ClassDef(name=name)
                    | ast.FunctionDef(name=name)
                    | ast.Assign(targets=[ast.Name(id=name)])
                    | ast.AnnAssign(target=ast.Name(id=name))
                ) if not name.startswith("_"):
                    yield f"{module.name}:{name}"


def public_surface() -> dict[str, Any]:
    return {
        "names": {name: surface.describe(name) for name in public_names()},
        "commands": surface.commands(),
        "variables": surface.variables(),
        "pytest": surface.pytest_plugin(),
        "topics": {name: value for name, value in vars(topics).items() if name.isupper()},
        "carrier_topics": {code: topics.assignments(code) for code in CARRIER_CODES},
        "schemas": {name: surface.json_schema(name) for name in surface.SCHEMAS},
        "openapi": surface.openapi(),
    }


def scenario(seed: int, count: int, **capacity: Any) -> Scenario:
    random = Random(seed)
    flights = [
        flight(
            f"{random.choice('AAAABBBCCDE')}{number}",
            entry := random.randrange(120),
            earliest_entry=at(entry + 25) if random.random() < 0.1 else None,
            departure=at(entry - 40) if random.random() < 0.5 else None,
            exempt=random.random() < 0.06,
            cancelled=random.random() < 0.06,
            seats=random.choice([None, 80, 130]),
        )
        for number in range(count)
    ]
    fleets = {code: [each.id for each in flights if each.carrier == code] for code in "ABCD"}
    submitted = {code: preferences(random, names) for code, names in fleets.items() if names}
    return Scenario(flights=flights, preferences=submitted, **capacity)


def scenarios() -> dict[str, Scenario]:
    window = {"start": at(0), "end": at(120)}
    return {
        "scarce": scenario(1, 40, program=window | {"rates": [7]}),
        "ample": scenario(2, 20, program=window | {"rates": [13]}, premium_price=1.1),
        "closed-hour": scenario(3, 30, program=window | {"rates": [0, 11]}, premium_price=3),
        "listed-slots": scenario(4, 24, slots=[at(10 * (number // 2)) for number in range(16)], premium_price=1.5),
        "large": scenario(5, 150, program=window | {"rates": [50, 37]}),
    }


def results(given: Scenario) -> dict[str, Any]:
    runs = [
        {"method": method, "seed": seed, "leftover": leftover}
        for method in METHODS
        for seed in ((0,) if method == "rbs" else (0, 1, 2**64 - 1))
        for leftover in (True, False)
    ]
    return {
        "scenario": given.model_dump(mode="json", exclude_defaults=True),
        "shares": fairslot.fair_shares(given).model_dump(mode="json"),
        "runs": [
            {"arguments": arguments, "allocation": fairslot.allocate(given, **arguments).model_dump(mode="json")}
            for arguments in [{}, *runs]
        ],
    }


def files() -> Iterator[tuple[str, str]]:
    yield "surface.json", json.dumps(public_surface())
    for name, given in scenarios().items():
        yield f"results/{name}.json", json.dumps(results(given))
    for name, history in histories():
        yield f"histories/{name}.jsonl", "\n".join(history.export()) + "\n"
        yield f"answers/{name}.json", json.dumps(history.answers)


def write(folder: Path) -> None:
    for name, text in dict(files()).items():
        path = folder / f"{name}.gz"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    if (release := pins.FOLDER / metadata.version("fairslot")).exists():
        sys.exit(f"{release} is there already; raise the version in pyproject.toml, and install again")
    write(release)
