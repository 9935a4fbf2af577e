import io
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import foa_opt as foa
from foa_opt.plot import plot_assignment
from tests.plot.reading import ODD_NAMES, literal_texts, part
from tests.truth import cost, moved


def some_answer(instance, objective="min-sum-ratios"):
    pairs = np.random.default_rng(0).permutation(instance.m)[: 2 * instance.n].reshape(-1, 2)
    return foa.Solution.from_assignment(instance, objective, pairs)


@pytest.mark.parametrize(
    ("family", "objective", "worst"),
    [
        ("equidistant", "min-sum-ratios", np.argmax),
        ("circle", "max-sum-angles", np.argmin),
        ("scattered", "min-max-cosecant", np.argmax),
    ],
)
def test_sight_lines_join_each_target_to_its_cameras_and_the_worst_is_marked(
    family, objective, worst
):
    instance = foa.generate(family, 5)
    solution = some_answer(instance, objective)
    given = Figure().add_subplot()
    ax = plot_assignment(instance, solution, given)

    ends = instance.cameras[solution.assignment]
    wedges = np.stack([ends[:, 0], instance.targets, ends[:, 1]], axis=1)
    costs = [cost(objective, first, second, target) for first, target, second in wedges]
    drawn = [path.tolist() for path in part(ax, "sight lines").get_segments()]
    assert ax is given
    assert sorted(drawn) == sorted(wedges.tolist())
    assert part(ax, "worst").get_xydata().tolist() == wedges[worst(costs)].tolist()


def test_spare_cameras_are_drawn_apart():
    instance = foa.Instance([0, 1, 2, 3, 9], [[2, 5]])
    ax = plot_assignment(
        instance, foa.Solution.from_assignment(instance, "max-sum-angles", [[0, 4]])
    )
    assert part(ax, "spare").get_offsets()[:, 0].tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    "instance",
    [
        foa.generate("multiscale", 200),
        foa.generate("multiscale", 5),
        moved(foa.generate("planted", 40), turn=2.5, shift=(5e5, 4e6)),
    ],
)
def test_cameras_spread_over_the_figure_where_a_map_would_pile_them_up(instance):
    ax = plot_assignment(instance, some_answer(instance))
    ax.figure.draw_without_rendering()
    on_page = ax.transData.transform(part(ax, "cameras").get_offsets())
    quartiles = np.quantile(np.asarray(on_page)[:, 0], [0.25, 0.75])
    assert np.ptp(quartiles) > 0.1 * ax.bbox.width


def test_a_large_instance_shows_every_target_and_a_sample_of_sight_lines():
    instance = foa.generate("uniform", 100_000)
    ax = plot_assignment(instance, some_answer(instance))
    assert len(part(ax, "targets").get_offsets()) == 100_000
    assert len(part(ax, "sight lines").get_segments()) == 250
    assert "250 of 100,000 pairs drawn" in literal_texts(ax)


def test_an_infinite_cost_is_the_worst():
    instance = foa.Instance([0, 0, 5, 9], [[2, 5], [4, 7]])
    claim = foa.Solution([[0, 1], [2, 3]], "min-sum-ratios", "external", 1.0, None, "feasible")
    assert "worst target: 0 (inf)" in literal_texts(plot_assignment(instance, claim))


def test_ids_stay_text():
    targets = [[10 * k, 20 + 9 * k] for k in range(5)]
    cameras = [*ODD_NAMES, *"abcde"]
    instance = foa.Instance(range(0, 50, 5), targets, target_ids=ODD_NAMES, camera_ids=cameras)
    ax = plot_assignment(instance, some_answer(instance))
    ax.figure.savefig(io.BytesIO(), format="pdf")
    assert set(ODD_NAMES) <= set(literal_texts(ax))


def test_cameras_with_no_ids_carry_their_index():
    instance = foa.Instance([0, 10, 20], [[8, 15]], target_ids=["van"])
    assert {"0", "1", "2", "van"} <= set(
        literal_texts(plot_assignment(instance, some_answer(instance)))
    )


@pytest.mark.parametrize("costs", [(1000.001, 1000.002), (1e-9, 3e-9), (-5, 7), (2, 2), (0, 0)])
def test_colour_bar_of_an_own_objective_has_whole_numbers_and_no_offset(costs):
    instance = foa.generate("uniform", 2)
    own = foa.Objective("$cable$", lambda i, j, k: np.array(costs)[k])
    ax = plot_assignment(instance, some_answer(instance, own), objective=own)
    ax.figure.draw_without_rendering()
    bar = ax.figure.axes[1]
    shown = [
        float(label.get_text().replace(",", "").replace("\N{MINUS SIGN}", "-"))
        for label in bar.get_yticklabels()
    ]
    assert shown == pytest.approx(bar.get_yticks(), rel=1e-9, abs=1e-15)
    assert (bar.yaxis.get_offset_text().get_text(), bar.get_ylabel()) == ("", "$cable$")


def test_what_cannot_be_drawn_is_refused():
    instance = foa.generate("uniform", 3)
    empty = foa.Solution(None, "min-sum-ratios", "exact", None, None, "unknown")
    with pytest.raises(foa.InputError, match="no assignment"):
        plot_assignment(instance, empty)
    with pytest.raises(foa.InputError, match="another instance"):
        plot_assignment(foa.generate("uniform", 3, seed=1), some_answer(instance))
    with pytest.raises(foa.InputError, match="ax must be"):
        plot_assignment(instance, some_answer(instance), "figure.png")


def test_drawing_needs_no_display_and_changes_no_global_state(tmp_path):
    script = """
import sys, matplotlib, foa_opt as foa
before = dict(dict.items(matplotlib.rcParams))
instance = foa.generate("multiscale", 1)
solution = foa.Solution.from_assignment(instance, "min-sum-ratios", [[0, 1]])
foa.plot.plot_assignment(instance, solution).figure.savefig("drawn.png")
assert dict(dict.items(matplotlib.rcParams)) == before
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert (tmp_path / "drawn.png").read_bytes().startswith(b"\x89PNG")
