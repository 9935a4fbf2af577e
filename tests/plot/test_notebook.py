from tests.kernel import fresh_kernel

CELLS = [
    ("import foa_opt as foa; case = foa.generate('uniform', 2)", 0),
    ("answer = foa.solve(case, method='shift')", 0),
    ("foa.plot.plot_assignment(case, answer)", 1),
    ("ax = foa.plot.plot_assignment(case, answer)", 1),
    ("foa.plot.plot_assignment(case, answer).figure", 1),
    ("with foa.plot.notebook.hidden(): foa.plot.plot_assignment(case, answer)", 0),
]


def test_a_fresh_kernel_shows_each_figure_once(tmp_path):
    with fresh_kernel(tmp_path) as execute:
        for code, figures in CELLS:
            assert sum("image/png" in output for output in execute(code)) == figures, code
