"""Plant one small fault at a time in the code that claims bounds and verdicts, with mutmut.

`scope` says which modules, and which tests must notice. `workshop` runs one part of that on a copy
of the project, and `tool` is mutmut with the kinds of fault that bounds are prone to.

    python -m tests.mutation                                 # all of it, for hours
    python -m tests.mutation foa_opt/verify foa_opt/run/state.py
    python -m tests.mutation foa_opt/run/state.py --only '*new_bound*'
    python -m tests.mutation foa_opt/run/state.py --again    # after adding tests
"""
