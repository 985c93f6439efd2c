"""Writes a study to a folder: one HTML page that needs nothing else, each table as CSV, and the whole as JSON."""

import json
from base64 import b64encode
from collections import defaultdict
from dataclasses import asdict, fields
from importlib import metadata
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from fairslot.allocation.problem import Problem
from fairslot.errors import InputError
from fairslot.files.writing import to_csv, write_text
from fairslot.methods.dp_pra import METHOD
from fairslot.methods.table import OURS
from fairslot.study import lies
from fairslot.study.design import Design, entrants, plotted_cut, side_cuts, sweep_repetitions, swept_cut
from fairslot.study.estimates import Estimate, Table, flattened
from fairslot.study.experiment import Study

VERSION = 1
"""Of study.json and the CSV files. Tables and columns may be added within a version."""


def write_report(study: Study, folder: Path | str, title: str = "A scenario") -> Path:
    """Returns the page's path. `title` says what was studied."""
    folder = make_folder(folder)
    for name, table in study.tables.items():
        rows, path = flattened(table), folder / f"{name}.csv"
        write_text(path, to_csv(list(rows[0]), [list(row.values()) for row in rows]) if rows else "")
    write_text(folder / "study.json", json.dumps(summary(study, title), indent=1) + "\n")
    write_text(folder / "studied_scenario.json", study.scenario.model_dump_json(exclude_defaults=True) + "\n")
    write_text(folder / "report.html", _page(study, title))
    return folder / "report.html"


def make_folder(folder: Path | str) -> Path:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder for the report: {error.strerror}") from None
    return Path(folder)


def summary(study: Study, title: str) -> dict[str, Any]:
    return {
        "version": VERSION,
        "algorithm": METHOD.version,
        "title": title,
        "design": _settings(study.design),
        "recommended_price": study.recommended_price,
        "tables": {name: flattened(table) for name, table in study.tables.items()},
        "counter_examples": [
            example._asdict()
            | {
                "scenario": example.scenario.model_dump(mode="json", exclude_defaults=True),
                "false_list": example.false_list and example.false_list.model_dump(mode="json", exclude_defaults=True),
            }
            for example in study.counter_examples
        ],
    }


def _settings(design: Design) -> dict[str, Any]:
    return {field.name: getattr(design, field.name) for field in fields(design)} | {
        "cost_model": asdict(design.cost_model),
        "methods": [
            {"name": each.name, "label": each.label, "version": each.method.version} for each in entrants(design)
        ],
    }


def shown(cell: object, places: int = 1) -> str:
    """A table's cell as a reader sees it."""
    match cell:
        case Estimate(mean, margin):
            return shown(mean, places) + (f" ± {shown(margin, places)}" if round(margin, places) else "")
        case bool():
            return "on" if cell else "off"
        case float():
            return f"{cell:z,.{places}f}"
        case int():
            return f"{cell:,}"
    return "-" if cell in (None, "") else str(cell)


def _page(study: Study, title: str) -> str:
    # Matplotlib takes most of a second to load, and the worker processes have no use for it.
    from fairslot.study import plots

    environment = Environment(
        loader=PackageLoader("fairslot.study", "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters |= {"shown": shown, "grouped": grouped}
    return environment.get_template("report.html.jinja").render(
        study=study,
        tables=study.tables,
        design=study.design,
        problem=Problem(study.scenario),
        title=title,
        entrants=entrants(study.design),
        ours=OURS,
        practice=study.practice,
        best_lies=lies.best(study.tables["lies"]),
        side_cuts=side_cuts(study.design),
        swept_cut=swept_cut(study.design),
        sweep_repetitions=sweep_repetitions(study.design),
        middle_cut=plotted_cut(study.design),
        most_carriers=plots.MOST_CARRIERS,
        plot=lambda name: b64encode(plots.svg(getattr(plots, name), study)).decode(),
        maps={method: b64encode(image).decode() for method, image in plots.maps(study).items()},
        release=metadata.version("fairslot"),
        algorithm=METHOD.version,
    )


def grouped(table: Table, key: str) -> list[tuple[object, Table]]:
    """Jinja's own `groupby` would sort the groups."""
    groups = defaultdict(list)
    for row in table:
        groups[row[key]].append(row)
    return list(groups.items())
