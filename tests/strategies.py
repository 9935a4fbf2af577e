"""Small awkward instances for property tests: ties, many scales, spare cameras, depth 0."""

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

import foa_opt as foa

SIZES = st.one_of(
    st.integers(1, 4).map(float),
    st.floats(1, 1.05),
    st.floats(-4, 4).map(lambda exponent: 10**exponent),
)
COORDINATES = st.one_of(st.just(0.0), SIZES, SIZES.map(lambda size: -size))


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


@st.composite
def instances(draw, *, on_line=True, most=5):
    n = draw(st.integers(1, most))
    m = 2 * n + draw(st.sampled_from([0, 0, 1, 2]))
    points = st.tuples(COORDINATES, st.just(0.0) if on_line else COORDINATES)
    cameras = draw(st.lists(points, min_size=m, max_size=m))
    apart = st.tuples(COORDINATES, COORDINATES).filter(lambda point: point not in cameras)
    return foa.Instance(cameras, draw(st.lists(apart, min_size=n, max_size=n)))
