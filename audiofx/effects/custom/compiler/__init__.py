"""From a user's function, or an equation, to a kernel.

    bytecode, capture   a Python function and all that it refers to -> a `program.Program`
    interpreter         runs the program on unknown values, and so writes LLVM IR for one sample
    loop                the kernel around that: frames, channels, and the reset after a NaN

The only code that can come out is what `operators`, `library` and `storage` write: arithmetic,
pure functions of the C library, checked indices and counted loops. So it cannot allocate, call
Python or run for ever. numba would take seconds for what takes some tens of milliseconds here,
so nothing is cached on disk, and nothing can be stale.
"""
