"""Rates, units, the five measures, and rates from length."""

import math

import networkx as nx
import pytest
from oracle import TOPOLOGIES

import netrel
from netrel import InputError

# m1, m2: Poisson at g = 0.005 and 0.2, then Kolmogorov at the same; all at b = 0.01.
READINESS = {
    (1, 1): (0.882988535122, 0.366740121324, 0.908434786967, 0.367192736851),
    (2, 1): (0.904693668865, 0.433405039222, 0.925716093226, 0.433865806924),
    (3, 1): (0.905227212407, 0.445523187796, 0.926044838393, 0.445971978498),
    (2, 2): (0.926932346150, 0.512188105693, 0.943326144653, 0.512645048570),
    (3, 2): (0.927479004963, 0.526509054923, 0.943661143594, 0.526949399859),
    (3, 3): (0.928025986169, 0.541230422641, 0.943996261502, 0.541652885922),
}
MEASURES = ["availability", "mission", "point", "readiness-poisson", "readiness-kolmogorov"]


def ready(measure, g, b):
    point = (1 + g * math.exp(-(1 + g) * b / g)) / (1 + g)
    forms = [1 / (1 + g), math.exp(-b), point, math.exp(-b) / (1 + g + b), point / (1 + g + b)]
    return forms[MEASURES.index(measure)]


def link(attributes, **options):
    return netrel.reliability(nx.Graph([("a", "b", attributes)]), ["a", "b"], **options)


@pytest.mark.parametrize(("m1", "m2"), READINESS)
def test_the_readiness_table(m1, m2):
    chain = netrel.load(TOPOLOGIES / "chain-rates.graphml")
    found = [
        netrel.reliability(chain, measure=measure, time="1 h", values={"m1": m1, "m2": m2, "mttr": mttr})
        for measure in MEASURES[3:]
        for mttr in (0.5, 20)
    ]
    assert [result.reliability for result in found] == pytest.approx(READINESS[m1, m2], abs=1e-12)


@pytest.mark.parametrize("measure", MEASURES)
def test_each_measure_follows_the_chain_formula_over_a_sweep(measure):
    chain = netrel.load(TOPOLOGIES / "chain-rates.graphml")
    vary = {"mtbf": [50, 100, 400], "m1": [1, 3]}
    found = netrel.sweep(chain, vary=vary, measure=measure, time=3, values={"mttr": 7})
    for row, mtbf in zip(found.reliability, vary["mtbf"], strict=True):
        k = ready(measure, 7 / mtbf, 3 / mtbf)
        assert row == pytest.approx(
            [k**3 * (1 - (1 - k) ** m) * (1 - (1 - k) ** 2) for m in (1, 3)], rel=1e-13
        )


@pytest.mark.parametrize(
    "attributes",
    [
        {"mtbf": 8760, "mttr": 12},
        {"MTBF": "1 y", "MTTR": "0.5 d"},
        {"mtbf": "365 days", "mttr": "720 min"},
        {"mtbf": "12 months", "repair_rate": "2 /d"},
        {"failure rate": "1 /y", "mttr": "43200 s"},
        {"failure_rate": "1 per year", "mtbf": "1y", "mttr": "12h"},
    ],
)
def test_units(attributes):
    assert link(attributes).unreliability == pytest.approx(12 / 8772, rel=1e-14)


@pytest.mark.parametrize(
    ("measure", "q"),
    list(zip(MEASURES, [2, 3, 2 - 2 * math.exp(-1.5), 8, 7 - 2 * math.exp(-1.5)], strict=True)),
)
def test_rare_failures_keep_their_digits(measure, q):
    found = link({"failure_rate": "1e-9 FIT", "mttr": 2}, measure=measure, time=3)
    assert found.unreliability == pytest.approx(q * 1e-18, rel=1e-12, abs=0)


@pytest.mark.parametrize("measure", MEASURES)
def test_zero_rates_and_times(measure):
    assert link({"failure_rate": 0, "mttr": 4}, measure=measure, time=5).reliability == 1
    at_once = link({"mtbf": 10, "mttr": 0}, measure=measure, time=5).reliability
    assert at_once == pytest.approx(ready(measure, 1e-30, 0.5))
    at_start = link({"mtbf": 10, "mttr": 1}, measure=measure, time=0).reliability
    assert at_start == pytest.approx(ready(measure, 0.1, 0))
    assert link({"mtbf": 10, "mttr": 0}, measure=measure, time=0).reliability == 1


def test_rates_from_length():
    cuts = {"cuts_per_km_year": 0.002, "repair_time": "12 h"}
    g = 0.002 * 500 / 8760 * 12
    assert link({"length_km": 500}, **cuts).unreliability == pytest.approx(g / (1 + g))
    assert link({"length_km": "500000 m", "mttr": 24}, **cuts).unreliability == pytest.approx(
        2 * g / (1 + 2 * g)
    )
    assert link({"length_km": 500, "p": 0.9}, **cuts).reliability == 0.9
    assert link({"length_km": 500}, cuts_per_km_year=0.002, measure="mission", time="1 y").reliability == (
        pytest.approx(math.exp(-1))
    )


def test_length_from_coordinates():
    graph = nx.Graph([("equator", "pole")])
    nx.set_node_attributes(
        graph, {"equator": {"lat": 0, "lon": 30}, "pole": {"Latitude": "90", "Longitude": 0}}
    )
    found = netrel.reliability(graph, "all", cuts_per_km_year=1e-4, measure="mission", time="1 y")
    assert -math.log(found.reliability) == pytest.approx(1.00075, rel=1e-4)


def test_a_fixed_probability_beside_rates_is_noted():
    graph = nx.Graph([(0, 1, {"mtbf": 100}), (1, 2, {"p": 0.9})])
    found = netrel.reliability(graph, "all", measure="mission", time=100)
    assert found.reliability == pytest.approx(0.9 / math.e)
    assert "no rates" in found.notes[0]


@pytest.mark.parametrize(
    ("attributes", "options", "message"),
    [
        ({"mtbf": 100}, {}, "link a-b needs a value for repair_time for the measure 'availability'"),
        ({"mtbf": 100}, {"measure": "point", "time": 1}, "Give each an mttr"),
        ({"mtbf": 100}, {"measure": "mission"}, "needs a value for time"),
        ({"mttr": 4}, {"p": 0.9}, "nothing says how often it fails"),
        ({"p": 0.9}, {"measure": "mission", "time": 1}, "needs failure rates"),
        ({"mtbf": 100}, {"measure": "mission", "time": -1}, "time is '-1', which is out of range"),
        ({"mtbf": 100, "mttr": "-4 h"}, {}, "link a-b: mttr is '-4 h', which is out of range"),
        ({"mtbf": 0, "mttr": 1}, {}, "a time above 0"),
        ({"mtbf": "3 fortnights", "mttr": 1}, {}, "unknown unit 'fortnights'"),
        ({"mtbf": "500 FIT", "mttr": 1}, {}, "unknown unit 'FIT'"),
        ({"mtbf": 100, "failure_rate": 1, "mttr": 1}, {}, "conflicts"),
        ({"mtbf": 100, "mttr": 1}, {"measure": "uptime"}, "Choose one of"),
        ({}, {"cuts_per_km_year": 0.01, "repair_time": 4}, "no length_km"),
        ({"length_km": -5}, {"cuts_per_km_year": 0.01, "repair_time": 4}, "length_km is '-5'"),
    ],
)
def test_what_is_missing_or_wrong_is_named(attributes, options, message):
    with pytest.raises(InputError, match=message):
        link(attributes, **options)
