"""Chooses the kernel variant: the fastest that the processor runs, unless told otherwise."""

kernels = hanstholm_kernels(0)


def available():
    """Names of the variants that this machine can run, fastest first."""
    names = []
    while hanstholm_kernels(len(names)) != NULL:
        names.append(hanstholm_kernels(len(names)).name.decode())
    return names


def selected():
    return kernels.name.decode()


def select(name):
    """Switch the whole process to one variant. For tests and benchmarks."""
    global kernels
    kernels = hanstholm_kernels(available().index(name))
