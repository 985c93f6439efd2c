"""The report's plots. Each is drawn from one of the study's tables, so the CSV files hold all that they show."""

import io
import warnings
from collections.abc import Callable, Sequence
from itertools import cycle
from math import nan
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from fairslot.study.design import entrants, plotted_cut
from fairslot.study.estimates import Estimate, Table
from fairslot.study.experiment import Study
from fairslot.study.repetitions import CTOP_PRACTICE, DP_PRA, LEAST, NO_LEFTOVER, PBPRA, PRACTICE, RBS

MOST_CARRIERS = 20
WORST_SHOWN = -25
"""In per cent saved. Bare RBS lies so far below that it would flatten the rest."""

# Okabe and Ito's colours, each with a marker of its own, so that colour carries no meaning alone.
_LOOKS: dict[str, dict[str, Any]] = {
    DP_PRA: {"color": "#0072b2", "marker": "o"},
    NO_LEFTOVER: {"color": "#56b4e9", "marker": "v"},
    PBPRA: {"color": "#009e73", "marker": "s"},
    PRACTICE: {"color": "#d55e00", "marker": "^"},
    RBS: {"color": "#e69f00", "marker": "D"},
    LEAST: {"color": "#555555", "marker": "x"},
}
_LOOKS[CTOP_PRACTICE] = _LOOKS[PRACTICE]
_MORE_COLOURS = ("#d55e00", "#000000", "#cc79a7", "#e69f00", "#56b4e9")
_MORE_MARKERS = "^v*DP<>"
_STYLE: Any = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "font.size": 9,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "lines.markersize": 4.5,
    "lines.linewidth": 1.2,
    "svg.fonttype": "none",
    "svg.hashsalt": "fairslot",
    # A carrier's code with dollar signs in it is not a formula.
    "text.parse_math": False,
}


def svg(plot: Callable[[Figure, Study], None], study: Study) -> bytes:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # The browser sets the text, in fonts of its own.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure, image = Figure((9.5, 3.9), layout="constrained"), io.BytesIO()
        plot(figure, study)
        handles, labels = figure.axes[0].get_legend_handles_labels()
        fits = sum(len(label) + 9 for label in labels) <= 160
        figure.legend(handles, labels, loc="outside lower center", ncols=len(labels) if fits else 4)
        figure.savefig(image, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return image.getvalue()


def methods(figure: Figure, study: Study) -> None:
    saved, paying = figure.subplots(1, 2, width_ratios=(3, 2))
    colours, markers = cycle(_MORE_COLOURS), cycle(_MORE_MARKERS)
    for label in (*(each.label for each in entrants(study.design)), LEAST):
        rows = sorted((row for row in study.tables["methods"] if row["method"] == label), key=lambda row: row["cut"])
        look = _LOOKS.get(label) or {"color": next(colours), "marker": next(markers)}
        look = look | {"linestyle": ":" if label == LEAST else "-"}
        cuts, (means, margins) = [row["cut"] for row in rows], _split(rows, "saving_vs_practice")
        hidden = " (off the scale)" * (2 * sum(each < WORST_SHOWN for each in means) > len(means))
        # The space keeps `__main__:rule` in the legend, which leaves out what begins with an underscore.
        saved.errorbar(cuts, means, margins, label=f" {label[:40]}{hidden}", **look)
        if label != LEAST:
            paying.plot(cuts, [row["carriers_paying_more"] for row in rows], **look)
    means = [0, *(row["saving_vs_practice"].mean for row in study.tables["methods"] if row["saving_vs_practice"])]
    if min(means) < WORST_SHOWN:
        saved.set_ylim(WORST_SHOWN, max(means) + 8)
    saved.axhline(0, color="#888888", linewidth=0.8)
    saved.set(title="Against the FAA's practice", ylabel="Cost saved (%)")
    paying.set(title="Carriers that pay more than under it", ylabel=f"Of {len(study.scenario.preferences)} carriers")
    paying.set_ylim(0, None)
    paying.yaxis.set_major_locator(MaxNLocator(integer=True))
    for axes in (saved, paying):
        axes.set(xlabel="Capacity cut (%)", xticks=study.design.cuts)


def savings(figure: Figure, study: Study) -> None:
    panels = figure.subplots(1, 2)
    for axes, column, baseline in zip(
        panels, ("saving_vs_rbs", "saving_vs_practice"), (RBS, study.practice), strict=True
    ):
        for method in (DP_PRA, PBPRA, study.practice, LEAST):
            rows = [row for row in study.tables["costs"] if row["method"] == method]
            _line(axes, sorted(rows, key=lambda row: row["cut"]), "cut", column, method)
        axes.set(title=f"Against {baseline}", xlabel="Capacity cut (%)", ylabel="Cost saved (%)")
        axes.set_xticks(study.design.cuts)
    if printed := sorted((row["cut"], row["papers_saving"]) for row in study.tables["savings"] if row["papers_saving"]):
        panels[0].plot(*zip(*printed, strict=True), "*:", color="#cc79a7", markersize=8, label="the paper's Table II")
    panels[0].axhline(0, color="#888888", linewidth=0.8)


def priority_carriers(figure: Figure, study: Study) -> None:
    rows = [row for row in _carriers(study) if row["policy"] == "priority"]
    rows = sorted(rows, key=lambda row: -row["share"])[:MOST_CARRIERS]
    figure.set_figheight(5.2)
    slots, delays = figure.subplots(2, 1, sharex=True)
    for at, (key, method, hatch) in enumerate((("dp_pra", DP_PRA, ""), ("pbpra", PBPRA, "///"), ("rbs", RBS, ".."))):
        places = [place + (at - 1) * 0.27 for place in range(len(rows))]
        look = {"color": _LOOKS[method]["color"], "hatch": hatch, "edgecolor": "white", "linewidth": 0, "label": method}
        for axes, figure_name in ((slots, "slots"), (delays, "delay")):
            means, margins = _split(rows, f"{figure_name}_{key}")
            axes.bar(places, means, 0.27, yerr=margins, error_kw={"linewidth": 0.8}, **look)
    slots.set(
        title=f"Carriers with the policy priority, at a cut of {plotted_cut(study.design)}%", ylabel="Slots received"
    )
    delays.set(ylabel="Mean delay in them (min)")
    names = [code if len(code := row["carrier"]) <= 10 else f"{code[:9]}…" for row in rows]
    delays.set_xticks(range(len(rows)), names, rotation=45 if any(len(name) > 5 for name in names) else 0)
    for axes in (slots, delays):
        axes.grid(False, axis="x")


def price_sweep(figure: Figure, study: Study) -> None:
    rows = study.tables["price_sweep"]
    errors, costs = figure.subplots(1, 2)
    _line(errors, rows, "premium_price", "squared_error", DP_PRA)
    _line(errors, rows, "premium_price", "squared_error_no_leftover", NO_LEFTOVER)
    _line(costs, rows, "premium_price", "dp_pra_vs_rbs", DP_PRA)
    _line(costs, rows, "premium_price", "no_leftover_vs_rbs", NO_LEFTOVER)
    errors.set(title="Value against share", ylabel="Mean squared error (slots²)", ylim=(0, None))
    costs.set(title=f"Against {RBS}", ylabel="Cost saved (%)")
    for axes in (errors, costs):
        axes.set_xlabel(f"Premium price, at a cut of {rows[0]['cut']}%")
        if study.recommended_price:
            axes.axvline(study.recommended_price, color="#555555", linestyle=":", label="recommended price")


def values(figure: Figure, study: Study) -> None:
    rows = [row for row in _carriers(study) if row["share"]]
    axes = figure.subplots()
    shares = [row["share"] for row in rows]
    for column, method in (("value", DP_PRA), ("slots_practice", study.practice)):
        means, margins = _split(rows, column)
        gaps = [value - share for value, share in zip(means, shares, strict=True)]
        axes.errorbar(shares, gaps, margins, linestyle="none", label=method, alpha=0.8, **_LOOKS[method])
    axes.axhline(0, color="#888888", linewidth=0.8)
    axes.set(xscale="log", xlabel="Fair share (slots)", ylabel="Mean value less share (slots)")
    axes.set_title(f"Each carrier, at a cut of {plotted_cut(study.design)}%")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.minorticks_off()


def maps(study: Study) -> dict[str, bytes]:
    """By method. There are none with no geography, or without the extra `files`."""
    scenario = study.scenario
    if not (geography := scenario.program and scenario.program.geography):
        return {}
    try:
        from fairslot.route_map import picture, route_map
    except ModuleNotFoundError:
        return {}
    options = {routes.flight: routes.options for given in scenario.preferences.values() for routes in given.routes}
    pictures = {}
    for key, taken in study.routes_taken.items():
        method = study.practice if key == PRACTICE else key
        labels = {row["fca"]: _load(row) for row in study.tables["fcas"] if row["method"] == method}
        title = f"{method[:60]}, at a cut of {plotted_cut(study.design)}%"
        figure = route_map(geography, scenario.flights, options, taken=taken, labels=labels, title=title)
        pictures[method] = picture(figure, "svg")
    return pictures


def _load(row: dict[str, Any]) -> str:
    rate = "" if row["rate"] is None else f"\n{round(row['rate'], 1):g} an hour"
    return f"{row['load']} of {row['slots']} slots{rate}"


def _carriers(study: Study) -> Table:
    return [row for row in study.tables["carriers"] if row["cut"] == plotted_cut(study.design)]


def _split(rows: Table, column: str) -> tuple[Sequence[float], Sequence[float]]:
    cells = [row[column] or Estimate(nan, nan) for row in rows]
    return [cell.mean for cell in cells], [cell.margin for cell in cells]


def _line(axes: Axes, rows: Table, across: str, column: str, method: str) -> None:
    axes.errorbar([row[across] for row in rows], *_split(rows, column), label=method, **_LOOKS[method])
