"""Which column of a table is translated, and which are added."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from hedgerow._errors import quoted

# The translation of each text, and whether its search was degraded.
Translate = Callable[[Sequence[str | None]], Sequence[tuple[str | None, bool]]]

CHUNK = 10_000  # The texts that are translated at once.
_USUAL_COLUMNS = ("text", "source", "src", "sentence")


@dataclass(frozen=True)
class Columns:
    text: str | None
    output: str

    @property
    def flag(self) -> str:
        return f"{self.output}_degraded"

    @property
    def added(self) -> tuple[str, str]:
        return self.output, self.flag

    def choose(self, names: Sequence[str]) -> str:
        """Raises ValueError with the cause and the remedy."""
        for name in self.added:
            if name in names:
                raise ValueError(f"it has {quoted(name)} already", "Give another --output-column")
        wanted = (self.text,) if self.text else _USUAL_COLUMNS
        for name in wanted:
            if names.count(name) == 1:
                return name
        cause = f"it needs one field {' or '.join(wanted)}, and has {quoted(', '.join(names), 80)}"
        raise ValueError(cause, "Name the one to translate with --column")
