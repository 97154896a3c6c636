"""The vector kernels, in one variant per instruction set."""
