"""MATLAB version 7.3, which is HDF5 with its axes reversed and its cells as references."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ecgi_steps.io.formats.contents import Array, Contents, cut_short, join
from ecgi_steps.limits import MAX_COMPRESSION, MAX_NESTING, MAX_VARIABLES, check_count, check_shape


def read(path: Path) -> Contents:
    import h5py

    variables, skipped = {}, []
    with h5py.File(path, "r", locking=False) as file:
        for count, (name, values) in enumerate(_walk(file, "", 0), start=1):
            check_count(count, MAX_VARIABLES, "variables, fields and cells")
            if values is None:
                skipped.append(name)
            elif values.size:
                variables[name] = values
    return Contents("MATLAB v7.3", variables, first_node=1, skipped=tuple(skipped))


def _walk(item: Any, path: str, depth: int) -> Iterator[tuple[str, Array | None]]:
    import h5py

    check_count(depth, MAX_NESTING, "levels of nesting")
    if "MATLAB_object_decode" in item.attrs or "MATLAB_sparse" in item.attrs:
        yield path, None
    elif isinstance(item, h5py.Group):
        for name in item:
            if not name.startswith("#") and isinstance(item.get(name, getlink=True), h5py.HardLink):
                yield from _walk(item[name], join(path, name), depth + 1)
    elif item.attrs.get("MATLAB_empty"):
        yield path, np.empty(0)
    elif h5py.check_ref_dtype(item.dtype):
        check_count(item.size, MAX_VARIABLES, "cells")
        # An array of structs is stored field by field, where a cell array is marked as one.
        is_cell = "MATLAB_class" in item.attrs
        parent, _, field = path.rpartition(".")
        for index, reference in enumerate(np.ravel(item[()])):
            member = join(path, index) if is_cell else join(join(parent, index), field)
            yield from _walk(item.file[reference], member if item.size > 1 else path, depth + 1)
    else:
        yield path, _array(item, path)


def _array(item: Any, path: str) -> Array | None:
    if item.dtype.kind not in "biuf" or item.external or item.is_virtual:
        return None
    size = check_shape(item.shape) * item.dtype.itemsize
    if size > MAX_COMPRESSION * max(item.id.get_storage_size(), 10_000):
        raise cut_short(f"the values of {path}")
    values = np.asarray(item[()]).T
    if item.attrs.get("MATLAB_class") in (b"char", "char"):
        return np.array(["".join(map(chr, row)).strip() for row in np.atleast_2d(values)])
    return values
