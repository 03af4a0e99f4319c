"""All that we use of numba's private interface. Where a version lacks it, kernels do without."""

import hashlib
from contextlib import suppress
from typing import Any

_PRIVATE_OPTIONS = {"_nrt", "no_cpython_wrapper", "no_cfunc_wrapper", "forceinline"}  # for speed


def known_options(options: dict[str, Any]) -> dict[str, Any]:
    """The options, less the private ones that this numba would refuse."""
    missing = _PRIVATE_OPTIONS
    with suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        missing = _PRIVATE_OPTIONS.difference(dir(CPUTargetOptions))
    return {name: value for name, value in options.items() if name not in missing}


def mend_cache(dispatcher: Any) -> None:
    """Each mend looks up all that it needs before it changes anything."""
    for mend in (_load_quickly, _save_safely):
        with suppress(ImportError, AttributeError):
            mend(dispatcher._cache)


def _load_quickly(cache: Any) -> None:
    """numba would first import all that it can compile; plain loops need only its allocator."""
    from numba.core.runtime import rtsys

    start_allocator, load = rtsys.initialize, cache._load_overload

    def load_overload(sig: Any, target_context: Any) -> Any:
        start_allocator(target_context)
        return load(sig, target_context)

    cache.load_overload = load_overload


def _save_safely(cache: Any) -> None:
    """numba numbers the files, so two jobs on different processors could take the same one.

    It also writes the index first, and a kill would leave that naming an older version's code.
    """
    code, files, index_key = cache._impl, cache._cache_file, cache._index_key
    cachable, reduce, stem = code.check_cachable, code.reduce, code.filename_base
    make_folder, save_data = code.locator.ensure_cache_path, files._save_data
    load_index, save_index = files._load_index, files._save_index

    def save_overload(sig: Any, compiled: Any) -> None:
        if not cachable(compiled):
            return
        key = index_key(sig, compiled.codegen)
        name = f"{stem}.{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.nbc"
        with suppress(OSError):  # a full disk costs the next job a compilation, no more
            make_folder()
            save_data(name, reduce(compiled))
            save_index(load_index() | {key: name})

    cache.save_overload = save_overload
