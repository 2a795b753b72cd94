"""Legacy VTK, VTP and VTU, through the ``vtk`` package. A volume mesh gives its outer surface."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ecgi_steps.errors import EcgiError
from ecgi_steps.io.formats.contents import Array, Contents, cut_short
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
    try:
        mesh = _read_mesh(path, legacy=legacy)
    except ImportError:
        raise EcgiError("VTK files need the extra ecgi-steps[vtk]: pip install vtk") from None
    return Contents("VTK", _arrays(mesh))


def _read_mesh(path: Path, *, legacy: bool) -> Any:
    from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow
    from vtkmodules.vtkIOLegacy import vtkDataSetReader
    from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

    # VTK raises nothing: it prints its complaints, and returns whatever it has read so far.
    complaints, usual_window = vtkStringOutputWindow(), vtkOutputWindow.GetInstance()
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    vtkOutputWindow.SetInstance(complaints)
    try:
        reader = vtkDataSetReader() if legacy else vtkXMLGenericDataObjectReader()
        reader.SetFileName(str(path))
        reader.Update()
    finally:
        vtkOutputWindow.SetInstance(usual_window)
    if said := complaints.GetOutput().strip():
        cause = [*said.splitlines(), ""][1].rpartition("): ")[2][:80]
        raise ValueError(cause)
    mesh = reader.GetOutput()
    if not (mesh and mesh.IsA("vtkPointSet") and mesh.GetNumberOfPoints()):
        raise EcgiError("it holds no mesh. Save the surface as polygonal data")
    return mesh


def _arrays(mesh: Any) -> dict[str, Array]:
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersCore import vtkTriangleFilter
    from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

    nodes = vtk_to_numpy(mesh.GetPoints().GetData()).copy()
    numbers = np.arange(len(nodes))
    if not mesh.IsA("vtkPolyData"):
        boundary = vtkDataSetSurfaceFilter()
        boundary.PassThroughPointIdsOn()
        boundary.SetInputData(mesh)
        boundary.Update()
        mesh = boundary.GetOutput()
        if not mesh.GetNumberOfPolys():
            return {"nodes": nodes}
        numbers = vtk_to_numpy(mesh.GetPointData().GetArray("vtkOriginalPointIds"))
    triangulate = vtkTriangleFilter()
    triangulate.SetInputData(mesh)
    triangulate.Update()
    corners = vtk_to_numpy(triangulate.GetOutput().GetPolys().GetConnectivityArray())
    return {"nodes": nodes, "faces": numbers[corners].reshape(-1, 3)}
