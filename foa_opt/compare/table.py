"""The tidy table of a study, and its summary."""

import math
from typing import Any

import pandas as pd

from foa_opt.compare.dispatch import Results
from foa_opt.compare.plan import Plan, Task
from foa_opt.compare.runs import FAILED, NOT_APPLICABLE, Result
from foa_opt.plot.series import series_names
from foa_opt.schema.objectives import objective_named
from foa_opt.schema.solution import Status, relative_gap

COLUMNS: dict[str, type] = {
    "instance": str,
    "family": str,
    "n": int,
    "objective": str,
    "method": str,
    "backend": str,
    "eps": float,
    "seed": int,
    "value": float,
    "bound": float,
    "gap": float,
    "optimum": float,
    "ratio": float,
    "proven_gap": float,
    "status": str,
    "verdict": str,
    "runtime": float,
    "oracle_status": str,
    "reason": str,
    "run_id": str,
}

BLANK = "-"


def row(run: Task, results: Results) -> dict[str, Any]:
    """A finished run, measured against its oracle."""
    assert run.oracle is not None
    result = results[run.key]
    # On a resume, an oracle that failed has no result until it is tried again.
    oracle = results.get(run.oracle.key, Result(FAILED))
    optimum = oracle.value if oracle.status == Status.OPTIMAL else None
    bounds = [bound for bound in (result.bound, oracle.bound) if bound is not None]
    tightest = min if objective_named(run.objective).maximise else max
    return {
        "instance": run.case.name,
        "family": run.case.family,
        "n": run.case.instance.n,
        "objective": run.objective,
        "method": run.entrant.label,
        "backend": run.entrant.backend,
        "eps": run.entrant.eps,
        "seed": run.seed,
        "value": result.value,
        "bound": result.bound,
        "gap": relative_gap(result.value, result.bound),
        "optimum": optimum,
        "ratio": _ratio(result.value, optimum),
        "proven_gap": relative_gap(result.value, tightest(bounds, default=None)),
        "status": result.status,
        "verdict": result.verdict,
        "runtime": result.runtime,
        "oracle_status": oracle.status,
        "reason": result.reason,
        "run_id": run.key,
    }


def rows(plan: Plan, results: Results) -> list[dict[str, Any]]:
    """The finished runs in the plan's order, whatever order they finished in."""
    return [row(run, results) for run in plan.runs if run.key in results]


def frame(plan: Plan, results: Results) -> pd.DataFrame:
    """The table that `compare` returns."""
    numbers = {name: kind for name, kind in COLUMNS.items() if kind is not str}
    return pd.DataFrame(rows(plan, results), columns=list(COLUMNS)).astype(numbers)


def summary(table: pd.DataFrame, *by: str) -> pd.DataFrame:
    """One line of text for each method and eps, or for each of those within the columns `by`."""
    keys = [*by, "method", "eps"]
    groups = table.assign(method=series_names(table)).groupby(keys, sort=False, dropna=False)
    lines = [dict(zip(keys, key, strict=True)) | _summarise(runs) for key, runs in groups]
    return pd.DataFrame([line | {"eps": figure(line["eps"], "g")} for line in lines]).astype(str)


def remarks(table: pd.DataFrame) -> list[str]:
    """A sentence for each kind of run that went without an answer, a verdict or an optimum."""
    named = table.assign(method=series_names(table), outcome=table["status"])
    named.loc[named["verdict"].isin(["refuted", "undecided"]), "outcome"] = named["verdict"]
    explained = named[named["reason"].notna()].groupby(["method", "outcome"], sort=False)
    notes = [
        f"{method}: {len(runs)} {outcome}. On {runs['instance'].iloc[0]}: {runs['reason'].iloc[0]}"
        for (method, outcome), runs in explained
    ]
    instances = table.drop_duplicates("instance")
    unsolved = ~instances["oracle_status"].isin([Status.OPTIMAL, Status.INFEASIBLE, NOT_APPLICABLE])
    if count := int(unsolved.sum()):
        notes.append(
            f"The oracle did not finish on {count} of {len(instances)} instances: "
            "their runs have a proven gap, but no ratio."
        )
    return notes


def figure(number: Any, form: str) -> str:
    """A number as text, where there is one."""
    return BLANK if pd.isna(number) else format(number, form)


def _summarise(runs: pd.DataFrame) -> dict[str, str]:
    maximise = objective_named(runs["objective"].iloc[0]).maximise
    verdicts = runs["verdict"].dropna()
    return {
        "solved": f"{runs['value'].count()}/{len(runs)}",
        "certified": str((verdicts == "certified").sum()) if len(verdicts) else BLANK,
        "mean ratio": figure(runs["ratio"].mean(), ".5f"),
        "worst ratio": figure(runs["ratio"].min() if maximise else runs["ratio"].max(), ".5f"),
        "worst gap": figure(runs["proven_gap"].max(), ".3%"),
        "median s": figure(runs["runtime"].dropna().median(), ".4f"),
    }


def _ratio(value: float | None, optimum: float | None) -> float | None:
    if value is None or optimum is None:
        return None
    if value == optimum:
        return 1.0
    return value / optimum if optimum else math.inf
