"""LaTeX that compiles and fits the page."""

import re

import networkx as nx
import pytest
from oracle import TOPOLOGIES

import netrel
from netrel.symbolic import typesetting

PETERSEN = nx.petersen_graph()
GREEK = "\N{GREEK SMALL LETTER LAMDA}\N{GREEK CAPITAL LETTER OMEGA}"


def content(latex):
    """All that does not depend on where the lines end."""
    layout = r"\\(?:begin|end)\{aligned\}|\\(?:left|right|bigl|bigr|quad|times|text|,|\\)|[\s&{}$]"
    return re.sub(layout, "", latex)


@pytest.mark.parametrize(
    "write",
    [
        lambda: netrel.state_counts(nx.grid_2d_graph(5, 5), "all"),
        lambda: netrel.named_formula(PETERSEN, [0, 7], each=True),
        lambda: netrel.named_formula(nx.path_graph(60), "all", each=True),
        lambda: netrel.explain(PETERSEN, [0, 7], each=True),
    ],
)
def test_breaking_lines_loses_nothing(write, monkeypatch):
    broken = write()._repr_latex_()
    monkeypatch.setattr(typesetting, "_LINE", 10**9)
    whole = write()._repr_latex_()
    assert content(broken) == content(whole)
    assert len(broken.splitlines()) > len(whole.splitlines())
    for line in broken.splitlines():
        assert len(content(line)) < 90
        assert line.count(r"\left") == line.count(r"\right")
        assert line.count("{") == line.count("}")


def test_greek_letters_become_commands():
    graph = nx.Graph([(GREEK, "b", {"p": f"{GREEK[0]}_{GREEK[1]}"})])
    assert netrel.named_formula(graph, "all").to_latex() == r"R = \lambda_{\Omega}"
    assert r"\text{Connect $\lambda\Omega$ and b.}" in netrel.explain(graph, "all").to_latex()


def test_other_scripts_are_set_as_text():
    name = "\N{CYRILLIC SMALL LETTER YU}"
    assert netrel.named_formula(nx.path_graph(2), "all", p=name).to_latex() == rf"R = \textit{{{name}}}"


def test_long_values_get_names():
    chain = netrel.load(TOPOLOGIES / "chain-rates.graphml")
    assert netrel.named_formula(chain, defaults=False, measure="readiness-kolmogorov", time="t").definitions
