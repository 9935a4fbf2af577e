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
        self.losses = [
            {(): math.inf} | {pair: sign * cost for pair, cost in each.items()} for each in choices
        ]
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

    def check_shortage(self, plan, eps):
        """Where a miss may fix a bottleneck's value, the plan misses least, then serves best."""
        hopeful = [k for k, each in enumerate(self.losses) if min(each.values()) < each[()]]
        # The cost of a miss is its weight. Gains, and costs that lie far apart, have others.
        weights = [self.losses[k][()] for k in hopeful if self.losses[k][()] < math.inf]
        if not weights or not 0 < max(weights) <= 1000 * min(weights):
            return

        def value(each):
            return max(self.losses[k][each[k]] for k in hopeful)

        def weight(each):
            return sum(self.losses[k][()] for k in hopeful if not each[k])

        def is_useful(each):
            return all(self.losses[k][p] < self.losses[k][()] for k, p in enumerate(each) if p)

        rivals = [each for each in self.plans if is_useful(each) and value(each) <= value(plan)]
        if all(plan[k] or self.losses[k][()] < min(map(value, rivals)) for k in hopeful):
            return
        assert weight(plan) <= 1.001 * min(map(weight, rivals))
        least = min(max(self.served(each)) for each in rivals if weight(each) <= weight(plan))
        assert max(self.served(plan)) <= least + 1.001 * eps * abs(least)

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


def grudging_search(run, first_gap=0.0):
    """Report the optimum as a bound, and then the worst plan that ends the run.

    A real search mostly finds an optimum, which hides a gap that is too wide. This one uses up all
    the gap that it is given, and its bound has no room to rise. With a `first_gap` it begins with a
    bound that is weaker by that share, which hides no bound that comes from elsewhere.
    """
    problem = run.problem
    sign = problem.objective.sign
    truth = Truth(choices_of(problem), problem.capacity, sign)
    if not truth.plans:
        run.prove_infeasible(proof=Proof.SEARCH)
        return
    combine = max if problem.objective.bottleneck else math.fsum
    by_loss = {combine(truth.served(plan) + truth.missed(plan)): plan for plan in truth.plans}
    optimum = min(by_loss)
    for bound in (optimum - first_gap * abs(optimum), optimum):
        if not run.done:
            run.new_bound(sign * bound, proof=Proof.SEARCH)
    for loss in sorted(by_loss, reverse=True):
        may_end = loss - optimum <= run.eps * abs(optimum) + run.absolute_gap
        if may_end and loss < run.loss and not run.done:
            run.new_incumbent(rows_of(by_loss[loss]))


def listed_problem(rows, miss_losses, *, sign=1, bottleneck=False, capacity=None):
    """A problem on six cameras, from rows of two cameras, a target and a loss; and its `Truth`."""
    *members, losses = np.reshape(rows, (-1, 4)).T
    triples = Triples(*np.array(members, np.int64), sign * losses.astype(float))
    objective = foa.Objective("listed", np.add, sign < 0, bottleneck)
    miss_losses = np.array(miss_losses, float)
    problem = ListedCosts(len(miss_losses), 6, triples, capacity, miss_losses, objective)
    return problem, Truth(choices_of(problem), problem.capacity, sign)


def random_rows(rng, sizes, share):
    """That share of all triples, where each target loses from once to twice its size."""
    return [
        (*pair, target, size * rng.uniform(1, 2))
        for target, size in enumerate(sizes)
        for pair in itertools.combinations(range(6), 2)
        if rng.random() < share
    ]


def optimum_of(problem, truth):
    """The least loss; inf where there is no plan."""
    combine = max if problem.objective.bottleneck else math.fsum
    losses = (combine(truth.served(plan) + truth.missed(plan)) for plan in truth.plans)
    return min(losses, default=math.inf)
