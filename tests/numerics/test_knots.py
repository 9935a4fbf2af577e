import numpy as np
import pytest

from foa_opt.numerics.knots import Knots

DATA = np.array([0.5, 1, 1, 1.25, 1.5, 2, 2, 3, 3.5, 6, 7])
AT = np.array([0.5, 1, 2, 3, 6, 7])


def test_each_value_is_shared_between_its_two_knots():
    shares = [np.interp(DATA, AT, hat).sum() for hat in np.eye(len(AT))]
    assert Knots(DATA, AT).supply == pytest.approx(shares)


def test_only_an_interval_with_values_inside_has_a_width():
    knots = Knots(DATA, AT)
    least, widest = knots.extents()
    assert knots.widths.tolist() == [0, 1, 0, 3, 0]
    assert least.tolist() == [0.5, 1, 1, 3, 3, 7]
    assert widest.tolist() == [0, 1, 1, 3, 3, 0]


@pytest.mark.parametrize("step", [0.01, 0.4, 99])
def test_knots_lie_on_the_data_and_span_it(step):
    knots = Knots.geometric(DATA, 0.5, step)
    for each in knots, knots.split(np.flatnonzero(knots.inside)):
        assert set(each.at) <= set(DATA)
        assert (np.diff(each.at) > 0).all()
        assert each.at[[0, -1]].tolist() == [0.5, 7]


@pytest.mark.parametrize("offset", [0, 0.5])
def test_an_interval_is_narrow_beside_its_start_and_so_empty_where_that_is_zero(offset):
    knots = Knots.geometric(np.linspace(0, 9, 200), offset, 0.371)
    assert knots.widths.any()
    assert (knots.widths <= 0.371 * (offset + knots.at[:-1])).all()
