from fractions import Fraction

import networkx as nx
import pytest
from oracle import TOPOLOGIES, enumerated, random_case

import netrel
from netrel import InputError


@pytest.fixture
def bridge():
    return netrel.load(TOPOLOGIES / "bridge.graphml")


@pytest.mark.parametrize(("p", "advised"), [(0.5, 4), (0.6, 3), (0.7, 2), (0.8, 1)])
def test_the_published_advice(bridge, p, advised):
    found = netrel.aggregate(bridge, link="S2-S3", p=p)
    assert (found.advised, found.count, found.baseline, found.guarantee) == (advised, 4, 0, "exact")
    assert found.ceiling.reliability == pytest.approx((1 - (1 - p) ** 2) ** 2)


@pytest.mark.parametrize("seed", range(30))
def test_rows_and_advice_agree_with_enumeration(seed):
    graph, terminals = random_case(seed, groups=seed % 2, one_way=seed % 3 == 0, size=7)
    *key, data = list(graph.edges(keys=True, data=True))[seed % graph.number_of_edges()]
    found = netrel.aggregate(graph, terminals, link=tuple(key), max_count=5, min_gain=0.0503)
    truth = []
    for data["count"] in range(max(6, found.advised + 2)):
        truth.append(enumerated(graph, terminals))
    base = truth[found.baseline]
    for row in found.rows:
        assert (row.reliability, row.unreliability) == pytest.approx((truth[row.count], 1 - truth[row.count]))
        if base and row.count:
            assert row.gain == pytest.approx(truth[row.count] / base - 1)
            assert row.last_gain == pytest.approx((truth[row.count] - truth[row.count - 1]) / base)
    worthwhile = [
        n for n in range(1, len(truth)) if base and truth[n] - truth[n - 1] >= Fraction("0.0503") * base
    ]
    assert found.advised == max(worthwhile, default=0)
    data["count"] = 4
    met = netrel.aggregate(graph, terminals, link=tuple(key), require=truth[4])
    assert met.advised == truth.index(truth[4])


@pytest.mark.parametrize(
    ("require", "advised"), [(0.4, 0), (0.5, 1), ("55%", 4), (0.5624, 11), (0.57, None), (1, None)]
)
def test_a_require(bridge, require, advised):
    found = netrel.aggregate(bridge, link="5", p=0.5, require=require)
    assert found.advised == advised
    assert (advised or 0) in [row.count for row in found.rows]


def test_a_link_that_the_network_needs():
    cable = nx.Graph([("a", "b", {"mtbf": 999, "mttr": 1})])
    found = netrel.aggregate(cable, "all", link=("b", "a"))
    assert (found.baseline, found.advised) == (1, 1)
    assert "Use require" in found.notes[0]
    assert found.rows[8].unreliability == pytest.approx(1e-24, rel=1e-12, abs=0)
    assert netrel.aggregate(cable, "all", link="a-b", require="0." + "9" * 18).advised == 6
    assert netrel.aggregate(cable, "all", link="a-b", require=1).advised is None


def test_a_wide_network_gets_bounds():
    grid, ends, link = nx.grid_2d_graph(16, 16), [(0, 0), (15, 15)], ((0, 0), (0, 1))
    found = netrel.aggregate(grid, ends, link=link, q=1e-3, rtol=1e-2, require=0.9999985)
    grid.edges[link]["count"] = 2
    low, high = found.rows[2].unreliability_bounds
    assert low * (1 - 1e-6) <= netrel.reliability(grid, ends, q=1e-3).unreliability <= high * (1 + 1e-6)
    assert (found.guarantee, found.advised) == ("bounded", 2)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"link": "S1-S4"}, "is not in the network"),
        ({"link": "5", "require": 1.5}, "require is '1.5'"),
        ({"link": "5", "min_gain": -1}, "min_gain is '-1'"),
        ({"link": "5", "max_count": -1}, "max_count is '-1'"),
    ],
)
def test_bad_input(bridge, keywords, message):
    with pytest.raises(InputError, match=message):
        netrel.aggregate(bridge, **keywords)


def test_opposite_links_are_told_apart_by_name():
    graph = nx.DiGraph([("a", "b"), ("b", "a")])
    assert netrel.aggregate(graph, ["a", "b"], link="b->a", p=0.5).link == ("b", "a", 0)
