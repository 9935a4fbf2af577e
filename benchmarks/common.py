"""Timing and tables for the benchmarks."""

import time

from foa_opt.numerics import interpreter

interpreter.retire()  # A small warm-up must compile what the timed solves use.


def timed(work, *arguments, **keywords):
    """The result, and the seconds that it took."""
    start = time.perf_counter()
    result = work(*arguments, **keywords)
    return result, time.perf_counter() - start


def print_table(header, rows):
    """A Markdown table, printed row by row as they arrive."""
    print("\n|", " | ".join(header), "|\n|---" + "|--:" * (len(header) - 1) + "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()


def figure(number):
    """Two or three significant digits."""
    return f"{number:,.0f}" if number >= 10 else f"{number:.1f}" if number >= 1 else f"{number:.2g}"
