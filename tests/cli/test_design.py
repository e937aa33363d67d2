"""The commands sweep, aggregate and delivery."""

import csv
import io
import json
import shlex
import shutil
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner
from oracle import TOPOLOGIES

from netrel.cli import cli


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("bridge", "chain-rates", "multiphase"):
        shutil.copy(TOPOLOGIES / f"{name}.graphml", name)

    def invoke(line, code=0):
        result = CliRunner().invoke(cli, shlex.split(line), catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result.stderr if code == 2 else result.stdout

    return invoke


def words_in(picture):
    return {"".join(text.itertext()) for text in ElementTree.parse(picture).iterfind(".//{*}text")}


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_a_sweep_in_every_form(run):
    line = "sweep bridge --vary p=0,0.5 --vary n=1..2 --baseline n=0"
    assert [row.split() for row in run(line).splitlines()[-2:]] == [
        ["0", *["undefined"] * 2],
        ["0.5", "14.29", "21.43"],
    ]
    assert run(f"{line} --show reliability").split()[-2:] == ["0.5", "0.5312"]
    rows = rows_of(run(f"{line} --csv"))
    assert [(row["p"], row["n"], row["gain"][:5]) for row in rows[1:3]] == [
        ("0.0", "2", ""),
        ("0.5", "1", "0.142"),
    ]
    found = json.loads(run(f"{line} --json"))
    assert (found["reliability"], found["gain"][0]) == ([[0, 0], [0.5, 0.53125]], [None, None])


def test_estimates_come_with_their_bounds(run):
    (row,) = rows_of(run("sweep bridge --vary p=0.5 --baseline n=0 --method sampling --rtol 0.05 --csv"))
    assert float(row["gain_low"]) < 0.2679 < float(row["gain_high"])


def test_jobs(run):
    line = "sweep bridge --vary p=0..1:0.25"
    assert run(f"{line} --jobs 2") == run(line)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("sweep bridge --vary p=0..1 --vary n=0..4", {"p", "reliability", "n = 0", "n = 4"}),
        ("sweep bridge --vary p=0..1 --vary p5=0..1", {"p", "p5", "reliability"}),
        ("sweep bridge --vary p=0..1 --vary n=0..4 --style surface --baseline n=0", {"n", "gain (%)"}),
        ("sweep bridge --vary q=1e-6..0.01:log --log", {"unreliability", "1e-06", "1e-10"}),
        ("sweep chain-rates --vary mtbf=1..9y --vary m1:m2=1:1,2:1", {"mtbf (y)", "m1:m2 = 2:1"}),
        ("sweep chain-rates --vary m1:m2=1:1,2:1 --vary mttr=1 --style heatmap --log", {"2:1", "mttr (h)"}),
        ("aggregate bridge --link 5", {"links in S2-S3", "ceiling"}),
        (
            "delivery multiphase --service-law normal,unknown",
            {"deadline (s)", "unknown (at least)", "ceiling"},
        ),
    ],
)
def test_plots_are_labelled(run, line, words):
    run(f"{line} --plot out.svg")
    assert words <= words_in("out.svg")


def test_picture_formats_and_labels_that_look_like_mathematics(run, tmp_path):
    (tmp_path / "odd").write_text((tmp_path / "bridge").read_text().replace("S2", "$x^$ &lt;b&gt;"))
    for name, start in [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")]:
        run(f"aggregate odd --link 5 --plot {name}")
        assert (tmp_path / name).read_bytes().startswith(start)
    assert "links in $x^$ <b>-S3" in words_in("a.svg")


def test_a_plot_never_replaces_the_input(run, tmp_path):
    shutil.copy("bridge", "net.svg")
    assert "is an input file" in run("sweep net.svg --vary p=0..1 --plot net.svg", 2)
    assert (tmp_path / "net.svg").read_bytes() == (tmp_path / "bridge").read_bytes()


def test_aggregate_in_every_form(run):
    line = "aggregate bridge --link S2-S3 -p 0.7"
    assert "install    2: one more would gain under 1%" in run(line)
    assert "install    none" in run(f"{line} --require 0.9", 1)
    assert json.loads(run(f"{line} --require 0.82 --json"))["advised"] == 2
    ceiling = rows_of(run(f"{line} --csv"))[-1]
    assert (ceiling["count"], float(ceiling["reliability"])) == ("ceiling", pytest.approx(0.91**2))


def test_delivery_in_every_form(run):
    line = "delivery multiphase --failures suspended"
    assert "probability   0.9279722041\n" in run(f"{line} --deadline 22.5")
    assert json.loads(run(f"{line} --require 0.9 --json"))["deadline"] == pytest.approx(18.9046965691)
    assert json.loads(run(f"{line} --require 0.99 --json", 1))["deadline"] is None
    assert "required      met" in run(f"{line} --deadline 22.5 --require 0.92")
    assert "required      not met" in run(f"{line} --deadline 22.5 --require 0.93", 1)
    assert "not met" in run(f"{line} --require 0.94999 --curve 1,2 --service-law normal,unknown", 1)
    rows = rows_of(run(f"{line} --curve 12,18 --service-law normal,erlang --csv"))
    assert (rows[2]["service_law"], float(rows[2]["probability"])) == (
        "erlang",
        pytest.approx(0.800322639403),
    )


def test_a_near_certainty_is_not_shown_as_one(run):
    assert "P2 on time    above 0.9999999999\n" in run("delivery multiphase --deadline 100")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sweep bridge --vary p", "Write it as in --vary n=4"),
        ("sweep bridge --vary n=8..1", "is empty"),
        ("sweep bridge --vary p=1 --show gain", "needs a --baseline"),
        ("sweep bridge --vary p=1 --log", "Add --plot"),
        ("sweep bridge --vary p=1 --style surface --plot a.png", "needs two parameters"),
        ("sweep bridge --vary p=1 --plot a.bmp", ".png, .svg or .pdf"),
        ("sweep bridge --vary p=1 --plot nowhere/a.png", "no folder"),
        ("sweep bridge --vary p=1 --log --plot a.png", "nothing to plot"),
        ("sweep bridge --vary n=1,2 --vary p=0..1 --style curves --plot a.png", "too many curves"),
        ("aggregate bridge --link 5 --require 0.9 --min-gain 0.1", "Keep one"),
        ("delivery multiphase --deadline -1", "out of range"),
        ("delivery multiphase sender", "Name the source and the target"),
    ],
)
def test_bad_usage(run, line, message):
    assert message in run(line, 2)


@pytest.mark.parametrize("written", ["0.9-0.99", "0.5:0.1:0.9", "'90 to 99%'"])
def test_a_range_in_another_notation_is_explained(run, written):
    assert "START..END:STEP" in run(f"sweep bridge --vary p={written}", 2)


def test_the_advice_states_its_rule_plainly(run):
    line = "aggregate bridge --link S2-S3 -p 0.7"
    assert "would gain under 100%" in run(f"{line} --min-gain 1")
    assert "no number of these links gives 0.9" in run(f"{line} --require 0.9", 1)


def test_three_values_that_move_together_are_no_range(run):
    (row,) = rows_of(run("sweep chain-rates --vary m1:m2:mttr=2:3:4 --csv"))
    assert (row["m1"], row["m2"], float(row["mttr (h)"])) == ("2", "3", 4)
