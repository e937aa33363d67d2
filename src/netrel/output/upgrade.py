"""An upgrade plan as text and CSV."""

from netrel.analyses.upgrade import Step, Upgrade
from netrel.output.data import to_csv, to_table
from netrel.output.text import aligned, certain, downtime, reliability_text, unreliability_text
from netrel.solvers.result import Result

_DIGITS = 4


def money(amount: float) -> str:
    """A cost in full."""
    return f"{amount:,.12g}"


def standing(plan: Upgrade) -> str:
    """What is known about the plan as a whole."""
    return "proven best" if plan.proven_best else "greedy, not proven best"


def upgrade_text(plan: Upgrade, measure: str = "availability") -> str:
    """The steps, then the network before and after them."""
    timed = measure == "availability"
    header = ["step", "upgrade", "cost", "gain", *["saved per year"] * timed, "unreliability"]
    rows = [[str(number), *_cells(step, timed)] for number, step in enumerate(plan.rows, 1)]
    lines = {
        "before": _state(plan.before, timed),
        "after": _state(plan.after, timed),
        "cost": money(plan.cost),
    }
    if plan.target_met is not None:
        lines["target"] = "met" if plan.target_met else "not met"
    lines |= {"plan": standing(plan), "guarantee": plan.guarantee}
    return f"{to_table(header, rows) if rows else why_empty(plan)}\n\n{aligned(lines)}"


def upgrade_csv(plan: Upgrade) -> str:
    """One row for each step."""
    header = ["action", "link", "cost", "gain", "gain_low", "gain_high", "reliability", "unreliability"]
    rows = (
        [s.action, s.name, s.cost, s.gain, *s.gain_bounds, s.result.reliability, s.result.unreliability]
        for s in plan.rows
    )
    return to_csv(header, rows)


def _cells(step: Step, timed: bool) -> list[str]:
    return [
        f"{step.action} {step.name}",
        money(step.cost),
        certain(*step.gain_bounds, _DIGITS),
        *[downtime(*step.gain_bounds)] * timed,
        unreliability_text(step.result, _DIGITS),
    ]


def _state(result: Result, timed: bool) -> str:
    down = f", down {downtime(*result.unreliability_bounds)} per year" if timed else ""
    return f"reliability {reliability_text(result, _DIGITS)}{down}"


def why_empty(plan: Upgrade) -> str:
    """What to say of a plan with no steps."""
    if plan.target_met:
        return "No upgrade is needed."
    return "No upgrade was found that helps" + (" and is affordable." if plan.converged else " in the time.")
