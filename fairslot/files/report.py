"""What a reader has to say besides its result."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from pydantic import ValidationError

from fairslot.errors import InputError, InputWarning
from fairslot_schemas.base import describe


@dataclass
class Report:
    """The rows that a reader could not use, and what it assumed."""

    unusable: dict[str, list[int]] = field(default_factory=dict)
    """The numbers of the rows, by cause."""
    notes: list[str] = field(default_factory=list)
    unit: str = "row"
    """What the numbers count."""

    @property
    def count(self) -> int:
        return sum(map(len, self.unusable.values()))

    def reject(self, number: int, error: ValueError) -> None:
        self.unusable.setdefault(cause(error), []).append(number)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def causes(self, most: int) -> list[str]:
        """One line for each of the first few causes, with the rows that have it."""
        lines = []
        for reason, numbers in list(self.unusable.items())[:most]:
            named = ", ".join(map(str, numbers[:most]))
            more = f" and {len(numbers) - most:,} more" if len(numbers) > most else ""
            lines.append(f"{self.unit}{'s' * (len(numbers) > 1)} {named}{more}: {reason}")
        if others := sum(map(len, list(self.unusable.values())[most:])):
            lines.append(f"{others:,} more for other causes")
        return lines

    @property
    def tally(self) -> str:
        return f"{self.count:,} {self.unit}{'s' * (self.count > 1)} cannot be used"

    def warnings(self, place: object) -> Iterator[InputWarning]:
        """Counts and names the rows left out, and says what was assumed."""
        if self.unusable:
            causes = "\n  ".join(self.causes(20))
            yield InputWarning(f"{place}: {self.tally}, and left out:\n  {causes}", self.unusable)
        for note in self.notes:
            yield InputWarning(f"{place}: {note}")

    def require_all_used(self, advice: str = "") -> None:
        if self.unusable:
            raise InputError(f"{'; '.join(self.causes(5))} ({self.tally}{advice})")


def cause(error: ValueError) -> str:
    return describe(error) if isinstance(error, ValidationError) else str(error)


def quote(text: str) -> str:
    """A user's text, short and with nothing in it that a terminal would obey."""
    return repr(text if len(text) <= 60 else f"{text[:60]}...")


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Puts the file or the place in it before the message of any fault in the input."""
    try:
        yield
    except (InputError, ValidationError) as error:
        raise InputError(f"{place}: {cause(error)}") from None
