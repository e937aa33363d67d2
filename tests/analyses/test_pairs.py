"""Many pairs at once against one solve for each."""

import networkx as nx
import pytest
from oracle import enumerated, random_case

import netrel
from netrel.solvers import pairs as pair_solver
from netrel.solvers.elimination import narrowing


@pytest.mark.parametrize(("method", "one_way"), [("auto", True), ("elimination", False)])
def test_random_multigraphs(method, one_way, monkeypatch):
    monkeypatch.setattr(pair_solver, "_FEW_TARGETS", 0)
    for seed in range(60):
        graph, _ = random_case(seed, groups=seed % 2, one_way=one_way, size=7)
        if len(graph) < 2:
            continue
        found = netrel.pairs(graph, method=method)
        ways = 2 if any(tail is not None for _, _, tail in graph.edges(data="from_node")) else 1
        assert len(found) == len(graph) * (len(graph) - 1) * ways // 2
        for row in found:
            truth = enumerated(graph, [row.source, row.target])
            assert row.reliability == pytest.approx(float(truth), rel=1e-12, abs=0)
            assert row.unreliability == pytest.approx(float(1 - truth), rel=1e-12, abs=0)
        assert [row.unreliability for row in found] == sorted(
            (row.unreliability for row in found), reverse=True
        )


def test_bounds_from_one_source_hold_the_exact_values(monkeypatch):
    grid, options = nx.grid_2d_graph(5, 6), {"source": (2, 2), "q": 0.01, "node_q": 1e-4}
    exact = {row.target: row.unreliability for row in netrel.pairs(grid, **options)}
    monkeypatch.setattr(narrowing.Narrowing, "solve_if_cheap", lambda *_: False)
    found = netrel.pairs(grid, rtol=1e-3, **options)
    assert (found.guarantee, found.converged, len(found)) == ("bounded", True, 29)
    for row in found:
        low, high = row.unreliability_bounds
        assert low <= exact[row.target] <= high <= low * 1.001


def test_listed_pairs_and_their_errors():
    ring = nx.cycle_graph(5)
    assert [(row.source, row.target) for row in netrel.pairs(ring, listed=[(0, 1), (3, 0)], p=0.9)] == [
        (3, 0),
        (0, 1),
    ]
    for wrong in [{"listed": [(0, 0)]}, {"listed": [(0, 1)], "source": 0}, {"nodes": [1]}, {"source": 9}]:
        with pytest.raises(netrel.InputError):
            netrel.pairs(ring, p=0.9, **wrong)
