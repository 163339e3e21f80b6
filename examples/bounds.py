"""Find a layout quickly, and see how far each lower bound is from it.

usage: python examples/bounds.py [INSTANCE]
"""

import sys
from pathlib import Path

import rowlayout as rl

SHOP = Path(__file__).parents[1] / "instances" / "machine-shop.json"

problem = rl.read(sys.argv[1] if len(sys.argv) > 1 else SHOP)
cost = rl.solve(problem, "search", iterations=20).cost
print(f"A layout costs {cost:g}")

for method in ("projected-eigenvalue", "laplacian", "star", "gomory-hu", "lp", "sdp"):
    try:
        result = rl.bound(problem, method, time_limit=10)
    except rl.InputError as refusal:
        print(f"{method:21} {refusal}")
    else:
        gap = 1 - result.lower_bound / cost
        print(
            f"{method:21} bound {result.lower_bound:10.2f}  gap {gap:6.2%}  {result.seconds:.2f} s"
        )
