"""The benchmark's SVG plots."""

from pathlib import Path

from matplotlib.figure import Figure

# A solver's seconds on a case, and whether it finished in them.
Time = tuple[float, bool]


def plot_times(path: Path, times: dict[str, dict[str, Time]]) -> None:
    """`times` is by case, and then by solver."""
    figure = Figure(figsize=(8, 1.5 + 0.6 * len(times)), layout="constrained")
    axes = figure.subplots()
    solvers = list(dict.fromkeys(solver for row in times.values() for solver in row))
    for index, solver in enumerate(solvers):
        colour = f"C{index}"
        axes.plot([], [], "o", color=colour, label=solver)
        for place, row in enumerate(times.values()):
            if solver in row:
                seconds, finished = row[solver]
                height = place + 0.7 * ((index + 0.5) / len(solvers) - 0.5)
                face = colour if finished else "none"
                axes.plot(seconds, height, "o" if finished else ">", color=colour, mfc=face)
    for place in range(0, len(times), 2):
        axes.axhspan(place - 0.5, place + 0.5, color="0.95", zorder=0)
    axes.set_yticks(range(len(times)), list(times))
    axes.set(xscale="log", ylim=(len(times) - 0.5, -0.5))
    axes.set_xlabel("seconds; a hollow arrow had no accurate answer by then")
    axes.grid(axis="x", color="0.85")
    figure.legend(loc="outside right upper", frameon=False)
    figure.savefig(path, metadata={"Date": None})
