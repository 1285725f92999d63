"""What every kind of result says of itself: its status, and how it was checked."""

from __future__ import annotations

from service.reports.document import Block, Entry, Paragraph, Section, Verdict
from service.reports.numbers import Style, counted

_VERDICTS = {
    "optimal": Verdict("Optimal", "good"),
    "complete": Verdict("Complete", "good"),
    "infeasible": Verdict("Infeasible", "bad", "The limits cannot all be met at once."),
    "unbounded": Verdict(
        "Unbounded", "bad", "There is no best answer: it improves without end. A limit is missing."
    ),
    "time_limit": Verdict(
        "Out of time", "bad", "Time ran out before an answer. Submit it with a longer time limit."
    ),
}
_ROUGH = Style(0, 2, trimmed=True)


def verdict(result: Entry) -> Verdict:
    status = result.get("status")
    if status == "feasible":
        meaning = "This answer is valid, but it is not proved to be the best."
        if result.get("gap") is not None:
            meaning += f" A better one could gain at most {_ROUGH(100 * result['gap'])}%."
        return Verdict("Feasible", "caution", meaning)
    return _VERDICTS.get(str(status), Verdict("Finished", "plain"))


def answer_verdict(result: Entry) -> Verdict:
    """A what-if job keeps what it found before its time ran out."""
    if result["status"] == "time_limit":
        meaning = "Time ran out. What is listed is right, but the rest was not reached."
        return Verdict("Incomplete", "caution", meaning)
    return verdict(result)


def status_label(status: str) -> str:
    return verdict({"status": status}).label


def checks(result: Entry) -> list[Section]:
    """How far the figures can be trusted."""
    lines = []
    if result.get("degenerate"):
        lines.append(
            "More limits bind than are needed to fix the answer. Ranges may be "
            "narrower than the truth, and a shadow price may differ upward and downward."
        )
    if result.get("alternative_optima"):
        lines.append("Another answer may be just as good as this one.")
    if engine := result.get("engine"):
        lines.append(
            f"Solved by the {engine['method']} method in "
            f"{counted(engine['iterations'], 'iteration')} and "
            f"{_ROUGH(1000 * engine['solve_seconds'])} ms."
        )
    if errors := result.get("certificate"):
        primal, dual, gap = (
            _ROUGH(errors[name]) or "not measured"
            for name in ("primal_residual", "dual_residual", "gap")
        )
        lines.append(
            f"Checked against the input. Relative errors: limits {primal}, prices {dual}, "
            f"duality gap {gap}."
        )
    blocks: list[Block] = [Paragraph(line, "note") for line in lines]
    return [Section("Checks", blocks)] if blocks else []
