"""What a format is told of a translation, besides its text."""

from typing import NamedTuple


class Review(NamedTuple):
    degraded: bool = False  # Whether a limit was passed, so that the search was a cheaper one.
    confidence: float | None = None
    doubts: str | None = None  # Such as `dropped_word: not; unknown_word: Lyon`.
    is_left: bool = False  # Whether it is untranslated, for want of confidence.
    is_approved: bool = False

    @property
    def note(self) -> str:
        """One line, for a format that has comments. It may be empty."""
        figure = "" if self.confidence is None else f"confidence {self.confidence:.2f}"
        return "; ".join(filter(None, ("approved" * self.is_approved, figure, self.doubts)))
