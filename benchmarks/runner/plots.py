"""Draws an experiment's plot into docs/. A line joins the means, and a dot is one seed."""

from statistics import fmean

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from runner.experiment import BENCHMARKS, Experiment, Figures
from runner.results import read_results


def _draw_systems(axes: Axes, systems: dict[str, list[Figures]], x: str, y: str) -> None:
    """One that lacks the figure is an upright line."""
    for number, (name, runs) in enumerate(systems.items()):
        place, label = fmean(run[x] for run in runs), name.replace("`", "")
        if y in runs[0]:
            axes.scatter(place, fmean(run[y] for run in runs), 50, f"C{number}", label=label)
        else:
            axes.axvline(place, color=f"C{number}", linestyle=":", label=label)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:,.0f}")


def _draw_lines(axes: Axes, runs: list[Figures], x: str, y: str, kind: str, line: str) -> None:
    for value in sorted({run[line] for run in runs}):
        own = [run for run in runs if run[line] == value]
        places = sorted({run[x] for run in own})
        means = [fmean(run[y] for run in own if run[x] == place) for place in places]
        (drawn,) = axes.plot(places, means, label=f"{kind} {value}")
        axes.scatter([run[x] for run in own], [run[y] for run in own], 14, color=drawn.get_color())
    axes.set_xticks(ticks := sorted({run[x] for run in runs}), [f"{t:,}" for t in ticks])


def draw_plot(experiment: Experiment) -> None:
    if not (plot := experiment.plot):
        return
    systems: dict[str, list[Figures]] = {}
    for case, own in read_results(experiment.name):
        if case.system not in plot.without:
            systems.setdefault(case.system, []).append(own)
    figure, (across, x) = Figure((11, 3.2), layout="constrained"), plot.x
    for number, (title, y) in enumerate(plot.panels, 1):
        axes = figure.add_subplot(
            1, len(plot.panels), number, title=title, xlabel=across, xscale="log"
        )
        if plot.lines:
            _draw_lines(axes, [run for runs in systems.values() for run in runs], x, y, *plot.lines)
        else:
            _draw_systems(axes, systems, x, y)
        axes.minorticks_off()
    axes.legend(**{} if plot.lines else {"loc": "center left", "bbox_to_anchor": (1, 0.5)})
    figure.savefig(BENCHMARKS.parent / f"docs/{experiment.name}.png", dpi=90)
