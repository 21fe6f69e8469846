"""NumPy arrays as "Learning to Dispatch" (Zhang et al., 2020) saves them: instance, times or machines, job, step."""

import io
import math
import warnings
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy

from fastjss.formats.io import limits
from fastjss.formats.io.source import Source
from fastjss.formats.matrices.common import problem_of
from fastjss.model.columns import Floats
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem

_MOST_INSTANCES = 100_000


def read(source: Source) -> list[Problem]:
    """Every instance in a file. Only numbers are read: nothing is ever unpickled."""
    problems, array = [], _array(source)
    for number, (durations, machines) in enumerate(array, 1):
        name = source.name if len(array) == 1 else f"{source.name}-{number}"
        label = source.label if len(array) == 1 else f"{source.label}: instance {number}"
        if not _are_machines(machines) and _are_machines(durations):
            raise InputError(f"{label}: the first matrix must hold the times and the second the machines; swap them")
        problems.append(problem_of(durations, machines, label, name))
    return problems


def _are_machines(matrix: Floats) -> bool:
    """Whether each row visits each machine once."""
    ordered = np.sort(matrix, axis=1)
    return bool(matrix.shape[1] > 2 and (ordered == ordered[0, 0] + np.arange(matrix.shape[1])).all())


def _array(source: Source) -> Floats:
    """The header is checked against the limits and the file's size before any memory is taken."""
    file = io.BytesIO(source.data)
    try:
        with warnings.catch_warnings(action="ignore"):  # of a header that Python 2 wrote
            read_header = npy.read_array_header_1_0 if npy.read_magic(file)[0] == 1 else npy.read_array_header_2_0
            shape, is_fortran, dtype = read_header(file)
    except (ValueError, TypeError, SyntaxError, LookupError, TokenError, RecursionError) as error:
        raise InputError(f"{source.label}: this is no .npy file, or a damaged one ({str(error)[:100]})") from None
    if dtype.kind not in "iuf":
        raise InputError(f"{source.label}: the array must hold numbers, not {dtype}; pickled objects are never read")
    if len(shape) not in (3, 4) or shape[-3] != 2 or min(shape) < 1:
        wanted = "(instances, 2, jobs, steps) or (2, jobs, steps), with the times before the machines"
        raise InputError(f"{source.label}: expected the shape {wanted}; found {shape}")
    if (size := math.prod(shape)) * dtype.itemsize > len(source.data) - file.tell():
        raise InputError(f"{source.label}: the file is cut short: it lacks numbers for the shape {shape}")
    limits.require_at_most(limits.MAX_OPERATIONS, size // 2, "operations", source.label)
    limits.require_at_most(_MOST_INSTANCES, math.prod(shape[:-3]), "instances", source.label)
    values = np.frombuffer(source.data, dtype, size, file.tell()).reshape(shape, order="F" if is_fortran else "C")
    with np.errstate(all="ignore"):
        if dtype.kind == "f" and dtype.itemsize < 8:  # 0.1 in single precision is 0.10000000149 in double
            values = values.astype(str)
        return values.astype(np.float64).reshape(-1, *shape[-3:])
