"""The decorator of every numba kernel: cached on disk, and free of the interpreter's lock."""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

log = logging.getLogger(__name__)
Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile a function of plain loops. Options go to `numba.njit`.

    numba notices edits to a kernel's own file only, so a kernel calls none from another file.
    """

    def decorate(function: Function) -> Function:
        dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
        try:
            dispatcher._cache = _Cache(function)
        except RuntimeError:  # neither the installation nor the home directory is writable
            numba.config.CACHE_DIR = _private_folder()  # type: ignore[attr-defined]
            dispatcher._cache = _Cache(function)
        return cast(Function, dispatcher)

    return decorate(function) if function else decorate


class _Cache(FunctionCache):
    """numba's cache, made quick to load and safe for jobs that fill it together."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba would first import all that it can compile; plain loops need only its allocator."""
        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        """numba numbers the files, so two jobs on different processors could take the same one.

        It also writes the index first, and a kill would leave that naming an older version's code.
        """
        if not self._impl.check_cachable(data):
            return
        files, key = self._cache_file, self._index_key(sig, data.codegen)
        digest = hashlib.sha256(repr(key).encode()).hexdigest()
        name = f"{self._impl.filename_base}.{digest[:16]}.nbc"
        with suppress(OSError):  # a full disk costs the next job a compilation, no more
            self._impl.locator.ensure_cache_path()
            files._save_data(name, self._impl.reduce(data))
            files._save_index(files._load_index() | {key: name})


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
            log.info("compiling kernels; this happens once, later runs load them from a cache")

    def on_end(self, event: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())
