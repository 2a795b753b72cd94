"""Legacy VTK, VTP and VTU, through the ``vtk`` package. A volume mesh gives its outer surface."""

import re
import subprocess
import sys
from importlib.util import find_spec
from io import BytesIO
from pathlib import Path

import numpy as np

from ecgi_steps.errors import EcgiError
from ecgi_steps.io.formats import vtk_worker
from ecgi_steps.io.formats.contents import Contents, cut_short
from ecgi_steps.limits import MAX_FACES, MAX_NODES, check_count

_NODES = re.compile(rb'(?:^POINTS +|NumberOfPoints="\s*)(\d+)', re.MULTILINE | re.IGNORECASE)
_CELLS = re.compile(
    rb'(?:^(?:POLYGONS|CELLS|TRIANGLE_STRIPS) +|NumberOf(?:Polys|Cells|Strips)="\s*)(\d+)',
    re.MULTILINE | re.IGNORECASE,
)


def read(path: Path) -> Contents:
    data = path.read_bytes()
    for claim in _NODES.findall(data):
        check_count(int(claim), MAX_NODES, "nodes")
    for claim in _CELLS.findall(data):
        check_count(int(claim), MAX_FACES, "faces")
    legacy = data.startswith(b"# vtk")
    if not legacy and b"</VTKFile>" not in data[-200:]:
        raise cut_short("its closing tag")
    if not find_spec("vtkmodules"):
        raise EcgiError("VTK files need the extra ecgi-steps[vtk]: pip install vtk")
    # A corrupt file can crash the library, and would take this process with it.
    command = [sys.executable, "-P", vtk_worker.__file__, "legacy" if legacy else "xml", str(path)]
    worker = subprocess.run(command, capture_output=True, check=False)
    if worker.returncode:
        said = worker.stderr.decode(errors="replace").strip().splitlines()
        raise ValueError(said[-1] if said and worker.returncode == 1 else "VTK's reader crashed")
    variables = dict(np.load(BytesIO(worker.stdout), allow_pickle=False))
    if not variables:
        raise EcgiError("it holds no mesh. Save the surface as polygonal data")
    return Contents("VTK", variables)
