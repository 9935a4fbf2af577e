"""The modules that claim bounds and verdicts, and the tests that answer for them.

A mutant that survives runs every test that reaches it. So each part names few and quick ones.
"""

from tests.mutation.scope import embedding, engines, layers, methods, verifier

PARTS = methods.PARTS | verifier.PARTS | engines.PARTS | embedding.PARTS | layers.PARTS
