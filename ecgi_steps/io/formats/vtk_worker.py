"""A script that reads one VTK file and writes its mesh to standard output, as ``.npz``."""

import sys
from io import BytesIO
from typing import Any

import numpy as np


def main(kind: str, path: str) -> None:
    from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow
    from vtkmodules.vtkIOLegacy import vtkDataSetReader
    from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

    # VTK raises nothing: it prints its complaints, and returns whatever it has read so far.
    complaints = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(complaints)
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    reader: Any = vtkDataSetReader() if kind == "legacy" else vtkXMLGenericDataObjectReader()
    reader.SetFileName(path)
    reader.Update()
    if said := complaints.GetOutput().strip().splitlines():
        sys.exit(said[:2][-1].rpartition("): ")[2])
    archive = BytesIO()
    np.savez(archive, **_arrays(reader.GetOutput()))
    sys.stdout.buffer.write(archive.getvalue())


def _arrays(mesh: Any) -> dict[str, Any]:
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersCore import vtkTriangleFilter
    from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

    if not (mesh and mesh.IsA("vtkPointSet") and mesh.GetNumberOfPoints()):
        return {}
    nodes = vtk_to_numpy(mesh.GetPoints().GetData())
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


if __name__ == "__main__":
    main(*sys.argv[1:])
