"""Smaller budgets when the kernels run as plain Python."""

import os

UNCOMPILED = os.environ.get("NUMBA_DISABLE_JIT") == "1"


def scaled(count, uncompiled):
    return uncompiled if UNCOMPILED else count
