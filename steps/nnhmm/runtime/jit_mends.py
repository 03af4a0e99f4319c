"""All that we use of numba's private interface. Where a version lacks it, kernels do without."""

import hashlib
import inspect
import pickle
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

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
    for mend in (_watch_other_files, _load_quickly, _save_safely, _distrust_files):
        with suppress(ImportError, AttributeError):
            mend(dispatcher._cache)


def _watch_other_files(cache: Any) -> None:
    """A kernel freezes the constants and kernels that it uses, and numba watches its file alone."""
    index_key, function = cache._index_key, cache._py_func

    def key(*arguments: Any) -> Any:
        frozen = hashlib.sha256(b"".join(_frozen(function, set())))
        return (*index_key(*arguments), frozen.hexdigest())

    cache._index_key = key


def _frozen(function: Callable[..., Any], seen: set[object]) -> Iterator[bytes]:
    """The values that a function's names stand for, and so on through the kernels that it calls."""
    seen.add(function)
    names, scope = sorted(_names(function.__code__)), function.__globals__
    modules = (vars(scope[name]) for name in names if _is_ours(scope.get(name)))
    for value in (home[name] for home in (scope, *modules) for name in names if name in home):
        if inspect.isfunction(called := getattr(value, "py_func", None)) and called not in seen:
            if (file := Path(called.__code__.co_filename)) not in seen and file.is_file():
                seen.add(file)
                yield file.read_bytes()
            yield from _frozen(called, seen)
        elif isinstance(value, np.ndarray):
            yield repr((value.dtype, value.shape)).encode() + value.tobytes()
        elif isinstance(value, int | float | str | tuple | np.generic | np.dtype):
            yield repr(value).encode()
        elif isinstance(value, type):
            yield repr((value, getattr(value, "_fields", None))).encode()


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _is_ours(value: object) -> bool:
    return isinstance(value, ModuleType) and value.__name__.startswith("nnhmm.")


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
    make_folder, _ = code.locator.ensure_cache_path, (files._save_data, files._load_index)
    save_index = files._save_index

    def save_overload(sig: Any, compiled: Any) -> None:
        if not cachable(compiled):
            return
        key = index_key(sig, compiled.codegen)
        name = f"{stem}.{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.nbc"
        with suppress(OSError):  # a full disk costs the next job a compilation, no more
            make_folder()
            files._save_data(name, reduce(compiled))
            save_index(files._load_index() | {key: name})

    cache.save_overload = save_overload


def _distrust_files(cache: Any) -> None:
    """A crash can leave a file empty or full of holes, which should cost a compilation, no more."""
    files = cache._cache_file
    load_index, dump, path_of = files._load_index, files._dump, files._data_path
    open_for_write = files._open_for_write

    def index() -> Any:
        try:
            return dict(load_index())
        except Exception:  # unpickling can raise anything
            return {}

    def save_data(name: str, compiled: Any) -> None:
        with open_for_write(path_of(name)) as stream:
            stream.write((data := dump(compiled)) + hashlib.sha256(data).digest())

    def load_data(name: str) -> Any:
        data = Path(path_of(name)).read_bytes()
        return pickle.loads(data) if hashlib.sha256(data[:-32]).digest() == data[-32:] else None

    files._load_index, files._save_data, files._load_data = index, save_data, load_data
