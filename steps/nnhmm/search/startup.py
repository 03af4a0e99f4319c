"""A quick start for commands whose kernels are all plain loops."""

import gc
from typing import Any

from numba.core.caching import Cache
from numba.core.runtime import rtsys


def load_kernels_quickly() -> None:
    """Spare this process a third of its start-up time.

    Before numba loads a kernel from its cache, it imports all that it could compile. Plain loops
    need only its allocator, and a kernel that is not cached still gets the rest when it compiles.
    """

    def load_overload(cache: Any, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        return cache._load_overload(signature, context)

    if hasattr(Cache, "_load_overload"):  # numba's own name, which a release may change
        Cache.load_overload = load_overload  # type: ignore[method-assign]
    gc.freeze()  # numba's many objects last to the end: searching them for garbage is wasted
