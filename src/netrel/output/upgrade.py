"""An upgrade plan as text and CSV."""

from netrel.analyses.upgrade import Step, Upgrade
from netrel.output.data import figures_csv, to_table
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
    header = ["step", "upgrade", "cost", "Q saved", *["saved per year"] * timed, "unreliability"]
    rows = [[str(number), *_cells(step, timed)] for number, step in enumerate(plan.rows, 1)]
    lines = {
        "before": _state(plan.before, timed),
        "after": _state(plan.after, timed),
        "cost": money(plan.cost),
    }
    if plan.requirement_met is not None:
        lines["required"] = "met" if plan.requirement_met else "not met"
    lines |= {"plan": standing(plan), "guarantee": plan.guarantee}
    return f"{to_table(header, rows) if rows else why_empty(plan)}\n\n{aligned(lines)}"


def upgrade_csv(plan: Upgrade) -> str:
    """One row for each step."""
    rows = (vars(step.result) | vars(step) | {"guarantee": plan.guarantee} for step in plan)
    return figures_csv(
        ["action", "name", "cost"], ["unreliability_saved", "reliability", "unreliability"], rows
    )


def _cells(step: Step, timed: bool) -> list[str]:
    return [
        f"{step.action} {step.name}",
        money(step.cost),
        certain(*step.unreliability_saved_bounds, _DIGITS),
        *[downtime(*step.unreliability_saved_bounds)] * timed,
        unreliability_text(step.result, _DIGITS),
    ]


def _state(result: Result, timed: bool) -> str:
    down = f", down {downtime(*result.unreliability_bounds)} per year" if timed else ""
    return f"reliability {reliability_text(result, _DIGITS)}{down}"


def why_empty(plan: Upgrade) -> str:
    """What to say of a plan with no steps."""
    if plan.requirement_met:
        return "No upgrade is needed."
    return "No upgrade was found that helps" + (" and is affordable." if plan.converged else " in the time.")
