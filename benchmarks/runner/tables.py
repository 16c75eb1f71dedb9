"""Writes the manual's tables. Each stands under a line such as `<!-- table: quality.all -->`.

A column shows a figure's mean over the seeds, or with a suffix:

    :each    its value for each seed
    :share   its ratio to that of the corpus's first system
    :times   the inverse of that
    :lead    how far it is above the first system's, with the interval of that lead
"""

import re
from statistics import fmean

from runner.experiment import BENCHMARKS, Figures, read_experiment
from runner.results import read_results

PAGES = [BENCHMARKS.parent / "README.md", *sorted((BENCHMARKS.parent / "docs").glob("*.md"))]
TABLE = re.compile(r"^(<!-- table: ([\w-]+)\.([\w-]+) -->\n)(?:\|.*\n)*", re.M)


def _cell(runs: list[Figures], first: list[Figures], figure: str, form: str) -> str:
    name, _, how = figure.partition(":")
    if name not in runs[0] or (how in ("share", "times", "lead") and runs is first):
        return ""
    values = [run[name] for run in runs]
    if isinstance(values[0], str):
        return ", ".join(dict.fromkeys(values))
    if how == "each":
        return ", ".join(format(value, form) for value in values) if len(values) > 1 else ""
    if not how:
        return format(fmean(values), form)
    own, base = fmean(values), fmean(run[name] for run in first)
    if how == "lead":
        return "{} ({}, {})".format(*(format(x, form) for x in (own - base, *runs[0]["interval"])))
    return format({"share": own / base, "times": base / own}[how], form)


def table_text(name: str, table_name: str) -> str:
    experiment = read_experiment(name)
    table, lines = experiment.tables[table_name], list[list[str]]()
    found: dict[str, dict[str, list[Figures]]] = {}
    for case, figures in read_results(name):
        found.setdefault(case.corpus, {}).setdefault(case.system, []).append(figures)
    for corpus, systems in found.items():
        first = next(iter(systems.values()))
        for number, system in enumerate(s for s in systems if s in (table.systems or systems)):
            cells = (_cell(systems[system], first, *column[1:]) for column in table.columns)
            lines.append(["" if number else f"`{corpus}`", system, *cells])
    lines.insert(0, ["Corpus", "System", *(title for title, _, _ in table.columns)])
    lines.insert(1, ["---", "---", *["--:"] * len(table.columns)])
    is_varied = len(found) > 1, len(experiment.systems) > 1, *[True] * len(table.columns)
    shown = ([cell for cell, holds in zip(line, is_varied, strict=True) if holds] for line in lines)
    return "".join(f"|{'|'.join(cells)}|\n" for cells in shown)


def with_tables(page: str) -> str:
    return TABLE.sub(lambda found: found[1] + table_text(found[2], found[3]), page)
