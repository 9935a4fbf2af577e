"""Judge a solution, with no trust in what it says of itself. Start at `verifier`."""

from foa_opt.verify.verdict import Verdict
from foa_opt.verify.verifier import verify

__all__ = ["Verdict", "verify"]
