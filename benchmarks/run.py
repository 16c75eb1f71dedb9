"""Runs experiments of benchmarks/experiments, and writes their tables into the manual.

With no experiment it only writes the tables, from the results that are there.
"""

import argparse
import tempfile
from pathlib import Path

from runner.experiment import Places, experiment_names, read_experiment
from runner.plots import draw_plot
from runner.results import run_experiment
from runner.tables import PAGES, with_tables


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(experiment_names()))
    parser.add_argument(
        "--data",
        type=Path,
        action="append",
        default=[],
        help="a folder of corpora. May be repeated",
    )
    parser.add_argument("--moses", type=Path, help="the folder of Moses' programs")
    parser.add_argument("--earlier", type=Path, help="a Python that has release 707336a")
    parser.add_argument(
        "--neural",
        type=Path,
        help="a program that times CTranslate2 on a text, and prints `SHAPE: WORDS A SECOND`",
    )
    work = Path(tempfile.gettempdir(), "hedgerow-benchmarks")
    parser.add_argument(
        "--work", type=Path, default=work, help="a run that is cut off resumes here"
    )
    given = parser.parse_args()

    data = [folder.resolve() for folder in given.data]
    places = Places(data, given.moses, given.work.resolve(), given.earlier, given.neural)
    for experiment in list(map(read_experiment, given.names)):
        run_experiment(experiment, places)
        draw_plot(experiment)
    for page in PAGES:
        page.write_text(with_tables(page.read_text()))


if __name__ == "__main__":
    main()
