"""Inner loops, compiled by Numba on first use, and cached on disk where that is possible."""

import functools
import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(signature: object = None, **options: Any) -> Callable[[_Function], _Function]:
    """As `numba.njit` with `cache=True`, but it also works where no folder can be written."""

    def decorate(function: _Function) -> _Function:
        return cast(_Function, numba.njit(signature, cache=_can_cache(function), **options)(function))

    return decorate


def _can_cache(function: Callable[..., Any]) -> bool:
    """Numba tries NUMBA_CACHE_DIR, the function's own folder and the user's cache folder. This compiles nothing."""
    try:
        numba.njit(cache=True)(function)
    except RuntimeError:
        _warn_once()
        return False
    return True


@functools.cache
def _warn_once() -> None:
    logging.getLogger(__name__).warning(
        "Warning: compiled code cannot be saved, since neither the installation nor the user's cache folder can be "
        "written, so every start is slow. Set the environment variable NUMBA_CACHE_DIR to a folder that can."
    )
