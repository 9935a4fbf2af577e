"""Every plan of a small problem: as the truth, and as a search that does the least that it may."""

import itertools
import math
from fractions import Fraction

import numpy as np

import foa_opt as foa
from foa_opt.schema.costs import ListedCosts
from foa_opt.schema.proof import Proof
from foa_opt.schema.triples import Triples
from tests.sites import site_choices


def every_plan(choices, room):
    """Each plan, as a tuple that has a pair or () for each target."""
    if not choices:
        yield ()
        return
    for pair in choices[0]:
        if all(room[camera] for camera in pair):
            left = [each - (camera in pair) for camera, each in enumerate(room)]
            for rest in every_plan(choices[1:], left):
                yield pair, *rest


class Truth:
    """The losses of plans, from each target's costs."""

    def __init__(self, choices, capacity, sign):
        self.losses = [{pair: sign * cost for pair, cost in each.items()} for each in choices]
        self.capacity = list(capacity)
        self.sign = sign
        self.plans = list(every_plan(choices, self.capacity))

    @classmethod
    def of(cls, instance, objective):
        sign = -1 if objective.startswith("max") else 1
        return cls(site_choices(instance, objective, sign), instance.site.capacity, sign)

    def served(self, plan):
        return [self.losses[k][pair] for k, pair in enumerate(plan) if pair]

    def missed(self, plan):
        return [self.losses[k][()] for k, pair in enumerate(plan) if not pair]

    def check_sum(self, plan, eps):
        """No plan is better by more than eps of what the served lose. Returns the optimum."""
        losses = [math.fsum(self.served(each) + self.missed(each)) for each in self.plans]
        best = self.plans[np.argmin(losses)]
        served = sum(self.served(plan))
        more_missed = sum(map(Fraction, self.missed(plan))) - sum(map(Fraction, self.missed(best)))
        excess = served - sum(self.served(best)) + float(more_missed)
        assert excess <= eps * abs(served) + 1e-15 * abs(min(losses))
        return min(losses)

    def check_bottleneck(self, plan, eps):
        """No plan that misses as little has a better worst pair. Returns the optimum."""
        optimum = min(max(self.served(each) + self.missed(each)) for each in self.plans)
        hopeless = [min(each.values()) == each[()] for each in self.losses]

        def worst_of_the_rest(each):
            return max(
                (self.losses[k][p] for k, p in enumerate(each) if not hopeless[k]), default=0
            )

        least = min(map(worst_of_the_rest, self.plans))
        assert worst_of_the_rest(plan) <= least + 1.001 * eps * abs(least)

        rivals = [each for each in self.plans if list(map(bool, each)) == list(map(bool, plan))]
        if len({each[()] for each in self.losses}) == 1:
            useful = [each for each in self.plans if max(self.served(each), default=-9) <= optimum]
            rivals = [each for each in useful if len(self.missed(each)) <= len(self.missed(plan))]
            assert all(len(self.missed(each)) == len(self.missed(plan)) for each in rivals)
        least = min(max(self.served(each), default=0) for each in rivals)
        if self.missed(plan) and max(self.missed(plan)) >= optimum:
            assert max(self.served(plan), default=0) <= least + 1.001 * eps * abs(least)

        loads = np.bincount([*itertools.chain(*plan)], minlength=len(self.capacity))
        for losses in itertools.compress(self.losses, [not pair for pair in plan]):
            idle = [pair for pair in losses if all(loads[c] < self.capacity[c] for c in pair)]
            assert min(losses[pair] for pair in idle) == losses[()]
        return optimum

    def check_claims(self, solution, optimum, eps):
        assert self.sign * solution.bound <= optimum + 1e-12 * abs(optimum)
        assert solution.gap <= eps
        assert solution.stats["stop"] == "proven"


def plan_of(solution):
    return tuple(() if pair[0] < 0 else tuple(pair) for pair in solution.assignment.tolist())


def choices_of(problem):
    """For each target, the cost of each allowed pair, and of an allowed miss under ()."""
    triples = problem.triples()
    choices = [{} for _ in range(problem.n)]
    columns = triples.first, triples.second, triples.target, triples.cost
    for first, second, target, cost in zip(*(each.tolist() for each in columns), strict=True):
        choices[target][() if first < 0 else (first, second)] = cost
    return choices


def rows_of(plan):
    return np.array([pair or (-1, -1) for pair in plan])


def grudging_search(run):
    """Report the optimum as a bound, and then the worst plan that ends the run.

    A real search mostly finds an optimum, which hides a gap that is too wide. This one uses up all
    the gap that it is given, and its bound has no room to rise.
    """
    problem = run.problem
    sign = problem.objective.sign
    truth = Truth(choices_of(problem), problem.capacity, sign)
    if not truth.plans:
        run.prove_infeasible(proof=Proof.SEARCH)
        return
    combine = max if problem.objective.bottleneck else math.fsum
    by_loss = {combine(truth.served(plan) + truth.missed(plan)): plan for plan in truth.plans}
    run.new_bound(sign * min(by_loss), proof=Proof.SEARCH)
    for loss in sorted(by_loss, reverse=True):
        if loss < run.loss and not run.done:
            run.new_incumbent(rows_of(by_loss[loss]))


def listed_problem(seed, miss_losses, *, bottleneck, capacity=None):
    """Four targets, five cameras, and the `Truth`. The seed picks the sense and who is unseen."""
    rng = np.random.default_rng(seed)
    sign = -1 if seed % 2 else 1
    every_triple = [(*pair, k) for pair in itertools.combinations(range(5), 2) for k in range(4)]
    first, second, target = np.array(every_triple).T
    # Some targets' pairs are poor enough for a cheap miss to beat them.
    losses = rng.uniform(1, 2, len(target)) * rng.choice([1, 1, 3], 4)[target]
    allowed = rng.random(len(target)) < 0.5
    if seed % 3 == 0:
        allowed &= target < 3
    triples = Triples(first, second, target, sign * losses).where(allowed)
    objective = foa.Objective("listed", np.add, sign < 0, bottleneck)
    problem = ListedCosts(4, 5, triples, capacity, np.array(miss_losses, float), objective)
    return problem, Truth(choices_of(problem), problem.capacity, sign)


def optimum_of(problem, truth):
    """The least loss; inf where there is no plan."""
    combine = max if problem.objective.bottleneck else math.fsum
    losses = (combine(truth.served(plan) + truth.missed(plan)) for plan in truth.plans)
    return min(losses, default=math.inf)
