"""numba's cache on disk, made safe against damage, a full disk and changes in other files.

numba believes an entry as long as the kernel's own file is unchanged. Here each entry carries a
digest of its content and of all that went into it, and any entry that fails that test is a miss.
"""

import hashlib
import inspect
import pickle
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache, NullCache
from numba.core.serialize import dumps
from numba.extending import is_jitted

from rowlayout.runs.clock import thread_clock

Function = Callable[..., Any]

_sources: dict[Function, bytes] = {}


def cache_for(function: Function) -> Any:
    """What a dispatcher takes as its cache."""
    # Read now, because the file may be edited while this process runs.
    _sources[function] = _source(function)
    try:
        return _Cache(function)
    except (OSError, RuntimeError):
        return _NoCache()


def _source(function: Function) -> bytes:
    try:
        return hashlib.sha256(Path(inspect.getfile(function)).read_bytes()).digest()
    except OSError:
        return function.__code__.co_code


class _Cache(FunctionCache):
    def __init__(self, function: Function) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(self._cache_file, function)

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError as error:
            _say_unsaved(error.strerror or str(error))


class _NoCache(NullCache):
    def save_overload(self, sig: Any, cres: Any) -> None:
        _say_unsaved("No folder can be written")


def _say_unsaved(reason: str) -> None:
    thread_clock().tell(
        f"Compiled code could not be saved, so the next run compiles it again. {reason}; "
        "NUMBA_CACHE_DIR names another folder.",
        keep=True,
    )


class _CheckedFiles:
    """Stands between a cache and its files."""

    def __init__(self, files: Any, function: Function) -> None:
        self._files, self._function, self.flush = files, function, files.flush

    def load(self, key: Any) -> Any:
        # Unpickling a damaged file can raise anything.
        with suppress(Exception):
            digest, content = self._files.load(key)
            if digest == self._digest(key, content):
                saved_key, data = pickle.loads(content)
                # Two processes that save at once can pick the same file for different signatures.
                return data if saved_key == key else None
        return None

    def save(self, key: Any, data: Any) -> None:
        content = dumps((key, data))
        entry = self._digest(key, content), content
        try:
            self._files.save(key, entry)
        except Exception:
            # A damaged index is replaced. A full disk fails again.
            self._files.flush()
            self._files.save(key, entry)

    def _digest(self, key: Any, content: bytes) -> bytes:
        ingredients = numba.__version__, _fields(key[0]), [*_ingredients(self._function, set())]
        return hashlib.sha256(repr(ingredients).encode() + content).digest()


def _fields(types: Any) -> list[object]:
    """The names in each named tuple of a signature, which numba leaves out of its key."""
    return [(getattr(t, "fields", ()), _fields(getattr(t, "types", ()))) for t in types]


def _ingredients(function: Function, seen: set[object]) -> Iterator[object]:
    """The sources and the constants that numba builds into a kernel."""
    seen.add(function)
    yield _sources.get(function, function.__code__.co_code), function.__defaults__
    names, spaces = sorted(_names(function.__code__)), [function.__globals__]
    while spaces:
        space = spaces.pop()
        for value in (space[name] for name in names if name in space):
            if is_jitted(value):
                if value.py_func not in seen:
                    yield from _ingredients(value.py_func, seen)
            elif inspect.isfunction(value) and not value.__module__.startswith(("numpy", "numba")):
                # A plain function that numba has been taught, as those of lanes.py.
                yield _source(value)
            elif isinstance(value, ModuleType):
                if (function, value) not in seen:
                    seen.add((function, value))
                    spaces.append(vars(value))
            elif (constant := _constant(value)) is not None:
                yield constant


def _names(code: CodeType) -> set[str]:
    inner = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


def _constant(value: object) -> object:
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, tuple):
        return getattr(value, "_fields", ()), [*map(_constant, value)]
    if isinstance(value, type):
        return value.__name__, getattr(value, "_fields", ())
    return value if isinstance(value, int | float | complex | str | bytes | np.generic) else None
