"""Progress, messages and cancelling for long work."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Callable, TypeVar

from .errors import Cancelled
from .i18n import tr

Item = TypeVar("Item")

_MOST_WARNINGS = 20  # of one kind


def _ignore(_: object) -> None:
    pass


@dataclass(frozen=True)
class Progress:
    """One stretch of a run's progress bar. `Progress()` is silent and is never cancelled."""

    on_fraction: Callable[[float], None] = _ignore
    is_cancelled: Callable[[], bool] = lambda: False
    info: Callable[[str], None] = _ignore
    warn: Callable[[str], None] = _ignore
    start: float = 0.0
    end: float = 1.0

    def check(self) -> None:
        """Raise if the user has cancelled. Safe to call from any thread."""
        if self.is_cancelled():
            raise Cancelled(tr("Cancelled. Nothing was written."))

    def advance(self, fraction: float) -> None:
        """Report the share of this stretch that is done, and check for a cancel."""
        self.check()
        self.on_fraction(self._at(fraction))

    def part(self, start: float, end: float) -> Progress:
        """The stretch between two fractions of this one."""
        return replace(self, start=self._at(start), end=self._at(end))

    def quiet(self) -> Progress:
        """A progress for inner work: it can be cancelled, but neither moves the bar nor speaks."""
        return Progress(is_cancelled=self.is_cancelled)

    def silent(self) -> Progress:
        """For a trial, which moves the bar but does not speak."""
        return replace(self, info=_ignore, warn=_ignore)

    def each(self, items: Collection[Item]) -> Iterator[Item]:
        """Yield the items, advancing evenly."""
        for done, item in enumerate(items):
            self.advance(done / len(items))
            yield item
        self.advance(1.0)

    def warn_of_each(self, items: Sequence[Item], describe: Callable[[Item], str]) -> None:
        """Warn of the first items of a list that may be long, and count the rest."""
        for item in items[:_MOST_WARNINGS]:
            self.warn(describe(item))
        if len(items) > _MOST_WARNINGS:
            self.warn(tr("More warnings of this kind: {count}.", count=len(items) - _MOST_WARNINGS))

    def _at(self, fraction: float) -> float:
        return self.start + fraction * (self.end - self.start)
