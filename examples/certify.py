"""Prove a layout optimal, save the proof, and check it as a referee would.

usage: python examples/certify.py [INSTANCE]
"""

import sys
from pathlib import Path

import rowlayout as rl

SHOP = Path(__file__).parents[1] / "instances" / "machine-shop.json"

problem = rl.read(sys.argv[1] if len(sys.argv) > 1 else SHOP)
result = rl.solve(problem, certificate=True)
print(result)

result.certificate.save("proof.cert")
# The checker uses whole numbers only, and none of the solver's code.
proof = rl.verify(problem, "proof.cert")
print(f"Verified: no layout costs less than {proof.lower_bound:.12g}")
