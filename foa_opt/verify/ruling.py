"""Turn the evidence into a verdict, and put its grounds into words."""

import math
from dataclasses import replace

from foa_opt.schema.solution import OPTIMAL_GAP, Solution, Status
from foa_opt.verify.case import Case, Proof
from foa_opt.verify.verdict import Result, Verdict
from foa_opt.verify.wording import percents, values


def rule(case: Case, *, out_of_time: bool) -> Verdict:
    """The verdict that the evidence supports."""
    claim, proof, better = case.claim, case.strongest(checked=True), None
    if not case.proves_answer(proof):
        proof = case.strongest()
    bound = proof.bound if math.isfinite(proof.bound) else None
    gap = case.greatest_gap(proof)

    grounds = None
    if case.best is not None and case.best_value is not None and case.refutes(case.best_value):
        result, sentences = Result.REFUTED, [_refutation(case, case.best_value)]
        found = Solution.from_assignment(case.problem.instance, case.problem.objective, case.best)
        better, grounds = replace(found, method="verify"), case.best_grounds
        if case.refutes_answer(case.best_value):
            gap = case.least_gap()
    elif case.proves_answer(proof):
        result, sentences = Result.CERTIFIED, [_proof(case, proof), *_caveats(case, proof)]
        grounds = proof.grounds
    else:
        result, sentences = Result.UNDECIDED, [_doubt(case, proof, out_of_time), *_caveats(case)]
    reason = " ".join(dict.fromkeys(sentences + case.notes))
    return Verdict(result, reason, claim.eps, gap, claim.value, bound, better, grounds)


def _refutation(case: Case, best: float) -> str:
    claim, objective = case.claim, case.problem.objective
    if claim.status == Status.INFEASIBLE:
        (found,) = values(objective, best)
        return f"The instance is not infeasible: an assignment has the value {found}."
    if claim.value is not None and case.refutes_answer(best):
        value, found = values(objective, claim.value, best)
        gap = case.least_gap()
        if gap == math.inf:
            return f"An assignment has the value {found}, so {value} is within no eps of it."
        shown, eps = percents(gap, claim.eps)
        return (
            f"An assignment has the value {found}, so {value} is at least {shown} from the "
            f"optimum, and eps allows {eps}."
        )
    assert claim.bound is not None
    stated, found = values(objective, claim.bound, best)
    return f"The stated bound, {stated}, is false: an assignment has the value {found}."


def _proof(case: Case, proof: Proof) -> str:
    claim = case.claim
    if claim.value is None:
        lack = "has a finite value" if case.problem.plain else "serves all who must be served"
        return f"No assignment {lack}, by {proof.source}."
    gap = case.gap_to(proof.bound)
    if not gap:
        (value,) = values(case.problem.objective, claim.value)
        return f"The value {value} is optimal, by {proof.source}."
    shown, eps = percents(gap, claim.eps)
    (value,), (bound,) = (values(case.problem.objective, x) for x in (claim.value, proof.bound))
    return (
        f"The value {value} is within {shown} of the optimum, and eps allows {eps}: "
        f"no assignment beats {bound}, by {proof.source}."
    )


def _doubt(case: Case, proof: Proof, out_of_time: bool) -> str:
    claim = case.claim
    ending = "before time ran out" if out_of_time else "by the search"
    if claim.status == Status.INFEASIBLE:
        return f"Neither a finite assignment nor a proof that there is none was found {ending}."
    if claim.value is None:
        return "The solution has no assignment to judge."
    at_least, at_most = case.least_gap(), case.greatest_gap(proof)
    if at_most is None or at_most == math.inf:
        low, eps = percents(at_least, claim.eps)
        known = f"at least {low}" if at_least else "unknown"
    else:
        low, high, eps = percents(at_least, at_most, claim.eps)
        known = f"between {low} and {high}" if low != high else high
    return (
        f"The gap is {known}, and eps allows {eps}: neither a proof nor a solution that "
        f"refutes it was found {ending}."
    )


def _caveats(case: Case, proof: Proof | None = None) -> list[str]:
    """What the reader should know that does not change the result."""
    claim, caveats = case.claim, []
    if proof and proof.trusted:
        caveats.append(f"No certificate sufficed, so this takes {proof.trusted} at its word.")
    if claim.bound is not None and case.bound_open:
        (stated,) = values(case.problem.objective, claim.bound)
        caveats.append(f"The stated bound, {stated}, could be neither confirmed nor refuted.")
    elif not caveats and not case.confirms_bound(case.strongest(checked=True)):
        source = case.strongest().source
        caveats.append(f"The stated bound is confirmed too, though only by {source}.")
    if claim.status == Status.OPTIMAL and (gap := case.least_gap()) > OPTIMAL_GAP:
        caveats.append(f"The status optimal is wrong: the gap is at least {percents(gap)[0]}.")
    return caveats
