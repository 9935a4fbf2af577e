"""Which of a user's options leave a solver's bounds and verdicts proven.

A cutoff, an objective increment or a loose tolerance makes a solver say "optimal" or "infeasible"
where neither holds, and solvers have hundreds of options. So an option counts as harmless only if
it is listed here. Under any other, the solver's points are used and its claims are not.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Harmless:
    """One solver's options that only steer, log or stop its search. Names are in lower case."""

    patterns: str
    """Names with spaces between them, in which * stands for any text."""
    tolerances: Mapping[str, float] = field(default_factory=dict)
    """Each is harmless up to its default, which is given here."""

    def covers(self, name: str, value: Any) -> bool:
        """Whether this setting is harmless."""
        if name in self.tolerances:
            return number(value) <= self.tolerances[name]
        return bool(re.fullmatch("|".join(self.patterns.replace("*", ".*").split()), name))


HARMLESS = {
    "highs": Harmless(
        "time_limit threads parallel random_seed presolve output_flag log_* objective_target "
        "mip_*_gap mip_max_* mip_heuristic_* mip_pool_* mip_*_solution_* mip_allow_* "
        "mip_detect_symmetry mip_lp_age_limit mip_pscost_minreliable mip_lp_solver "
        "mip_min_logging_interval mip_report_level",
        {
            "mip_feasibility_tolerance": 1e-6,
            "primal_feasibility_tolerance": 1e-7,
            "dual_feasibility_tolerance": 1e-7,
        },
    ),
    "cpsat": Harmless(
        "max_* num_* random* log_* stop_after_* *_gap_limit *subsolvers interleave_* share_* "
        "search_branching linearization_level symmetry_level cut_level add_*_cuts cp_model_* "
        "optimize_with_* use_*lns* use_feasibility_* keep_all_feasible_solutions_in_presolve "
        "repair_hint hint_conflict_limit catch_sigint_signal"
    ),
    "scip": Harmless(
        "limits/* display/* timing/* memory/* parallel/* randomization/* heuristics/* branching/* "
        "nodeselection/* presolving/*maxrounds presolving/maxrestarts separating/*freq "
        "separating/max* lp/threads lp/*algorithm lp/pricing misc/usesymmetry misc/catchctrlc",
        {"numerics/feastol": 1e-6, "numerics/dualfeastol": 1e-7},
    ),
    # CBC takes any unambiguous start of a name.
    "cbc": Harmless(
        "sec* timem* maxn* maxso* allow* ratio* thread* random* log* presolve preprocess cuts* "
        "*cuts heur* feas* rins rens diving* proximity* node* strong* trust* passc* strat*",
        {"integertolerance": 1e-7, "primaltolerance": 1e-7, "dualtolerance": 1e-7},
    ),
    "glpk": Harmless(
        "tmlim memlim mipgap seed log first last mostf drtom pcost dfs bfs bestp bestb fpump "
        "gomory mir cover clique cuts primal dual presol nopresol intopt nointopt"
    ),
    "gurobi": Harmless(
        "*limit mipgap mipgapabs bestobjstop bestbdstop threads seed outputflag log* "
        "displayinterval mipfocus numericfocus integralityfocus method nodemethod concurrentmip "
        "presolve prepasses presparsify aggregate symmetry cuts *cuts cutpasses heuristics "
        "norelheur* rins pumppasses improvestart* varbranch branchdir nodefile*",
        {"feasibilitytol": 1e-6, "intfeastol": 1e-5, "optimalitytol": 1e-6},
    ),
}
ELSEWHERE = Harmless("*threads *seed *time*limit *mip*gap")


def doubtful(solver: str, options: Mapping[str, Any]) -> list[str]:
    """The names of the options under which this solver proves nothing that we can vouch for."""
    harmless = HARMLESS.get(solver, ELSEWHERE)
    return [
        name for name, value in options.items() if not harmless.covers(str(name).lower(), value)
    ]


def number(value: Any) -> float:
    """An option's value as a number; inf where it is none."""
    try:
        return float(value)
    except (TypeError, ValueError):
        return float("inf")
