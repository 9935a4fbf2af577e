"""Solutions and verdicts, as a person reads them."""

import math

import numpy as np
from rich import box
from rich.table import Column, Table

from foa_opt.cli.output import console, literal, say
from foa_opt.schema.arrays import Ints
from foa_opt.schema.instance import Instance
from foa_opt.schema.objectives import Objective
from foa_opt.schema.problem import Problem
from foa_opt.schema.solution import Solution, Status
from foa_opt.verify import Verdict

MOST_ROWS = 20
WORST_ROWS = 10
"""Past `MOST_ROWS` targets, the table has only this many of the worst."""
MOST_NAMES = 10

GOOD, OPEN, BAD = "bold green", "bold yellow", "bold red"
STYLES = {
    "optimal": GOOD,
    "within-eps": GOOD,
    "certified": GOOD,
    "infeasible": BAD,
    "refuted": BAD,
}
STOPS = {
    "time-limit": "the time limit was reached",
    "size-limit": "the next step is past the size limit",
    "interrupted": "interrupted",
}


def amount(value: float | None, objective: Objective) -> str:
    """A value or a cost, in degrees where it is an angle."""
    if value is None:
        return "none"
    return _degrees(value, 7) if objective.in_radians else _figure(value, 7)


def percent(gap: float | None) -> str:
    """A relative gap."""
    return "none" if gap is None else f"{_figure(100 * gap, 3)}%"


def new_table(*names: str, numeric: int = 0) -> Table:
    """A table whose last `numeric` columns are set to the right. Long text folds, uncut."""
    columns = [Column(name, overflow="fold") for name in names]
    for column in columns[len(names) - numeric :]:
        column.justify = "right"
    return Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)


def show_solution(instance: Instance, solution: Solution) -> None:
    """The assignment, and below it what is proven."""
    problem = Problem(instance, solution.objective)
    if solution.assignment is not None:
        _show_assignment(problem, solution.assignment)
    layout = "on a line" if instance.line else "in the plane"
    fact("instance", f"{_count(instance.n, 'target')}, {_count(instance.m, 'camera')} {layout}")
    if unused := solution.stats.get("unused_cameras"):
        names = ", ".join(map(instance.camera_name, unused[:MOST_NAMES]))
        more = f" and {len(unused) - MOST_NAMES:,} more" * (len(unused) > MOST_NAMES)
        fact("unused", f"{_count(len(unused), 'camera')}: {names}{more}")
    fact("objective", solution.objective)
    backend = f" ({solution.stats['backend']})" if "backend" in solution.stats else ""
    fact("method", f"{solution.method}{backend}, {solution.runtime:.2f} s")
    fact("value", amount(solution.value, problem.objective))
    fact("bound", amount(solution.bound, problem.objective))
    if solution.gap is not None:
        fact("gap", percent(solution.gap))
    fact("status", status_words(solution), STYLES.get(solution.status, OPEN))


def status_words(solution: Solution) -> str:
    """The status, with what was asked and why the search stopped where that tells more."""
    remarks = []
    if solution.status == Status.INFEASIBLE:
        remarks.append("every assignment leaves a target with an infinite cost")
    elif solution.status == Status.UNKNOWN:
        remarks.append("no assignment was found")
    elif solution.eps is not None and not is_proven(solution):
        remarks.append(f"eps = {solution.eps:g} is not proven")
    elif solution.status == Status.WITHIN_EPS:
        remarks.append(f"proven within {percent(solution.eps)} of the optimum")
    if stop := STOPS.get(solution.stats.get("stop", "")):
        remarks.append(stop)
    return f"{solution.status}: {'; '.join(remarks)}" if remarks else solution.status.value


def is_proven(solution: Solution) -> bool:
    """Whether there is an answer, and it is proven within eps where an eps was asked for."""
    if solution.eps is None:
        return solution.assignment is not None
    return solution.gap is not None and solution.gap <= solution.eps


def show_verdict(verdict: Verdict, label: str | None = None, *, stderr: bool = False) -> None:
    """The verdict and its grounds, on one line."""
    style = STYLES.get(verdict.result, OPEN)
    if label:
        fact(label, verdict, style, stderr=stderr)
    else:
        say(f"{verdict.result}:", verdict.reason, style)


def fact(label: str, text: object, style: str = "bold", *, stderr: bool = False) -> None:
    """One line of the summary."""
    say(f"{label:<10}", text, style, stderr=stderr)


def _show_assignment(problem: Problem, assignment: Ints) -> None:
    instance, objective = problem.instance, problem.objective
    costs = problem.target_costs(assignment)
    targets = np.arange(instance.n)
    if instance.n > MOST_ROWS:
        targets = np.argsort(-objective.sign * costs, kind="stable")[:WORST_ROWS]
    measures = ["baseline", "angle"] + [objective.measure] * (objective.measure != "angle")
    table = new_table("target", "camera 1", "camera 2", *measures, numeric=len(measures))
    for target in targets.tolist():
        first, second = assignment[target].tolist()
        figures = [
            _figure(math.dist(instance.cameras[first], instance.cameras[second])),
            _degrees(float(problem.angles(first, second, target))),
            _degrees(costs[target]) if objective.in_radians else _figure(costs[target]),
        ]
        names = instance.target_name(target), *map(instance.camera_name, (first, second))
        table.add_row(*map(literal, names), *figures[: len(measures)])
    screen = console()
    screen.print(table)
    if instance.n > MOST_ROWS:
        note = f"The {WORST_ROWS} worst of {instance.n:,} targets. --output and --json give all."
        screen.print(note, style="dim", soft_wrap=True)
    screen.print()


def _figure(number: float, digits: int = 4) -> str:
    """A number to so many digits, with no exponent unless it is very large or small."""
    if number == 0 or not 1e-4 <= abs(number) < 1e12:
        return f"{number:.{digits}g}"
    return f"{number:.{max(0, digits - 1 - math.floor(math.log10(abs(number))))}f}"


def _degrees(radians: float, digits: int = 4) -> str:
    return f"{_figure(math.degrees(radians), digits)}°"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
