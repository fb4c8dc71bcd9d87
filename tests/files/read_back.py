"""Prints what VTK or Gmsh reads from each file: a line for each fact, with tabs between its parts.

A file whose name begins with "meshio" is read by meshio.
"""

import random
import sys
from pathlib import Path

import numpy as np


def say(*parts: object) -> None:
    sys.stdout.buffer.write(("\t".join(map(str, parts)) + "\n").encode())


def read_vtu(path: str) -> None:
    from vtkmodules.vtkCommonCore import reference
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(path)
    reader.Update()
    grid, generator = reader.GetOutput(), random.Random(1)
    u, fields, data = grid.GetPointData().GetScalars(), grid.GetFieldData(), grid.GetCellData()
    for index in range(fields.GetNumberOfArrays()):
        say(path, "name", fields.GetArrayName(index), fields.GetArray(index).GetValue(0))
    for index in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(index)
        dimension, nodes = cell.GetCellDimension(), range(cell.GetNumberOfPoints())
        corners = np.array([cell.GetPoints().GetPoint(corner) for corner in range(dimension + 1)])
        orientation = np.linalg.det((corners[1:] - corners[0])[:, :dimension])
        values = [
            x for name in ("region", "indicator", "gradient", "flux") for x in data.GetArray(name).GetTuple(index)
        ]
        say(path, "cell", orientation, *values)
        shares = [generator.uniform(0.1, 1) for _ in range(dimension + 1)]
        parametric = [share / sum(shares) for share in shares[1:]] + [0.0] * (3 - dimension)
        point, weights = [0.0] * 3, [0.0] * len(nodes)
        cell.EvaluateLocation(reference(0), parametric, point, weights)
        say(path, "value", *point, sum(weights[node] * u.GetValue(cell.GetPointId(node)) for node in nodes))


def read_msh(path: str) -> None:
    import gmsh

    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.logger.start()
    gmsh.open(path)
    for line in gmsh.logger.get():
        if not line.startswith("Info"):
            sys.exit(line)
    for dimension, group in gmsh.model.getPhysicalGroups():
        count, measure = 0, 0.0
        for entity in gmsh.model.getEntitiesForPhysicalGroup(dimension, group):
            for kind in gmsh.model.mesh.getElementTypes(dimension, entity):
                points, weights = gmsh.model.mesh.getIntegrationPoints(kind, "Gauss6")
                determinants = gmsh.model.mesh.getJacobians(kind, points, entity)[1].reshape(-1, len(weights))
                count, measure = count + len(determinants), measure + (determinants @ weights).sum()
        say(path, "group", dimension, group, count, measure, gmsh.model.getPhysicalName(dimension, group))
    _, nodes, values, _, _ = gmsh.view.getModelData(gmsh.view.getTags()[0], 0)
    for node, value in zip(nodes, values):
        say(path, "value", *gmsh.model.mesh.getNode(node)[0], value[0])
    gmsh.logger.stop()
    gmsh.finalize()


def read_with_meshio(path: str) -> None:
    import meshio

    mesh = meshio.vtu.read(path) if path.endswith(".vtu") else meshio.gmsh.read(path)
    u, last = mesh.point_data["u"], mesh.cells[-1].type
    say(path, "shape", sum(len(block.data) for block in mesh.cells if block.type == last), u.ndim)
    for name in mesh.field_data:
        say(path, "name", name)
    for point, value in zip(mesh.points, u):
        say(path, "value", *point, value)


for argument in sys.argv[1:]:
    if Path(argument).name.startswith("meshio"):
        read_with_meshio(argument)
    else:
        (read_vtu if argument.endswith(".vtu") else read_msh)(argument)
