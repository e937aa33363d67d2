"""Suites that race netrel against RePyability and Graphillion on exact two-terminal reliability."""

import statistics
from argparse import Namespace
from collections.abc import Iterable

import netrel
from benchmarks import jobs, networks
from benchmarks.harness import Timing, agreed, heading, measure, megabytes, ratio, row
from benchmarks.networks import Case
from netrel.output import figures

TOOLS = ("netrel", "RePyability", "Graphillion")
_COLUMNS = ("Network", "Nodes / links", *TOOLS, "RePyability / netrel", "Graphillion / netrel")
_REAL = ("sndlib/germany50", "gabriel/100/0", "backbone/north_america", "backbone/africa")
_GRID_CAP = 120


def _race(case: Case, cap: float, warm_up: Case | None = None) -> list[Timing]:
    """Graphillion gets the better of its two orders, and the second only as long as the first took."""
    ours, theirs, bfs = (
        measure(job, case, cap, warm_up) for job in (jobs.exact, jobs.repyability, jobs.graphillion_bfs)
    )
    greedy = measure(jobs.graphillion_greedy, case, min(cap, bfs.seconds + 0.1), warm_up)
    agreed(case.name, ours, theirs, bfs, greedy)
    return [ours, theirs, bfs if greedy.stopped or bfs.seconds < greedy.seconds else greedy]


def _cells(case: Case, timings: list[Timing]) -> list[object]:
    size = f"{len(case.graph):,} / {case.graph.number_of_edges():,}"
    return [case.name, size, *timings, *(ratio(peer, timings[0]) for peer in timings[1:])]


def grids(args: Namespace) -> None:
    """Square grids from corner to corner, with peak memory."""
    heading("Grids, exact, p = 0.9", *_COLUMNS, "Peak memory, in the same order")
    warm_up, curves = networks.grid(6, 6), {}
    for side in range(6, args.largest_grid + 1):
        case = networks.grid(side, side)
        if side <= 12:
            curves[side] = _race(case, _GRID_CAP, warm_up)
            row(*_cells(case, curves[side]), ", ".join(map(megabytes, curves[side])))
        else:
            curves[side] = [measure(jobs.exact, case, _GRID_CAP, warm_up)]
            row(*_cells(case, curves[side]), "not run", "not run", "", "", megabytes(curves[side][0]))
        if side == 10:
            timings = _race(case := networks.shuffled(case), _GRID_CAP, warm_up)
            row(*_cells(case, timings), ", ".join(map(megabytes, timings)))
    if args.plot:
        _plot(curves, args.plot)


def _plot(curves: dict[int, list[Timing]], path: str) -> None:
    with figures.drawing() as figure:
        axes = figure.add_subplot()
        for at, tool in enumerate(TOOLS):
            done = {side: t[at].seconds for side, t in curves.items() if at < len(t) and not t[at].stopped}
            axes.semilogy(list(done), list(done.values()), "o-", label=tool)
        axes.set(
            xlabel="nodes along one side of the grid",
            ylabel="seconds",
            title="Exact two-terminal reliability",
        )
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
        axes.grid(alpha=0.3)
        axes.legend()
        figures.save(figure, path)


def real(args: Namespace) -> None:
    """Backbones from topohub, and any --file."""
    heading("Real networks, exact, q = 0.01", *_COLUMNS)
    for case in [*map(networks.topohub, _REAL), *map(networks.from_file, args.file)]:
        row(*_cells(case, _race(case, args.cap)))


def _readable(args: Namespace) -> Iterable[Case]:
    if not args.folder:
        yield from (
            networks.topohub(name) for name in networks.topohub_names() if name.startswith("topozoo/")
        )
        return
    for path in sorted(args.folder.iterdir()):
        try:
            yield networks.from_file(path)
        except netrel.InputError:
            print(f"Skipped {path.name}: not a topology.")


def folder(args: Namespace) -> None:
    """Every file in --folder, else topohub's part of the Topology Zoo."""
    races = [_race(case, args.cap) for case in _readable(args)]
    columns = dict(zip(TOOLS, zip(*races, strict=True), strict=True))
    columns["the faster peer on each"] = [
        min(race[1:], key=lambda t: (t.seconds, t.stopped)) for race in races
    ]
    ours = sum(timing.seconds for timing in columns["netrel"])
    heading(f"{len(races)} networks, exact, q = 0.01", "Tool", "Total", "Median", "Stopped", "Total / netrel")
    for tool, timings in columns.items():
        seconds, stopped = [t.seconds for t in timings], sum(t.stopped for t in timings)
        median = f"{statistics.median(seconds) * 1000:.2g} ms"
        row(tool, f"{sum(seconds):.3g} s", median, stopped, f"{sum(seconds) / ours:,.0f}x")
