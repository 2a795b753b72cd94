"""Whatever is done to a file, reading it gives a result or one line of explanation."""

import struct
import tracemalloc
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from input_files import MESH, MESH_WRITERS, SIGNAL_WRITERS, Scirun, matlab5

from ecgi_steps.errors import EcgiError
from ecgi_steps.io.formats.detect import read_file
from ecgi_steps.io.inspection import inspect_file

WRITERS = MESH_WRITERS | SIGNAL_WRITERS
# Each of these takes a process of its own to read.
VTK = [name for name in WRITERS if "vt" in name]
BILLION = 10**9
# These state no size, so a cut at the end of a line leaves a smaller file that is just as valid.
UNSIZED = ("obj", "plain.csv", "map3d.pts", "timed.hea")


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    for name, write in WRITERS.items():
        write(folder / name)
    return {name: (folder / name, (folder / name).read_bytes()) for name in WRITERS}


@pytest.mark.parametrize("name", [name for name in WRITERS if name not in UNSIZED])
def test_a_truncated_file_is_refused_in_one_line(samples, name, capfd):
    path, content = samples[name]
    for share in (0.6,) if name in VTK else (0.3, 0.55, 0.9):
        path.write_bytes(content[: int(share * len(content))])
        with pytest.raises(EcgiError, match=rf"^Cannot read {name}: [^\n]+$"):
            read_file(path)
    assert capfd.readouterr() == ("", "")


@settings(max_examples=400)
@given(
    name=st.sampled_from([name for name in WRITERS if name not in VTK]),
    edits=st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 4), st.binary(max_size=4) | st.just(b"9999")),
        min_size=1,
        max_size=3,
    ),
)
def test_a_corrupt_file_never_escapes_as_another_error(samples, name, edits):
    path, content = samples[name]
    damaged = bytearray(content)
    for where, length, new in edits:
        start = int(where**3 * len(damaged))  # mostly in the header
        damaged[start : start + length] = new
    path.write_bytes(damaged)
    try:
        assert inspect_file(str(path))["candidates"]
    except EcgiError as error:
        assert name in str(error)
        assert "\n" not in str(error)


@settings(max_examples=200)
@given(st.text('0123456789,;.-e"\t \n#xyztime', max_size=60))
def test_any_text_is_read_or_refused(samples, text):
    path = samples["plain.csv"][0]
    path.write_text(text)
    with suppress(EcgiError):
        assert inspect_file(str(path))["kind"] in ("signals", "points", "numbers")


def test_a_file_that_crashes_vtk_is_only_refused(tmp_path):
    (tmp_path / "a.vtk").write_text(
        "# vtk DataFile Version 3.0\nx\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 3 float\n"
        "0 0 0 1 0 0 0 1 0\nCELLS 1 4\n3 0 1 2000000000\nCELL_TYPES 1\n5\n"
    )
    with pytest.raises(EcgiError, match=r"a\.vtk"):
        inspect_file(str(tmp_path / "a.vtk"))


def _npy_header(shape):
    header = f"{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}}}".ljust(117) + "\n"
    return b"\x93NUMPY\x01\x00" + struct.pack("<H", 118) + header.encode()


BOASTS = {
    "ply": f"ply\nformat ascii 1.0\nelement vertex {BILLION}\nproperty float x\nend_header\n0\n",
    "off": f"OFF\n{BILLION} 1 0\n0 0 0\n",
    "tri": f"{BILLION}\n1 0 0 0\n2 0 0 1\n",
    "vtk": f"# vtk DataFile Version 3.0\nx\nASCII\nDATASET POLYDATA\nPOINTS {BILLION} float\n0 0 0",
    "vtp": f'<VTKFile type="PolyData"><Piece NumberOfPoints="{BILLION}"/></VTKFile>',
    "a.stl": bytes(80) + struct.pack("<I", BILLION) + bytes(50),
    "npy": _npy_header((BILLION, 3)),
    "v4": struct.pack("<5i", 0, BILLION, 3, 0, 2) + b"a\0" + bytes(24),
    "v5": matlab5({"a": np.ones((7, 3))}).replace(
        struct.pack("<2i", 7, 3), struct.pack("<2i", BILLION, 3)
    ),
    "fld": Scirun(1, ">").field(MESH).replace(struct.pack(">i", 42), struct.pack(">i", BILLION), 1),
    "mbf": b";;mbfmat" + struct.pack("<8x2i", BILLION, 3),
    "r.hea": f"r 3 1000 {BILLION}\n" + "r.dat 16\n" * 3,
}


@pytest.mark.parametrize("name", BOASTS)
def test_a_header_that_claims_a_billion_takes_no_memory(samples, tmp_path, name):
    content = BOASTS[name]
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    tracemalloc.start()
    try:
        with pytest.raises(EcgiError, match=r"claims [13],000,000,000 .* the limit is"):
            read_file(tmp_path / name)
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


def test_endless_nesting_is_refused(tmp_path):
    value = np.ones((1, 1))
    for _ in range(40):
        value = [value]
    (tmp_path / "deep.mat").write_bytes(matlab5({"a": value}))
    with pytest.raises(EcgiError, match="levels of nesting"):
        read_file(tmp_path / "deep.mat")
