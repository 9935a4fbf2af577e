import math
from fractions import Fraction

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.run import Stopped
from foa_opt.schema.posing import pose
from foa_opt.schema.problem import Problem
from foa_opt.verify.certificates import Rejected, counted_bound, proven_bound
from foa_opt.verify.certificates.envelope import lower_envelope
from tests.truth import optimum, planted_optimum
from tests.verify import rational
from tests.verify.cases import LAYOUTS, good_certificate, kinds_of, layout, objectives_of


def checked_floor(problem, certificate):
    try:
        return problem.objective.sign * proven_bound(problem, certificate)
    except Rejected:
        return -math.inf


def good_certificates(name, rng):
    """Each objective's problem and optimum on a layout, with each kind that applies."""
    instance = layout(name, 4)
    for objective in objectives_of(name):
        problem, best = Problem(instance, objective), optimum(instance, objective)
        if best < math.inf:
            for kind in kinds_of(problem):
                yield problem, best, good_certificate(problem, kind, best, rng)


def disturbed(certificate, rng):
    """A certificate that is still well formed: nudged, shuffled, rounded, or shifted far."""
    numbers = dict(certificate.numbers)
    change, shift = rng.integers(5), rng.choice([-1, 1]) * 10 ** rng.uniform(0, 18)
    for name, array in numbers.items():
        if name == "threshold":
            numbers[name] = array * (1 + rng.choice([0, 1e-10, -1e-10, 0.1, -0.1]))
        elif not name.endswith("ranks"):
            size = np.abs(array).max() or 1.0
            numbers[name] = [
                array + size * rng.normal(0, 10 ** rng.uniform(-16, 0), len(array)),
                rng.permutation(array),
                size * np.round(2 * array / size) / 2,
                array + size * shift,
                array * abs(shift),
            ][change]
    if "multipliers" in numbers:
        numbers["multipliers"] = np.abs(numbers["multipliers"])
    return foa.Certificate(certificate.kind, numbers)


def vandalised(certificate, rng):
    """A certificate with one list damaged in any way, or under another kind's name."""
    numbers = dict(certificate.numbers)
    name = rng.choice(list(numbers))
    array = np.array(numbers[name], ndmin=1)
    junk = rng.choice([np.nan, np.inf, -np.inf, 1e300, -1e300, 1.7e308, -1.7e308, 5e-324, -1, 0.5])
    numbers[name] = [
        np.where(np.arange(len(array)) == rng.integers(len(array)), junk, array),
        np.full(len(array), junk),
        array[::-1],
        array[:-1],
        array[:0],
        np.append(array, array[-1]),
        array[:, None],
        array[0],
    ][rng.integers(8)]
    kinds = [certificate.kind] * 12 + ["majorization", "knots", "potentials", "threshold"]
    return foa.Certificate(str(rng.choice(kinds)), numbers)


@pytest.mark.parametrize("name", LAYOUTS)
def test_no_tampering_proves_a_bound_past_the_optimum(name):
    rng, accepted = np.random.default_rng(1), 0
    for problem, best, good in good_certificates(name, rng):
        for tamper in [disturbed, vandalised] * 15:
            dual_bound = checked_floor(problem, tamper(good, rng))
            assert dual_bound <= problem.objective.sign * best + 1e-12 * best
            accepted += dual_bound > -math.inf
    assert accepted > 50


@pytest.mark.parametrize("name", LAYOUTS)
def test_exact_arithmetic_never_proves_less_than_the_checker(name):
    rng = np.random.default_rng(2)
    for problem, _, good in good_certificates(name, rng):
        trivial = -math.inf if problem.objective.maximise else 0
        for certificate in [good] + [disturbed(good, rng) for _ in range(6)]:
            exact = max(trivial, rational.dual_bound(problem, certificate))
            assert checked_floor(problem, certificate) <= exact


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_allowance_for_rounding_is_small(name):
    for problem, best, good in good_certificates(name, np.random.default_rng(3)):
        exact = rational.dual_bound(problem, good)
        assert checked_floor(problem, good) >= exact - 1e-12 * (best + abs(exact))


def test_the_envelope_is_tight_and_never_too_high_among_near_ties():
    rng = np.random.default_rng(0)
    for spread in (1.0, 1e-7, 1e-15, 0.0):
        # Tangents of 2 sqrt(z): every line is on the envelope, and neighbours nearly coincide.
        slopes = 1 + spread * rng.random(60)
        points = np.sort(np.append(1 / slopes[:30] ** 2, [0, 1, 1]))
        found = lower_envelope(slopes, 1 / slopes - 2, points, lambda: None)
        lines = list(zip(rational.exact(slopes), rational.exact(1 / slopes - 2), strict=True))
        for z, height in zip(rational.exact(points), found.tolist(), strict=True):
            assert 0 <= min(s * z + c for s, c in lines) - Fraction(height) < 1e-12


@pytest.mark.parametrize("intercepts", [[0.0, 1.0], [1.0, 0.0]])
def test_the_envelope_pays_for_a_tie_that_rounding_hid(intercepts):
    # At the middle point both heights round to 1e20, and the line that wins there also serves 0.
    found = lower_envelope(
        np.ones(2), np.array(intercepts), np.array([0, 1e20, 1e21]), lambda: None
    )
    assert found[0] <= 0


def test_a_cosecant_threshold_on_a_long_line_needs_only_the_sides():
    instance = foa.generate("equidistant", 50_000)
    problem, targets = Problem(instance, "min-max-cosecant"), np.arange(50_000)
    hardest = problem.costs(0, instance.m - 1, targets).max()
    for share, proven in (1 - 1e-9, True), (1 + 1e-9, False):
        numbers = {"threshold": share * hardest, "weights": np.zeros(instance.m)}
        assert (checked_floor(problem, foa.Certificate("threshold", numbers)) > 1) == proven


def test_majorization_proves_a_planted_optimum_at_a_large_size():
    instance = foa.generate("planted", 20_000)
    problem, best = Problem(instance, "min-sum-ratios"), planted_optimum(instance)
    bound = proven_bound(problem, good_certificate(problem, "majorization", best, None))
    assert best * (1 - 1e-12) < bound <= best


def test_knots_come_close_to_a_planted_optimum_at_a_large_size():
    instance = foa.generate("planted", 20_000)
    problem, best = Problem(instance, "min-sum-ratios"), planted_optimum(instance)
    ranks = np.unique(np.geomspace(1, instance.n, 400).round().astype(int)) - 1
    price = best / (problem.sides.a + problem.sides.b).sum()
    numbers = {"left_ranks": ranks, "left_potentials": -price * problem.sides.a[ranks]}
    numbers |= {"right_ranks": ranks, "right_potentials": -price * problem.sides.b[ranks]}
    assert 0.999 * best < proven_bound(problem, foa.Certificate("knots", numbers)) <= best


def test_weights_that_only_tie_rule_nothing_out():
    problem = Problem(foa.Instance([0, 1, 2, 3], [[0, 2], [0, 2]]), "min-max-ratio")
    weights = [1, 0, 0, 1]  # Each target needs an outer camera to beat 1.5, and there are two.
    with pytest.raises(Rejected, match="do not rule out"):
        proven_bound(problem, foa.Certificate("threshold", {"threshold": 1.5, "weights": weights}))
    strict = foa.Certificate("threshold", {"threshold": 1, "weights": weights})
    assert proven_bound(problem, strict) == pytest.approx(1, rel=1e-13)


def test_a_target_projected_onto_both_inner_cameras_keeps_its_wide_angle():
    cameras = [(-7, -1), (1, 0), (1, 0), (9, 1)]
    instance = foa.Instance(cameras, [(1, 5e-324), (33, 4)])
    problem = Problem(instance, "max-sum-angles")
    assert problem.halves
    assert (problem.line.feet[0], problem.line.depths[0]) == (problem.line.positions[1], 0)
    certificate = foa.Certificate("potentials", {"potentials": np.zeros(4)})
    value = foa.evaluate(instance, "max-sum-angles", [[0, 3], [1, 2]])
    assert math.pi == value <= proven_bound(problem, certificate) < 3.15


def test_an_angle_that_is_split_at_the_middle_is_rounded_against_the_claim():
    # The inner cameras share a place and no camera has a price, so no other term has an allowance.
    certificate = foa.Certificate("potentials", {"potentials": np.zeros(4)})
    for x, y in np.random.default_rng(0).uniform(1, 9, (30, 2)):
        problem = Problem(foa.Instance([-3, 0, 0, 7], [(x, y), (-y, x)]), "max-sum-angles")
        assert checked_floor(problem, certificate) <= rational.dual_bound(problem, certificate)


def test_a_cosecant_threshold_holds_up_to_the_optimum_and_not_one_digit_past_it():
    for depth in 1 + np.geomspace(1e-3, 1e3, 30):
        problem = Problem(foa.Instance([-1, 1], [(0, depth)]), "min-max-cosecant")
        best = problem.value(np.array([(0, 1)]))
        for threshold, holds in (best * (1 - 1e-12), True), (np.nextafter(best, math.inf), False):
            certificate = foa.Certificate("threshold", {"threshold": threshold, "weights": [0, 0]})
            assert (checked_floor(problem, certificate) > 0) == holds


def test_potentials_refund_an_odd_set_what_it_can_be_paid():
    # The set is i = 0, j = 0 and k = 0. Each free triple has two of them, or none.
    costs = np.where(np.indices((2, 2, 2)).sum(axis=0) % 2, 0.0, 0.25)
    sets = {"sets": [0, 4, 0, 4], "target_sets": [0, 4], "set_prices": [0.125, 0, 0, 0]}
    certificate = foa.Certificate("potentials", {"potentials": np.zeros(4)} | sets)
    problem = pose(foa.Cube(costs))
    # Target 0 pays the set in its best triple, target 1 need not, and the set is refunded once.
    assert -1e-12 < proven_bound(problem, certificate) <= 0


def test_a_target_with_no_finite_pair_gives_an_infinite_bound():
    problem = Problem(foa.Instance([1, 1], [[0, 1]]), "min-sum-ratios")
    assert proven_bound(problem, foa.Certificate("potentials", {"potentials": [0, 0]})) == math.inf


KNOTS = {"left_potentials": [0, 0], "right_potentials": [0, 0], "right_ranks": [0, 2]}
FOUR_KNOTS = KNOTS | {"left_potentials": [0] * 4}


@pytest.mark.parametrize(
    ("objective", "kind", "numbers", "cause"),
    [
        ("min-sum-ratios", "oracle", {}, "'oracle', is none of"),
        ("min-sum-ratios", ["knots"], {}, "is none of"),
        ("min-sum-ratios", "potentials", {}, "has no potentials"),
        ("min-sum-ratios", "potentials", {"potentials": [0]}, r"expected \(6,\)"),
        ("min-sum-ratios", "potentials", {"potentials": [np.nan] * 6}, "not all finite"),
        ("min-sum-ratios", "potentials", {"potentials": [1.7e308] * 6}, "range of a float"),
        ("min-max-ratio", "potentials", {"potentials": [0] * 6}, "does not apply"),
        ("min-sum-ratios", "threshold", {"threshold": 9, "weights": [0] * 6}, "does not apply"),
        ("min-sum-cosecant", "majorization", {"multipliers": [1] * 3}, "does not apply"),
        ("min-max-ratio", "knots", KNOTS | {"left_ranks": [0, 2]}, "does not apply"),
        ("min-sum-ratios", "majorization", {"multipliers": [1, -2, 1]}, "negative multiplier -2"),
        ("min-sum-ratios", "knots", KNOTS | {"left_ranks": [0, 1.5]}, "whole numbers"),
        ("min-sum-ratios", "knots", KNOTS | {"left_ranks": [0, -1]}, "whole numbers"),
        ("min-sum-ratios", "knots", KNOTS | {"left_ranks": [0, 1e300]}, "whole numbers"),
        ("min-sum-ratios", "knots", KNOTS | {"left_ranks": [0, 3]}, "whole numbers"),
        ("min-sum-ratios", "knots", KNOTS | {"left_ranks": [2, 0]}, "rise strictly"),
        ("min-sum-ratios", "knots", KNOTS | {"left_ranks": [1, 2]}, "rise strictly"),
        ("min-sum-ratios", "knots", FOUR_KNOTS | {"left_ranks": [0, 2, 1, 2]}, "rise strictly"),
        ("min-sum-ratios", "knots", FOUR_KNOTS | {"left_ranks": [0, 1, 1, 2]}, "rise strictly"),
        ("min-sum-ratios", "knots", KNOTS | {"left_ranks": [0, 1]}, "rise strictly"),
        ("min-sum-ratios", "knots", KNOTS | {"left_ranks": [0, 2]}, "baseline of 0"),
    ],
)
def test_a_malformed_certificate_is_rejected_with_its_cause(objective, kind, numbers, cause):
    problem = Problem(foa.Instance([-2, -1, 0, 0, 1, 2], [[0, 3], [0, 4], [0, 5]]), objective)
    with pytest.raises(Rejected, match=cause):
        proven_bound(problem, foa.Certificate(kind, numbers))


def test_checks_that_would_take_hours_are_refused_before_they_start():
    instance, ranks = foa.generate("equidistant", 50_000), np.arange(50_000)
    rising = np.abs(instance.cameras[:, 0] - 50)
    knots = {
        f"{side}_{name}": ranks for side in ("left", "right") for name in ("ranks", "potentials")
    }
    for objective, kind, numbers in [
        ("min-sum-ratios", "knots", knots),
        ("min-sum-ratios", "potentials", {"potentials": -rising}),
        ("max-sum-angles", "potentials", {"potentials": -rising}),
        ("min-sum-cosecant", "potentials", {"potentials": -rising}),
        ("min-max-ratio", "threshold", {"threshold": 1, "weights": rising}),
        ("min-max-cosecant", "threshold", {"threshold": 1, "weights": rising}),
    ]:
        with pytest.raises(Rejected, match="the limit is"):
            proven_bound(Problem(instance, objective), foa.Certificate(kind, numbers))


def test_a_long_check_can_be_stopped():
    def out_of_time():
        raise Stopped

    problem = Problem(foa.generate("scattered", 500), "min-sum-deviation")
    with pytest.raises(Stopped):
        proven_bound(
            problem, foa.Certificate("potentials", {"potentials": [0] * 1000}), out_of_time
        )


def outer_knots(n):
    ends = {"left_ranks": [0, n - 1], "right_ranks": [0, n - 1]}
    return foa.Certificate("knots", ends | {"left_potentials": [0, 0], "right_potentials": [0, 0]})


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_knots_may_not_interpolate_next_to_a_baseline_of_zero_in_any_unit(unit):
    instance = foa.Instance(unit * np.array([-5, -1, 0, 0, 1, 5]), [[0, unit]] * 3)
    with pytest.raises(Rejected, match="baseline of 0"):
        proven_bound(Problem(instance, "min-sum-ratios"), outer_knots(3))


@pytest.mark.parametrize(
    "cameras", [[-13, -11, -10, 10, 10.1, 10.2], [-10.2, -10.1, -10, 10, 11, 13]]
)
def test_knots_pay_the_whole_error_of_a_narrow_interval(cameras):
    problem = Problem(foa.Instance(cameras, [[0, 50]] * 3), "min-sum-ratios")
    assert (
        0 < checked_floor(problem, outer_knots(3)) <= rational.dual_bound(problem, outer_knots(3))
    )


def test_a_count_bounds_a_sum_in_which_one_target_gains_more_than_another_pays():
    own = foa.Objective("own", lambda first, second, target: np.where(target == 0, 1.0, -5.0))
    assert counted_bound(Problem(foa.generate("uniform", 2), own), 0.0) == pytest.approx(-4)
