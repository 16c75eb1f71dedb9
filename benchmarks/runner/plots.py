"""Draws an experiment's plot into docs/. A line joins the means, and a dot is one seed."""

from statistics import fmean

from matplotlib.figure import Figure

from runner.experiment import BENCHMARKS, Experiment
from runner.results import read_results


def draw_plot(experiment: Experiment) -> None:
    if not (plot := experiment.plot):
        return
    runs = [own for case, own in read_results(experiment.name) if case.system not in plot.without]
    figure, (across, x), (kind, line) = Figure((11, 3.2), layout="constrained"), plot.x, plot.lines
    for number, (title, y) in enumerate(plot.panels, 1):
        axes = figure.add_subplot(
            1, len(plot.panels), number, title=title, xlabel=across, xscale="log"
        )
        for value in sorted({run[line] for run in runs}):
            own = [run for run in runs if run[line] == value]
            places = sorted({run[x] for run in own})
            means = [fmean(run[y] for run in own if run[x] == place) for place in places]
            (drawn,) = axes.plot(places, means, label=f"{kind} {value}")
            axes.scatter(
                [run[x] for run in own], [run[y] for run in own], 14, color=drawn.get_color()
            )
        axes.set_xticks(ticks := sorted({run[x] for run in runs}), [f"{t:,}" for t in ticks])
        axes.minorticks_off()
    axes.legend()
    figure.savefig(BENCHMARKS.parent / f"docs/{experiment.name}.png", dpi=90)
