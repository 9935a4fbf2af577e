"""Size limits, checked before anything is allocated."""

MEMORY_LIMIT = 4 * 2**30
"""The most bytes that a method may plan to use."""
BYTES_PER_COLUMN = 2000
"""What a MIP solver and its modelling layer take for one triple."""
MAX_COLUMNS = MEMORY_LIMIT // BYTES_PER_COLUMN


def too_large(what: str, size: float) -> str | None:
    """The obstacle for something of `size` bytes, if that is past the limit."""
    if size <= MEMORY_LIMIT:
        return None
    return (
        f"would need about {size / 2**30:,.3g} GB of memory for {what}, "
        f"and its limit is {MEMORY_LIMIT // 2**30} GB"
    )
