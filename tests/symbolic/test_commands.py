"""The commands polynomial, formula and explain."""

import json

import networkx as nx
import pytest
from click.testing import CliRunner
from oracle import TOPOLOGIES

from netrel.cli import cli

BRIDGE = TOPOLOGIES / "bridge.graphml"


def run(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)))


def test_json_holds_the_fields():
    counts = json.loads(run("polynomial", BRIDGE, "--set", "n=1", "--json").stdout)
    assert counts["coefficients"] == [0, 0, 2, 2, -5, 2]
    assert counts["failing_states"] == [0, 0, 2, 8, 5, 1]
    steps = json.loads(run("explain", BRIDGE, "--json").stdout)["rows"]
    assert steps[0] == {"kind": "start", "depth": 0, "text": "Connect S1 and S4.", "equation": None}


def test_a_formula_in_json_can_be_worked_out():
    path = TOPOLOGIES / "abilene.graphml"
    formula = json.loads(run("formula", path, "--all", "--each", "--json").stdout)
    assert list(formula["links"]) == formula["parameters"]
    known = dict.fromkeys(formula["parameters"], 0.8)
    for name, text in formula["definitions"].items():
        known[name] = eval(text, {}, known)
    truth = json.loads(run("solve", path, "--all", "-p", 0.8, "--json").stdout)["reliability"]
    assert eval(formula["reliability"], {}, known) == pytest.approx(truth, rel=1e-12)


def test_the_function_of_a_long_polynomial_keeps_its_digits():
    question = TOPOLOGIES / "germany50.graphml", "--all"
    scope = {}
    exec(run("polynomial", *question, "--python").stdout, scope)
    truth = json.loads(run("solve", *question, "-p", 0.95, "--rtol", 0, "--json").stdout)["reliability"]
    assert scope["reliability"](0.95) == pytest.approx(truth, rel=1e-12)


@pytest.mark.parametrize("command", ["formula", "explain"])
def test_a_label_cannot_steer_the_terminal(command, tmp_path):
    nx.write_graphml(nx.Graph([("a\x9b2J", "[bold]b")]), tmp_path / "odd.graphml")
    assert r"a\x9b2J-[bold]b" in run(command, tmp_path / "odd.graphml", "--all", "--each").stdout


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["formula", BRIDGE, "--set", "p=__import__('os')"], 2, "Give a probability"),
        (["formula", BRIDGE, "--json", "--latex"], 2, "Keep one"),
        (["polynomial", BRIDGE, "--set", "n=n"], 2, "needs a value for n"),
        (["explain", BRIDGE, "S1", "S9"], 2, "S9"),
        (
            ["formula", TOPOLOGIES / "germany50.graphml", "--all", "--each", "--time-limit", 0.2],
            3,
            "too large",
        ),
    ],
)
def test_refusals(arguments, code, message):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (code, "")
    assert message in result.stderr


def test_latex_taller_than_a_page_says_how_to_break_it():
    tall = run("explain", TOPOLOGIES / "abilene.graphml", "STTLng", "NYCMng", "--latex")
    assert "allowdisplaybreaks" in tall.stderr
    assert "allowdisplaybreaks" not in run("explain", BRIDGE, "--latex").stderr
