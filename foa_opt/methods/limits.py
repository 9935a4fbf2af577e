"""Size limits, checked before anything is allocated."""

MEMORY_LIMIT = 4 * 2**30
"""The most bytes that a method may plan to use."""


def too_large(what: str, size: float) -> str | None:
    """The obstacle for something of `size` bytes, if that is past the limit."""
    if size <= MEMORY_LIMIT:
        return None
    return (
        f"would need about {size / 2**30:,.3g} GB of memory for {what}, "
        f"and its limit is {MEMORY_LIMIT // 2**30} GB"
    )
