"""The decorator of the searches' inner kernels."""

from nnhmm.runtime.jit import kernel

# Only other kernels can call one, and it cannot allocate. In return it counts no references to its
# arrays, which would take a fifth of the time, and no wrapper for Python is compiled.
inner_kernel = kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)
