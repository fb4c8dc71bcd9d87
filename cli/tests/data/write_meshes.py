"""Has Gmsh, meshio and VTK write meshes in Medit's format and as VTU, into the working directory.

Prints a line for each file: its name, the volume of group 1, and the area of group 2 by Gmsh.
"""

import gmsh
import meshio
from vtkmodules.vtkFiltersParallel import vtkExtractUnstructuredGridPiece
from vtkmodules.vtkIOLegacy import vtkUnstructuredGridReader
from vtkmodules.vtkIOXML import (
    vtkXMLUnstructuredGridReader,
    vtkXMLUnstructuredGridWriter,
)

occ, mesh = gmsh.model.occ, gmsh.model.mesh


def measure(dimension, group):
    total = 0.0
    for entity in gmsh.model.getEntitiesForPhysicalGroup(dimension, group):
        for kind in mesh.getElementTypes(dimension, entity):
            points, weights = mesh.getIntegrationPoints(kind, "Gauss8")
            total += abs(mesh.getJacobians(kind, points, entity)[1].reshape(-1, len(weights)) @ weights).sum()
    return total


def make(name, order):
    """Saves NAME.msh, and returns its measures."""
    gmsh.clear()
    if name.startswith("ball"):
        occ.addSphere(0, 0, 0, 1, angle1=0)
    elif name.startswith("hexahedra"):
        line = occ.addLine(occ.addPoint(1, 0, 0), occ.addPoint(2, 0, 0))
        ring = occ.revolve([(1, line)], 0, 0, 0, 0, 0, 1, 1.5, [4], recombine=True)[1]
        occ.revolve([ring], 0, -1, 0, 1, 0, 0, 0.6, [2], recombine=True)
    else:
        disc = occ.addDisk(0, 0, 0, 1, 1)
        if name.startswith("prisms"):
            occ.extrude([(2, disc)], 0, 0, 1, [2], recombine=True)
    occ.synchronize()
    dimension = gmsh.model.getDimension()
    for own, group in [(dimension, 1), (dimension - 1, 2)]:
        gmsh.model.addPhysicalGroup(own, [tag for _, tag in gmsh.model.getEntities(own)], group)
    mesh.generate(dimension)
    mesh.setOrder(order)
    gmsh.write(f"{name}.msh")
    return f"{measure(dimension, 1)} {measure(dimension - 1, 2)}"


def by_vtk(name, mode, compressor="ZLib", encoded=False, wide=False, big=False, source="ball-1.vtu"):
    reader = vtkXMLUnstructuredGridReader() if source.endswith(".vtu") else vtkUnstructuredGridReader()
    reader.SetFileName(source)
    writer = vtkXMLUnstructuredGridWriter()
    writer.SetInputConnection(reader.GetOutputPort())
    writer.SetFileName(name)
    getattr(writer, f"SetDataModeTo{mode}")()
    getattr(writer, f"SetCompressorTypeTo{compressor}")()
    writer.SetEncodeAppendedData(encoded)
    writer.SetHeaderType(64 if wide else 32)
    writer.SetByteOrder(0 if big else 1)
    writer.SetBlockSize(512)
    writer.Write()


def in_pieces(name, ghost_levels):
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName("ball-2.vtu")
    cutter = vtkExtractUnstructuredGridPiece()
    cutter.SetInputConnection(reader.GetOutputPort())
    writer = vtkXMLUnstructuredGridWriter()
    writer.SetInputConnection(cutter.GetOutputPort())
    writer.SetFileName(name)
    writer.SetNumberOfPieces(3)
    writer.SetGhostLevel(ghost_levels)
    writer.Write()


gmsh.initialize(readConfigFiles=False)
for option, value in [("General.Terminal", 0), ("Mesh.MshFileVersion", 2.2), ("Mesh.SaveElementTagType", 2)]:
    gmsh.option.setNumber(option, value)
for bound in ["Min", "Max"]:
    gmsh.option.setNumber(f"Mesh.MeshSize{bound}", 0.6)

measures = {}
for body, order in [("disc", 1), ("disc", 2), ("ball", 1), ("ball", 2), ("prisms", 1), ("prisms", 2), ("hexahedra", 1), ("hexahedra", 2)]:
    name = f"{body}-{order}"
    measures[name] = make(name, order)
    if body in ("disc", "ball"):
        gmsh.write(f"{name}.mesh")
        print(f"{name}.mesh", measures[name])
    read = meshio.gmsh.read(f"{name}.msh")
    if body == "prisms":
        # meshio mixes up the nodes of quadratic prisms.
        gmsh.write("prisms.vtk")
        by_vtk(f"{name}.vtu", "Binary", source="prisms.vtk")
    else:
        meshio.vtu.write(f"{name}.vtu", read)
    print(f"{name}.vtu", measures[name])
    if order == 1:
        meshio.medit.write(f"{name}-meshio.mesh", meshio.Mesh(read.points, read.cells, cell_data={"ref": read.cell_data["gmsh:physical"]}))
        print(f"{name}-meshio.mesh", measures[name])

meshio.vtu.write("ball-1-plain.vtu", meshio.gmsh.read("ball-1.msh"), compression=None)
by_vtk("ball-1-text.vtu", "Ascii")
by_vtk("ball-1-binary.vtu", "Binary", wide=True)
by_vtk("ball-1-raw.vtu", "Appended", big=True)
by_vtk("ball-1-encoded.vtu", "Appended", encoded=True)
by_vtk("ball-1-encoded-plain.vtu", "Appended", "None", encoded=True, wide=True, big=True)
by_vtk("ball-1-lz4.vtu", "Appended", "LZ4")
by_vtk("ball-1-lzma.vtu", "Binary", "LZMA")
meshio.vtu.write("ball-1-meshio-lzma.vtu", meshio.gmsh.read("ball-1.msh"), compression="lzma")
for way in ["plain", "text", "binary", "raw", "encoded", "encoded-plain", "lz4", "lzma", "meshio-lzma"]:
    print(f"ball-1-{way}.vtu", measures["ball-1"])
for ghost_levels in [0, 1]:
    in_pieces(f"pieces-{ghost_levels}.vtu", ghost_levels)

make("disc", 1)
for extension in ["bdf", "unv", "inp", "vtk", "su2", "stl"]:
    gmsh.write(f"foreign.{extension}")
make("prisms", 1)
gmsh.write("prisms.bdf")
gmsh.finalize()
