"""Every exact method against enumeration."""

import pytest
from oracle import by_states, enumerated, random_case

import netrel


def assert_matches(result, truth):
    assert result.guarantee == "exact"
    assert result.reliability == pytest.approx(float(truth), rel=1e-12, abs=0)
    assert result.unreliability == pytest.approx(float(1 - truth), rel=1e-12, abs=0)


def test_the_oracle_agrees_with_a_plain_sum_over_states():
    for seed in range(20):
        case = random_case(seed, groups=True, one_way=True, size=5)
        assert enumerated(*case) == by_states(*case)


@pytest.mark.parametrize("groups", [False, True])
@pytest.mark.parametrize(("method", "one_way"), [("auto", True), ("factoring", False), ("factoring", True)])
def test_random_multigraphs(method, one_way, groups):
    for seed in range(150):
        graph, terminals = random_case(seed, groups=groups, one_way=one_way)
        assert_matches(netrel.reliability(graph, terminals, method=method), enumerated(graph, terminals))
