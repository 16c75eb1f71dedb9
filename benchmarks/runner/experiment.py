"""An experiment is a TOML file: a measure, its corpora, systems and seeds, and its tables."""

import sys
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from runner.corpora import DERIVED

BENCHMARKS = Path(__file__).parents[1]

Figures = dict[str, Any]


class System(BaseModel, extra="forbid"):
    name: str
    preset: str = "default"
    peer: str | None = None
    settings: dict[str, Any] = {}  # Hedgerow's, over those of the experiment.
    options: dict[str, Any] = {}  # The measure's, in the same way.
    corpora: list[str] | None = None  # If it has only some of the experiment's.
    seeds: list[int] | None = None


class Table(BaseModel, extra="forbid"):
    columns: list[tuple[str, str, str]]  # A title, a figure as tables.py reads it, and its format.
    systems: list[str] | None = None  # If it shows only some.


class Plot(BaseModel, extra="forbid"):
    x: tuple[str, str]  # A title and a figure, as are the next two.
    lines: tuple[str, str] | None = None  # Without it, each system is a point with its name.
    panels: list[tuple[str, str]]
    without: list[str] = []  # Systems.


class Case(BaseModel):
    """All that decides a run's figures, besides the code."""

    measure: str
    corpus: str
    system: str
    preset: str
    peer: str | None
    seed: int
    settings: dict[str, Any]
    options: dict[str, Any]


class Experiment(BaseModel, extra="forbid"):
    name: str
    measure: str
    corpora: list[str]
    seeds: list[int] = [1]
    settings: dict[str, Any] = {}
    options: dict[str, Any] = {}
    systems: list[System] = [System(name="`default`")]
    tables: dict[str, Table]
    plot: Plot | None = None

    def cases(self) -> Iterator[Case]:
        for corpus in self.corpora:
            for seed in self.seeds:
                for system in self.systems:
                    if corpus in (system.corpora or [corpus]) and seed in (system.seeds or [seed]):
                        yield Case(
                            measure=self.measure,
                            corpus=corpus,
                            system=system.name,
                            preset=system.preset,
                            peer=system.peer,
                            seed=seed,
                            settings=self.settings | system.settings,
                            options=self.options | system.options,
                        )


def experiment_names() -> list[str]:
    return sorted(file.stem for file in (BENCHMARKS / "experiments").glob("*.toml"))


def read_experiment(name: str) -> Experiment:
    if name not in experiment_names():
        sys.exit(f"There is no experiment {name}. Choose from {', '.join(experiment_names())}.")
    text = (BENCHMARKS / "experiments" / f"{name}.toml").read_text()
    return Experiment(name=name, **tomllib.loads(text))


@dataclass(frozen=True)
class Places:
    data: Sequence[Path]
    moses: Path | None
    work: Path
    earlier: Path | None = None
    neural: Path | None = None

    def corpus(self, name: str) -> Path:
        if name in DERIVED:
            if not (made := self.work / name).exists():
                given, write = DERIVED[name]
                (draft := self.work / f"{name}.draft").mkdir(parents=True, exist_ok=True)
                write(self.corpus(given), draft)
                draft.rename(made)
            return made
        for folder in self.data:
            if (folder / name).is_dir():
                return folder / name
        sys.exit(f"No folder of --data holds {name}. docs/quality.md says what it is.")

    def moses_programs(self) -> Path:
        return self.moses or sys.exit("This experiment needs --moses.")

    def python(self, peer: str | None) -> Path | str:
        """The one that has this Hedgerow, or the release that is the peer."""
        if peer != "earlier":
            return sys.executable
        return self.earlier or sys.exit("This experiment needs --earlier.")


@dataclass(frozen=True)
class Run:
    case: Case
    places: Places
    corpus: Path
    scratch: Path  # Empty at first, and deleted afterwards.

    @property
    def settings(self) -> dict[str, Any]:
        return {"seed": self.case.seed} | self.case.settings

    @property
    def flags(self) -> list[str]:
        """The preset and the settings, for the command line."""
        return [f"--preset={self.case.preset}", *assignments(self.settings)]


def assignments(settings: dict[str, Any]) -> list[str]:
    return [f"--set={key}={value}" for key, value in settings.items()]
