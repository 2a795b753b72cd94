"""Tells a file's format from its content, and turns any failure to read it into one line."""

import warnings
from pathlib import Path

import numpy as np

from ecgi_steps.errors import EcgiError
from ecgi_steps.io.companions import wfdb_header
from ecgi_steps.io.formats import (
    ecgsim,
    map3d,
    matlab4,
    matlab5,
    matlab73,
    netcdf,
    numpy_files,
    obj,
    off,
    ply,
    scirun,
    stl,
    table,
    vtk_files,
    wfdb_record,
)
from ecgi_steps.io.formats.contents import Contents
from ecgi_steps.io.text import encoding_of, read_text

_HDF5 = b"\x89HDF\r\n\x1a\n"
_CONTROL = bytes([*range(9), *range(14, 26), *range(27, 32)])
_REFUSED = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "it is a pickle, which could run code. "
    "Save plain arrays with numpy.savez",
    (b"\x1f\x8b",): "it is compressed with gzip. Unpack it first",
    (b"\xd0\xcf\x11\xe0",): "it is an Excel workbook. Save the sheet as CSV",
    (b"version https://git-lfs",): "it is only a Git LFS pointer. Run git lfs pull",
}


def read_file(path: Path) -> Contents:
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            return _read(path)
    except EcgiError as error:
        cause = str(error).rstrip(".")
    except MemoryError:
        cause = "it needs more memory than is free. Save a smaller part of it"
    except Exception as error:  # libraries fail on damaged bytes in ways that no list would cover
        if isinstance(error, OSError) and error.filename and (error.errno or 0) > 0:
            cause = str(error.strerror)
        else:
            detail = " ".join(str(error).split())[:100] or type(error).__name__
            cause = f"it is truncated or corrupt ({detail}). Copy or export it again"
    raise EcgiError(f"Cannot read {path.name}: {cause}.")


def _read(path: Path) -> Contents:
    with path.open("rb") as stream:
        head = stream.read(4096)
    if not head:
        raise EcgiError("it is empty")
    if header := wfdb_header(path):
        return wfdb_record.read(header)
    if contents := _read_marked(path, head):
        return contents
    is_binary = head.translate(None, _CONTROL) != head
    if is_binary and (contents := _read_unmarked(path, head)):
        return contents
    for marks, cause in _REFUSED.items():
        if head.startswith(marks):
            raise EcgiError(cause)
    if is_binary and not encoding_of(head):
        raise EcgiError(
            "it is binary data of no known format, or it is truncated. The manual's page "
            "'File formats' lists what can be read"
        )
    return _read_text(path, read_text(path))


def _read_marked(path: Path, head: bytes) -> Contents | None:
    """Formats that begin with a signature."""
    if head[512:520] == _HDF5:
        return matlab73.read(path)
    if head[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
        return matlab5.read(path.read_bytes())
    if head.startswith((_HDF5, b"CDF\x01", b"CDF\x02", b"CDF\x05")):
        return netcdf.read(path, classic=head.startswith(b"CDF"))
    if head.startswith(b"\x93NUMPY"):
        return numpy_files.read_array(path)
    if head.startswith(b"PK\x03\x04"):
        return numpy_files.read_archive(path)
    if head.startswith((b"SCI\n", b"SCI\r\n")):
        return scirun.read(path.read_bytes())
    if head.removeprefix(b"\xef\xbb\xbf").startswith((b"ply\n", b"ply\r")):
        return ply.read(path.read_bytes())
    if head.startswith(b"# vtk DataFile") or b"<VTKFile" in head:
        return vtk_files.read(path)
    if head.startswith(ecgsim.MAGIC):
        return ecgsim.read_binary(path.read_bytes())
    return None


def _read_unmarked(path: Path, head: bytes) -> Contents | None:
    """Binary formats that show only in their sizes."""
    size = path.stat().st_size
    if stl.is_binary(head, size) or (path.suffix.lower() == ".stl" and not encoding_of(head)):
        return stl.read_binary(path.read_bytes(), path.name)
    if matlab4.byte_order(head):
        return matlab4.read(path.read_bytes())
    if ecgsim.bare_layout(head, size):
        return ecgsim.read_binary(path.read_bytes())
    return None


def _read_text(path: Path, text: str) -> Contents:
    if text.startswith("# Created by Octave") and text.count("\n# name:") > 1:
        raise EcgiError("it is in Octave's own text format. Save it with save -v7")
    if off.is_off(text):
        return off.read(text)
    if stl.is_text(text):
        return stl.read_text(text, path.name)
    if obj.is_obj(text):
        return obj.read(text)
    if ecgsim.is_triangulation(text):
        return ecgsim.read_triangulation(text)
    if path.suffix.lower() in (".pts", ".fac"):
        return map3d.read_surface(path)
    if map3d.is_list(path, text):
        return map3d.read_list(path, text)
    return table.read(text, path.name)
