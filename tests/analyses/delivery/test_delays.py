"""Delivery over one path: the published example, and the accuracy of the delay's distribution."""

import math
import random

import mpmath
import networkx as nx
import numpy as np
import pytest
from oracle import TOPOLOGIES
from scipy import linalg, stats

import netrel
from netrel import InputError

CEILING = 0.947158524427
PUBLISHED = {  # at 9.5, 12, 18 and 22.5 s, then the deadline for P = 0.9
    "exponential": (0.580699200570, 0.721636948878, 0.888464243075, 0.927972204084, 18.9046965691),
    "normal": (0.581162266675, 0.907726176057, 0.947158428074, 0.947158524427, 11.8525115644),
    "erlang": (0.576039572864, 0.800322639403, 0.940475365214, 0.946766008292, None),
    "unknown": (0.049850448654, 0.473579262213, 0.852442671984, 0.902586358571, 22.1057658825),
}


def example(**keywords):
    return netrel.delivery(netrel.load(TOPOLOGIES / "multiphase.graphml"), "sender", "receiver", **keywords)


def over(phases, **keywords):
    path = nx.Graph((at, at + 1, phase) for at, phase in enumerate(phases))
    return netrel.delivery(path, 0, len(phases), **{"p": 1} | keywords)


def on_time(phases, deadlines):
    return [point.probability for point in over(phases, curve=deadlines).curve]


def exponentials(means):
    return [{"service_time": mean} for mean in means]


def partial_fractions(means, times):
    """The textbook sum for distinct rates, with digits enough for all its cancellation."""
    with mpmath.workdps(80 + len(means)):
        exact = list(map(mpmath.mpf, means))
        shares = {a: a ** (len(exact) - 1) / mpmath.fprod(a - b for b in exact if b is not a) for a in exact}
        return [float(1 - sum(share * mpmath.exp(-t / a) for a, share in shares.items())) for t in times]


@pytest.mark.parametrize("law", PUBLISHED)
def test_the_published_example(law):
    *values, deadline = PUBLISHED[law]
    sd = math.sqrt(3) if law == "unknown" else 1  # the second moment is 90
    keywords = {"failures": "suspended", "service_law": law, "values": {"s": sd}}
    assert [example(deadline=t, **keywords).probability for t in (9.5, 12, 18, 22.5)] == pytest.approx(
        values, abs=1e-12
    )
    found = example(require=0.9, **keywords)
    assert deadline is None or found.deadline == pytest.approx(deadline, abs=1e-9)
    assert 0.9 <= found.probability < 0.9 + 1e-12
    assert found.guarantee == ("bounded" if law == "unknown" else "exact")


def test_the_three_factors_and_both_failure_assumptions():
    suspended, independent = example(deadline=12, failures="suspended"), example(deadline="12000 ms")
    assert (suspended.connected, independent.connected) == pytest.approx(
        (0.997008973081, 0.997005990015), abs=1e-12
    )
    assert (suspended.unblocked, suspended.ceiling) == pytest.approx((0.95, CEILING), abs=1e-12)
    assert independent.on_time == pytest.approx(stats.erlang.cdf(12, 3, scale=3))
    assert independent.probability == pytest.approx(independent.connected * independent.on_time * 0.95)
    assert independent.blocking == {"relay": 0.05}


def test_the_rates_of_a_path():
    phases = [{"mtbf": 100, "mttr": 1, "service_time": 1}, {"failure_rate": 0.03, "mttr": 5}]
    found = over(phases, failures="suspended")
    assert (found.failure_rate, found.mttr, found.connected) == pytest.approx((0.04, 4, 1 / 1.16))


def test_a_probability_above_the_ceiling_gives_the_ceiling():
    found = example(require="95%", failures="suspended")
    assert (found.deadline, found.probability) == (math.inf, pytest.approx(CEILING, abs=1e-12))
    assert "No deadline gives the probability 95%" in found.notes[-1]
    assert over(exponentials([1]), require=1).deadline == math.inf
    assert example(require=0).deadline == 0


def test_an_unknown_law_bounds_every_known_one():
    bounds = example(service_law="unknown", values={"s": math.sqrt(3)}, curve="0..40").curve
    for point, bound in zip(example(service_law="erlang", curve="0..40").curve, bounds, strict=True):
        low, high = bound.probability_bounds
        assert low == bound.probability <= point.probability <= high
    assert bounds[6].on_time_bounds == pytest.approx((0, 9 / (9 + 3**2)))
    low, high = example(service_law="unknown", require=0.5).deadline_bounds
    assert low < example(service_law="normal", require=0.5).deadline < high


def test_constant_delays():
    phases = [{"service_time": time, "service_law": "normal", "service_sd": 0} for time in (0.1, 0.2)]
    assert on_time(phases, [0.29, 0.3]) == [0, 1]
    assert over(phases, require=1).deadline == pytest.approx(0.3)
    assert on_time([*phases, *exponentials([1, 2])], [0.2, 1.3]) == pytest.approx(
        [0, *partial_fractions([1, 2], [1])]
    )


@pytest.mark.parametrize(
    "means",
    [
        [1, 2, 3],
        [1, 1 + 1e-9, 1 + 2e-9, 1 - 1e-9],
        [1e-9, 1e-4, 1, 1000],
        [1 + at / 100 for at in range(200)],
        *(
            [10 ** random.Random(100 * seed + at).uniform(-4, 1) for at in range(2 + seed)]
            for seed in range(8)
        ),
    ],
)
def test_unlike_exponential_phases(means):
    deadlines = [sum(means) * part for part in (0.2, 0.8, 1, 1.2, 3, 30)]
    expected = partial_fractions(means, deadlines)
    assert on_time(exponentials(means), deadlines) == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize("seed", range(20))
def test_unlike_erlang_phases_agree_with_their_markov_chain(seed):
    draw = random.Random(seed)
    laws = [(10 ** draw.uniform(-2, 1), draw.choice([1, 1, 2, 5, 20])) for _ in range(draw.randint(2, 5))]
    rates = np.array([order / mean for mean, order in laws for _ in range(order)])
    generator = np.diag(rates, 1) - np.diag([*rates, 0])
    deadlines = [sum(1 / rates) * part for part in (0.5, 0.9, 1.1, 2, 10)]
    phases = [{"service_time": mean, "service_law": "erlang", "service_order": order} for mean, order in laws]
    expected = [linalg.expm(generator * time)[0, -1] for time in deadlines]
    assert on_time(phases, deadlines) == pytest.approx(expected, abs=1e-10)


def test_very_many_nearly_equal_stages():
    phases = [
        {"service_time": 1 + at * 1e-13, "service_law": "erlang", "service_order": 50_000} for at in (-1, 1)
    ]
    deadlines = [1.98, 2, 2.01, 5]
    assert on_time(phases, deadlines) == pytest.approx(stats.gamma.cdf(deadlines, 1e5, scale=2e-5), rel=1e-10)


@pytest.mark.parametrize(("sd", "mean"), [(1, 2), (1e-6, 5), (1, 1e-3)])
def test_a_normal_and_an_exponential_phase(sd, mean):
    phases = [{"service_time": 3, "service_law": "normal", "service_sd": sd}, {"service_time": mean}]
    deadlines = [0, 3 - sd, 3, 3 + sd, 4, 9, 100]
    with mpmath.workdps(60):
        scores, ratio = [(mpmath.mpf(time) - 3) / sd for time in deadlines], mpmath.mpf(sd) / mean
        expected = [
            mpmath.ncdf(z) - mpmath.exp(ratio**2 / 2 - z * ratio) * mpmath.ncdf(z - ratio) for z in scores
        ]
    assert on_time(phases, deadlines) == pytest.approx(list(map(float, expected)), rel=1e-11, abs=0)


def test_mixed_laws_agree_with_a_simulation():
    phases = [
        {"service_time": "500 ms", "blocking": 0.1},
        {"service_time": 2, "service_law": "Erlang", "service_order": 4},
        {"service_time": 3, "service_law": "normal", "service_sd": 0.8, "blocking": "2%"},
        {"service_time": 1.5},
    ]
    draw, size = np.random.default_rng(1), 400_000
    delay = draw.exponential(0.5, size) + draw.gamma(4, 0.5, size) + draw.normal(3, 0.8, size)
    delay += draw.exponential(1.5, size)
    through = ([0.9, 0.98, *[0.97] * 4] > draw.random((6, size)).T).all(axis=1)
    for point in over(phases, p=0.97, curve=[4, 7, 10]).curve:
        assert point.probability == pytest.approx(np.mean(through & (delay <= point.deadline)), abs=0.003)


@pytest.mark.parametrize(
    ("phase", "keywords", "message"),
    [
        ({}, {"deadline": -1}, "deadline is '-1', which is out of range"),
        ({}, {"deadline": "3 parsecs"}, "unknown unit"),
        ({}, {"deadline": [1, 2]}, "as the curve"),
        ({}, {"curve": "9..1"}, "is empty"),
        ({}, {"deadline": 1, "require": 5}, "require is '5'"),
        ({}, {"failures": "never"}, "Choose one of"),
        ({}, {"service_law": "pareto"}, "Choose one of"),
        ({}, {"method": "sampling"}, "solved by factoring"),
        ({"service_time": -3}, {}, "link 0-1: service_time is '-3'"),
        ({"service_time": "T"}, {}, "link 0-1 needs a value for T"),
        ({"service_time": None}, {"deadline": 1}, "No link or node has a service_time"),
        ({"service_time": None, "service_sd": 1}, {}, "no service_time"),
        ({"service_law": "pareto"}, {}, "link 0-1: service_law is 'pareto'"),
        ({"service_law": "erlang"}, {}, "needs a service_order"),
        ({"service_law": "unknown"}, {}, "needs a service_sd"),
        ({"service_law": "normal", "service_sd": 1.1}, {}, "over a third"),
        ({"blocking": 0.1, "channels": 4}, {}, "conflicts"),
        ({"channels": 4}, {}, "Give a traffic table"),
        ({"count": 2, "p": 0.9}, {"failures": "suspended"}, "is a bundle"),
        ({"mtbf": 9}, {"failures": "suspended", "measure": "mission", "time": 1}, "applies to availability"),
    ],
)
def test_bad_input(phase, keywords, message):
    with pytest.raises(InputError, match=message):
        over([{"service_time": 3} | phase], **keywords)
