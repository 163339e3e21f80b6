"""The benchmark text format: [rows,] n, then n lengths, then n x n flows."""

from typing import Any

import numpy as np

from rowlayout.problems.errors import InputError


def parse_text(text: str) -> dict[str, Any]:
    try:
        numbers = np.array(text.replace(",", " ").split(), dtype=float)
    except ValueError as error:
        raise InputError(str(error)) from None
    for skip in (0, 1):
        n = int(numbers[skip])
        if len(numbers) == skip + 1 + n + n * n:
            body = numbers[skip + 1 :]
            fields = {"lengths": body[:n], "flows": body[n:].reshape(n, n)}
            return fields | ({"rows": int(numbers[0])} if skip else {})
    raise InputError("the count of numbers does not match the number of facilities")
