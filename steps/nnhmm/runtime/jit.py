"""The decorator of every numba kernel: cached on disk, and free of the interpreter's lock."""

import logging
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import event

from nnhmm.runtime.jit_mends import known_options, mend_cache

log = logging.getLogger(__name__)
Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile a function of plain loops. Options go to `numba.njit`."""
    jit = numba.njit(cache=True, nogil=True, error_model="numpy", **known_options(options))

    def decorate(function: Function) -> Function:
        try:
            dispatcher = jit(function)
        except RuntimeError:  # neither the installation nor the home directory is writable
            numba.config.CACHE_DIR = _private_folder()  # type: ignore[attr-defined]
            dispatcher = jit(function)
        mend_cache(dispatcher)
        return cast(Function, dispatcher)

    return decorate(function) if function else decorate


def _private_folder() -> str:
    """A temporary folder that only this user can write: numba runs what it finds in its cache."""
    folder = Path(tempfile.gettempdir(), f"nnhmm-numba-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if status.st_uid != os.getuid() or status.st_mode & 0o077:
        return tempfile.mkdtemp(prefix="nnhmm-numba-")
    return str(folder)


class _CompileNotice(event.Listener):
    """Explains the pause when a kernel is not in the cache."""

    said = False

    def on_start(self, event: event.Event) -> None:
        if not self.said:
            self.said = True
            log.info("compiling kernels for this step; later runs load them from a cache")

    def on_end(self, event: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())
