"""What a study runs, and how often."""

from collections.abc import Sequence
from dataclasses import dataclass

from fairslot.allocation.cost_model import CostModel
from fairslot.errors import InputError
from fairslot.methods.table import Choice
from fairslot.study.entrants import Entrant, entered
from fairslot.study.repetitions import require_own_labels

MAX_REPETITIONS = 100_000


@dataclass(frozen=True, kw_only=True)
class Design:
    """What to run. The repetitions are the paper's, and so are the cuts from 40 on."""

    methods: Sequence[Choice] = ()
    """To compare: names such as `draft` or `draft+guarantee`, functions, or `Method`s. By default, fairslot's own."""
    guarantee: bool = False
    """Compare each method that rations by share both without the floor guarantee and with it."""
    cuts: tuple[int, ...] = (10, 20, 30, 40, 50, 60, 70, 80)
    """In per cent of the scenario's capacity."""
    cut_fcas: tuple[str, ...] = ()
    """Of several FCAs, those that are cut, by up to 100%, while the others keep their capacity. By default, all."""
    must_fly: bool = False
    """As at an airport: no flight has a max delay, and the slots go on past the window."""
    repetitions: int = 2_000
    side_repetitions: int | None = None
    """For each lie, kind of program and other assumption. By default a fiftieth as many; 0 leaves those out."""
    seed: int = 0
    """The first repetition's. The others take the seeds that follow."""
    prices: tuple[float, ...] = tuple(quarter / 4 for quarter in range(5, 21))
    """The premium prices to sweep."""
    cost_model: CostModel = CostModel()  # noqa: RUF009 - it is frozen.
    small_programs: int = 1_000
    """How many to search for each of the paper's claims."""

    def __post_init__(self) -> None:
        named = (self.cut_fcas,) if isinstance(self.cut_fcas, str) else self.cut_fcas
        object.__setattr__(self, "cut_fcas", tuple(dict.fromkeys(named)))
        most = 100 if self.cut_fcas else 99
        if not self.cuts or len(set(self.cuts)) < len(self.cuts) or not all(0 <= cut <= most for cut in self.cuts):
            raise InputError(f"the cuts must be different percentages from 0 to {most}, like 40,60,80")
        if not self.prices or not all(1 < price <= 1e6 for price in self.prices):
            raise InputError("each premium price must be above 1, and at most a million")
        if not 2 <= self.repetitions <= MAX_REPETITIONS:
            raise InputError(f"a study takes 2 to {MAX_REPETITIONS:,} repetitions, not {self.repetitions}")
        if self.side_repetitions and not 2 <= self.side_repetitions <= self.repetitions:
            raise InputError(f"side repetitions are 0, or 2 to the {self.repetitions:,} of the study itself")
        if not 0 <= self.seed <= 2**64 - self.repetitions:
            raise InputError(f"the seeds from {self.seed} on must all lie from 0 to 2^64 - 1")
        several = isinstance(self.methods, Sequence) and not isinstance(self.methods, str)
        object.__setattr__(self, "methods", tuple(self.methods) if several else (self.methods,))
        require_own_labels(entrants(self))

    @property
    def sensitivity_repetitions(self) -> int:
        """The side repetitions that are run."""
        return max(self.repetitions // 50, 2) if self.side_repetitions is None else self.side_repetitions


def entrants(design: Design) -> tuple[Entrant, ...]:
    return entered(design.methods, guarantee=design.guarantee)


def side_cuts(design: Design) -> list[int]:
    """For the lies and the kinds of program: the deepest cut, and every second one before it."""
    return sorted(sorted(design.cuts)[::-2])


def swept_cut(design: Design) -> int:
    """For the prices: the paper's choice, if it is studied."""
    return 40 if 40 in design.cuts else design.cuts[0]


def sweep_repetitions(design: Design) -> int:
    return max(design.repetitions // 4, 2)


def plotted_cut(design: Design) -> int:
    """For single carriers: the paper's choice, if it is studied."""
    return 60 if 60 in design.cuts else sorted(design.cuts)[len(design.cuts) // 2]
