"""The published bridge and chain, derived from the files in topologies/."""

import pytest
import sympy
from oracle import TOPOLOGIES
from published import AT_FOUR, GAINS
from sympy import Rational

import netrel

p, p1, p2, p3, p4, p5, n, K, m1, m2 = sympy.symbols("p p1:6 n K m1 m2")
CROSSED = (1 - (1 - p1) * (1 - p3)) * (1 - (1 - p2) * (1 - p4))
UNCROSSED = 1 - (1 - p1 * p2) * (1 - p3 * p4)
BRIDGE = (1 - (1 - p5) ** n) * CROSSED + (1 - p5) ** n * UNCROSSED


@pytest.fixture(scope="module")
def bridge():
    return netrel.load(TOPOLOGIES / "bridge.graphml")


def assert_same(a, b):
    assert sympy.expand(a - b) == 0


def test_the_bridge_formula(bridge):
    assert netrel.formula(bridge, defaults=False) == BRIDGE
    assert netrel.formula(bridge, each=True, values={"n": None}) == BRIDGE
    assert_same(netrel.formula(bridge, defaults=False, expand=True), BRIDGE)


def test_the_bridge_prints_as_briefly_as_in_a_book(bridge):
    book = "R = (1 - q5**n)*(1 - q1*q3)*(1 - q2*q4) + q5**n*(1 - (1 - p1*p2)*(1 - p3*p4))"
    assert len(str(netrel.named_formula(bridge, defaults=False)).splitlines()[0]) <= len(book)


def test_the_bridge_with_equal_links(bridge):
    q = 1 - p
    expected = (1 - q**n) * (1 - q**2) ** 2 + q**n * (1 - (1 - p**2) ** 2)
    assert_same(netrel.formula(bridge, values={"p": None, "n": None}), expected)


def test_the_two_halves_of_the_bridge(bridge):
    assert_same(netrel.formula(bridge, defaults=False, values={"p5": 1, "n": 1}), CROSSED)
    assert_same(netrel.formula(bridge, defaults=False, values={"n": 0}), UNCROSSED)


def test_the_chain_formula():
    chain = netrel.load(TOPOLOGIES / "chain.graphml")
    assert netrel.formula(chain, defaults=False) == K**3 * (1 - (1 - K) ** m1) * (1 - (1 - K) ** m2)


def test_with_nothing_unbound_it_is_a_fraction(bridge):
    expected = BRIDGE.subs({n: 4} | dict.fromkeys([p1, p2, p3, p4, p5], Rational(9, 10)))
    assert netrel.formula(bridge) == expected
    assert isinstance(netrel.formula(bridge), Rational)


@pytest.mark.parametrize("value", GAINS)
def test_the_table_of_gains(bridge, value):
    base, *more = (netrel.formula(bridge, p=value, values={"n": links}) for links in range(9))
    assert [float(100 * (r / base - 1)) for r in more] == pytest.approx(GAINS[value], abs=0.01)


def test_the_table_at_four_links(bridge):
    tenths = [Rational(k, 10) for k in range(1, 10)]
    found = [float(netrel.formula(bridge, p=a, values={"p5": b})) for b in tenths for a in tenths]
    assert found == pytest.approx(list(map(float, AT_FOUR.split())), abs=1e-4)
