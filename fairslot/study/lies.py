"""What a large carrier gains by a false submission, by its true costs, while the others tell the truth."""

from fairslot.allocation import lies
from fairslot.allocation.problem import Problem
from fairslot.study.estimates import Table, saving
from fairslot.study.pricing import Pricing
from fairslot.study.repetitions import Runs
from fairslot_schemas import Scenario


class Lie(lies.Lie):
    def told(self, carrier: int, pricing: Pricing) -> Scenario:
        problem, scenario, code = pricing.problem, pricing.problem.scenario, pricing.problem.carriers[carrier]
        own = (problem.flights[number] for number in problem.contenders if problem.carrier_of[number] == carrier)
        said = self.in_place_of(scenario.preferences[code], own, problem.shares[carrier])
        return scenario.model_copy(update={"preferences": scenario.preferences | {code: said}})


LIES = (
    Lie("Leaves its cheap flights unnamed", "unnamed"),
    Lie("Withholds its cheap flights", "withheld"),
    Lie("Limits of 30 minutes", limit=30),
    Lie("Limits of 15 minutes", limit=15),
    Lie("Withholds, with limits of 15 minutes", "withheld", limit=15),
    Lie("Doubles its max delays", stretch=2),
    Lie("Multiplies its costs by 8", scale=8),
)


def liars(problem: Problem) -> list[int]:
    """The two largest, each lying alone: a lie that gains one carrier nothing can gain the next much."""
    return [carrier for carrier, _ in problem.fleet_sizes.most_common(2)]


def gains(carrier: int, honest: Runs, lying: Runs) -> dict[str, object]:
    """In per cent of the cost under the truth, with the same seeds."""
    own, own_honestly = lying.cost[:, carrier], honest.cost[:, carrier]
    return {
        "gain": saving(own, own_honestly),
        "others_gain": saving(lying.total_cost - own, honest.total_cost - own_honestly),
    }


def best(table: Table) -> Table:
    """For each cut and method, the row of the carrier and lie that gains most."""
    found: dict[tuple[int, str], Table] = {}
    for row in table:
        found.setdefault((row["cut"], row["method"]), []).append(row)
    return [max(rows, key=lambda row: row["gain"].mean if row["gain"] else 0) for rows in found.values()]
