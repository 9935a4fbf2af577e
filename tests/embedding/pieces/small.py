"""Hosts with one or two small blocks of any kind, and with every point listed."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
from scipy.sparse import block_diag, csr_array

import foa_opt as foa
from foa_opt.embedding.host import Block, Host
from foa_opt.embedding.model import Embedding
from foa_opt.embedding.pricing.lifting import Lifted
from foa_opt.embedding.sights import SightsEmbedding
from foa_opt.mip.program import Program
from tests.embedding.enumerated import KnownHost
from tests.embedding.fuzz import description
from tests.embedding.pieces.tiny import INF
from tests.sites import SITE_OBJECTIVES, random_site

LINE_OBJECTIVES = ["min-sum-ratios", "min-max-ratio", "max-sum-angles", "max-min-angle"]
MISS = (-1, -1)
NOISE = 1e-11
"""The share by which our costs may differ from the package's."""


class SmallBlock:
    """An embedding, and its columns' values under each way to give every target a pair or a miss.

    A block of sights may count its value in whole units, and may be `tied` to most of its triples.

    Attributes
    ----------
    pairs
        For each way, each target's two cameras. No capacity is heeded.
    values
        The objective under each way.
    """

    def __init__(self, rng, n, *, sights=True, tied=False):
        seed = int(rng.integers(2**31))
        if rng.random() < 0.5:
            objective = str(rng.choice(SITE_OBJECTIVES))
            instance = random_site(seed, objective, n, n + 2)
        else:
            objective = str(rng.choice(LINE_OBJECTIVES))
            instance = foa.generate("uniform", n, seed)
        self.truth = truth = description.Block(instance, objective)
        choices = [{pair or MISS: cost for pair, cost in each.items()} for each in truth.choices]
        if instance.site:  # A camera that is out of service has no sights.
            idle = set(np.flatnonzero(instance.site.capacity == 0).tolist())
            choices = [_where(each, idle.isdisjoint) for each in choices]
        is_split = not instance.site and rng.random() < 0.3
        if is_split:
            left = set(np.argsort(instance.cameras[:, 0])[:n].tolist())
            choices = [_where(each, lambda pair: len(left & set(pair)) == 1) for each in choices]
        kind = SightsEmbedding if sights else Embedding
        embedding = kind(instance, objective, "split" if is_split else "all")

        self.unit = None
        if sights and rng.random() < 0.3:
            self.unit = truth.size / rng.uniform(2, 9)
            embedding = embedding.in_whole_units(self.unit)
        if tied:
            choices = [
                _where(each, lambda pair: pair == MISS or rng.random() < 0.8) for each in choices
            ]
            rows = [(*pair, k) for k in range(n) for pair in choices[k] if pair != MISS]
            triples = embedding.problem.allowed(*np.array(rows, int).reshape(-1, 3).T)
            embedding = embedding.with_ties(triples, np.ones(embedding.sight_count, bool))
        self.embedding = embedding

        self.pairs = np.array(list(product(*choices)), int).reshape(-1, n, 2)
        costs = np.array(list(product(*(each.values() for each in choices)))).reshape(-1, n)
        if self.unit:
            costs = np.rint(costs / self.unit)
        self.values = costs.sum(axis=1)
        if truth.is_bottleneck:
            self.values = truth.sign * (truth.sign * costs).max(axis=1)
        self.points = self._points(sights, tied)

    def _points(self, sights, tied):
        embedding = self.embedding
        columns = [self._uses(*index) for index in embedding.indices()]
        columns += [self._uses(-1, target) for target in embedding.missable()]
        if sights or self.truth.is_bottleneck:
            columns.append(self.values)
        if tied:
            columns += [self._uses(*index) for index in embedding.tied_indices()]
        return np.array(columns, float).reshape(len(columns), len(self.pairs)).T

    def _uses(self, *index):
        *cameras, target = index
        return np.all([(self.pairs[:, target] == each).any(axis=1) for each in cameras], axis=0)


class SmallHost(KnownHost):
    """The blocks' columns, then one for the constant, and last an integer of the user's.

    The user prices the values and maybe the binaries, fixes a few of those, limits a value, and
    adds rows. Most of that holds at one planted point. In an `edited` one a camera's row is looser.

    Attributes
    ----------
    points
        Every combination of the blocks' ways and the integer's values.
    pairs
        For each of those, the two cameras of each target of the blocks of sights.
    loss_at
        The objective at each; inf where it is no solution.
    """

    def __init__(self, seed, *, sights=True, tied=False, edited=False):
        self._rng = rng = np.random.default_rng(seed)
        self.blocks = []
        for place, n in enumerate([[2], [3], [2, 2]][seed % 3]):
            has_sights = sights and (place == 0 or rng.random() < 0.6)
            block = SmallBlock(rng, n, sights=has_sights, tied=tied and has_sights)
            while not len(block.pairs):
                block = SmallBlock(rng, n, sights=has_sights, tied=tied and has_sights)
            self.blocks.append(block)
        self.size = self.blocks[0].truth.size
        self.tolerance = 1e-7 * self.size
        self._lay_out()
        fitting = self.points[self._holds()]
        self._planted = rng.choice(fitting if len(fitting) else self.points)
        for block, placed in zip(self.blocks, self._placed, strict=True):
            self._price(block, placed)
            self._fix_binaries(placed)
            if len(placed.columns) > len(placed.binaries):
                self._limit_value(block, placed)
        if edited:
            self._loosen_camera()
        own_count = len(self._program.row_lower)
        for _ in range(rng.choice([0, 1, 1, 2])):
            self._add_row()

        program = self._program
        self.host = Host.of(program, self._placed, np.arange(len(program.row_lower)) < own_count)
        self.loss_at = np.where(self._holds(), self.points @ program.objective, INF)
        self.optimum = self.loss_at.min()
        self.losses = np.unique(self.loss_at[self.loss_at < INF])
        self.least_with = np.where(self.points == 1, self.loss_at[:, None], INF).min(axis=0)
        self.least_with[~self.host.own_columns] = -INF

    def lifted(self):
        return Lifted(self.host, self.host.varying_objective, self.host.constant)

    def keys(self, lifted):
        """For each point, the key of each group's choice."""
        first, second = self.pairs.transpose(2, 0, 1)
        return lifted.keys(np.arange(first.shape[1]), first, second)

    def needed(self, lifted, cutoff):
        """The keys of the solutions below a cutoff, which leaves out the constant."""
        is_below = self.loss_at - self.host.constant < cutoff - self.tolerance
        return set(self.keys(lifted)[is_below].ravel().tolist())

    def least_with_keys(self, lifted, keys):
        """The least loss of a solution with each of these keys, without the constant."""
        uses = (self.keys(lifted)[:, :, None] == keys).any(axis=1)
        return np.where(uses, self.loss_at[:, None], INF).min(axis=0) - self.host.constant

    def ranked(self, rank):
        """A solution with so many losses below its own, or else the worst."""
        return self.points[self.loss_at == self.losses[: rank + 1][-1]][0]

    def cutoffs(self):
        """Some that the best solutions just get below, and one that all do."""
        just_above = self.losses[:9:2] - self.host.constant + 2 * self.tolerance
        return [*just_above.tolist(), INF]

    def _lay_out(self):
        least, most = [(0, 1), (-1, 1), (2, 3)][self._rng.integers(3)]
        counts = [len(block.pairs) for block in self.blocks]
        *ways, steps = np.indices([*counts, most - least + 1]).reshape(len(counts) + 1, -1)
        chosen = list(zip(self.blocks, ways, strict=True))
        of_blocks = [block.points[way] for block, way in chosen]
        self.points = np.column_stack([*of_blocks, np.ones(len(steps)), least + steps])
        pairs = [
            block.pairs[way]
            for block, way in chosen
            if isinstance(block.embedding, SightsEmbedding)
        ]
        self.pairs = np.hstack(pairs) if pairs else None

        programs = [block.embedding.program for block in self.blocks]
        ends = np.cumsum([len(each.lower) for each in programs])
        self._placed = [
            Block(block.embedding, np.arange(end - block.points.shape[1], end))
            for block, end in zip(self.blocks, ends, strict=True)
        ]
        price = self.size * self._rng.choice([0, 0, 0.1, -0.1])
        constant = self.size * self._rng.choice([0, 3, -0.5])
        self._program = Program(
            np.append(np.zeros(ends[-1]), [constant, price]),
            block_diag([*(each.matrix for each in programs), csr_array((0, 2))], format="csr"),
            np.concatenate([each.row_lower for each in programs]),
            np.concatenate([each.row_upper for each in programs]),
            np.concatenate([*(each.lower for each in programs), [1, least]]),
            np.concatenate([*(each.upper for each in programs), [1, most]]),
            np.concatenate([*(each.integer for each in programs), [False, True]]),
        )

    def _price(self, block, placed):
        truth = block.truth
        weight = self._rng.choice([1, 1, 1, 3, 0.25, 0, 0.5 if truth.is_bottleneck else -1])
        weight *= truth.sign * self.size / truth.size * (block.unit or 1)
        prices = weight * block.embedding.program.objective
        if self._rng.random() < 0.25:
            count = len(placed.binaries)
            prices[:count] += (
                0.1 * self.size * self._rng.integers(self._rng.choice([-2, 0]), 3, count)
            )
        self._program.objective[placed.columns] = prices

    def _fix_binaries(self, placed):
        for column in self._rng.permutation(placed.binaries)[: self._rng.choice([0, 0, 1, 3])]:
            self._program.lower[column] = self._program.upper[column] = self._planted[column]

    def _limit_value(self, block, placed):
        """Its loss is at most the planted point's, or at least."""
        program = self._program
        column = placed.columns[len(placed.binaries)]
        value = self._planted[column]
        slack = 0 if block.unit else 1e-3 * block.truth.size
        side = self._rng.choice(["none", "none", "upper", "lower"])
        if side == "upper":
            program.upper[column] = value + slack
        elif side == "lower":
            program.lower[column] = value - slack
        if block.truth.is_bottleneck and block.truth.sign > 0:  # It may be worse than any cost.
            self.points[:, column] = self.points[:, column].clip(min=program.lower[column])
        elif block.truth.is_bottleneck:
            self.points[:, column] = self.points[:, column].clip(max=program.upper[column])

    def _loosen_camera(self):
        program = self._program
        rows = self._rng.permutation(len(self.blocks[0].embedding.labels))[:2]
        matrix = program.matrix.toarray()
        way = self._rng.integers(4)
        if way == 0:
            program.row_upper[rows] += 1
        elif way == 1:
            matrix[rows] /= 2
        elif way == 2:
            matrix[rows, -2] = -1
        else:
            matrix[rows] = 0
        self._program = replace(program, matrix=csr_array(matrix))

    def _add_row(self):
        rng = self._rng
        program = self._program
        row = np.zeros(len(program.lower))
        columns = np.concatenate([*(placed.binaries for placed in self._placed), [-1]])
        row[columns] = rng.integers(-2, 6, len(columns)) * (
            rng.random(len(columns)) < rng.choice([0.15, 0.7])
        )
        level = row @ self._planted + rng.choice([0, 0, 0, 0, 1, -3])
        below, above = [(INF, 0), (0, INF), (0, 0)][rng.integers(3)]
        self._program = replace(
            program,
            matrix=csr_array(np.vstack([program.matrix.toarray(), row])),
            row_lower=np.append(program.row_lower, level - below),
            row_upper=np.append(program.row_upper, level + above),
        )

    def _holds(self):
        return holds(self._program, self.points)


def holds(program, points):
    """Which of these points meet a program's rows and bounds."""
    totals = points @ program.matrix.T
    noise = NOISE * (abs(points) @ abs(program.matrix).T)
    in_rows = (program.row_lower <= totals + noise) & (totals - noise <= program.row_upper)
    noise = NOISE * abs(points)
    in_bounds = (program.lower <= points + noise) & (points - noise <= program.upper)
    return in_rows.all(axis=1) & in_bounds.all(axis=1)


@cache
def small(seed, **kind):
    return SmallHost(seed, **kind)


def alone(embedding):
    """The host that is one block and no more."""
    program = embedding.program
    block = Block(embedding, np.arange(len(program.lower)))
    return Host.of(program, [block], np.ones(len(program.row_lower), bool))


def feasible(count, **kind):
    """The seeds below `count` whose hosts have a solution, each with its host."""
    cases = [(seed, small(seed, **kind)) for seed in range(count)]
    return [(seed, case) for seed, case in cases if case.optimum < INF]


def _where(costs, is_kept):
    return {pair: cost for pair, cost in costs.items() if is_kept(pair)}
