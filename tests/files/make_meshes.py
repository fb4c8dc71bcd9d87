"""Has Gmsh mesh some bodies in many ways, and writes them to the directory that is given.

Prints a line for each file: its name, and by Gmsh's own quadrature the measures of the groups
"body" and "skin". The skin is the whole boundary.
"""

import sys
from collections.abc import Callable
from pathlib import Path

import gmsh
import meshio

DIRECTORY = Path(sys.argv[1])
occ, mesh = gmsh.model.occ, gmsh.model.mesh


def disc() -> None:
    occ.addDisk(0, 0, 0, 1, 1)


def disc_of_quadrilaterals() -> None:
    disc()
    occ.synchronize()
    mesh.setRecombine(2, 1)


def ball() -> None:
    occ.addSphere(0, 0, 0, 1, angle1=0)


def cylinder_of_prisms() -> None:
    disc()
    occ.extrude([(2, 1)], 0, 0, 1, [2], recombine=True)


def pipe_of_hexahedra() -> None:
    """Part of a bent pipe's wall, whose faces are curved in both directions."""
    line = occ.addLine(occ.addPoint(2.7, 0, 0), occ.addPoint(3.1, 0, 0))
    wall = occ.revolve([(1, line)], 2, 0, 0, 0, 0, 1, 3, [4], recombine=True)[1]
    occ.revolve([wall], 0, 0, 0, 0, 1, 0, 1.5, [5], recombine=True)


def twisted_bar() -> None:
    """Its faces are far from flat."""
    geo = gmsh.model.geo
    line = geo.extrude([(0, geo.addPoint(0, 0, 0))], 1, 0, 0, [1])[1]
    square = geo.extrude([line], 0, 2, 0, [2], recombine=True)[1]
    geo.twist([square], 0, 0, 0, 0, 0, 2, 0, 0, 1, 0.9, [3], recombine=True)
    geo.synchronize()


def hybrid() -> None:
    lines = (Path(__file__).parent.parent / "data/gmsh/hybrid.geo").read_text().splitlines(keepends=True)
    (DIRECTORY / "hybrid.geo").write_text("".join(line for line in lines if not line.startswith("Physical")))
    gmsh.merge(str(DIRECTORY / "hybrid.geo"))


def measure(dimension: int, group: int) -> float:
    total = 0.0
    for entity in gmsh.model.getEntitiesForPhysicalGroup(dimension, group):
        for kind in mesh.getElementTypes(dimension, entity):
            points, weights = mesh.getIntegrationPoints(kind, "Gauss12")
            determinants = mesh.getJacobians(kind, points, entity)[1].reshape(-1, len(weights))
            total += abs(determinants @ weights).sum()
    return total


def make(body: Callable[[], None], order: int, complete: bool = True) -> str:
    """Meshes a body, and returns its measures."""
    gmsh.clear()
    for name, value in [("MeshSizeMin", 0.6), ("MeshSizeMax", 0.6), ("SecondOrderIncomplete", not complete)]:
        gmsh.option.setNumber(f"Mesh.{name}", value)
    body()
    occ.synchronize()
    dimension = gmsh.model.getDimension()
    cells = gmsh.model.getEntities(dimension)
    skin = gmsh.model.getBoundary(cells, oriented=False)
    gmsh.model.addPhysicalGroup(dimension, [tag for _, tag in cells], 1, "body")
    gmsh.model.addPhysicalGroup(dimension - 1, [tag for _, tag in skin], 2, "skin")
    mesh.generate(dimension)
    # Gmsh cannot integrate over prisms of a higher order.
    mesh.setOrder(min(order, 2) if body in (cylinder_of_prisms, hybrid) else order)
    measures = f"{measure(dimension, 1)}\t{measure(dimension - 1, 2)}"
    mesh.setOrder(order)
    return measures


def save(name: str, measures: str, version: float = 4.1, binary: bool = False) -> None:
    gmsh.option.setNumber("Mesh.MshFileVersion", version)
    gmsh.option.setNumber("Mesh.Binary", binary)
    gmsh.write(str(DIRECTORY / f"{name}.msh"))
    print(f"{name}\t{measures}")


def save_orders() -> None:
    orders = {
        disc: [3, 4, 7, 10],
        disc_of_quadrilaterals: [3, 6],
        ball: [3, 6],
        cylinder_of_prisms: [1, 2, 3],
        pipe_of_hexahedra: [1, 2, 4],
        twisted_bar: [1],
        hybrid: [1, 2, 3],
    }
    for body, each in orders.items():
        for order in each:
            save(f"{body.__name__}-{order}", make(body, order))
    for body, order in [(disc, 4), (disc_of_quadrilaterals, 3), (cylinder_of_prisms, 2), (pipe_of_hexahedra, 2)]:
        save(f"{body.__name__}-{order}-incomplete", make(body, order, complete=False))


def save_versions(body: Callable[[], None]) -> None:
    name, measures = f"{body.__name__}-1", make(body, 1)
    for version in [1, 2, 2.2, 4]:
        save(f"{name}-msh{version}", measures, version)
    save(f"{name}-binary", measures, 2.2, binary=True)
    # Gmsh no longer writes MSH 4.0 in binary. meshio does, without groups.
    plain = meshio.read(DIRECTORY / f"{name}-msh2.2.msh", "gmsh")
    meshio.gmsh.write(DIRECTORY / f"meshio-{name}.msh", meshio.Mesh(plain.points, plain.cells), "4.0", binary=True)

    gmsh.option.setNumber("Mesh.PartitionCreateGhostCells", 1)
    mesh.partition(3)
    for version, binary in [(2.2, False), (4, False), (4.1, False), (4.1, True)]:
        save(f"{name}-partitioned-{version}-{binary}", measures, version, binary)
    gmsh.option.setNumber("Mesh.Binary", 0)
    gmsh.option.setNumber("Mesh.PartitionSplitMeshFiles", 1)
    gmsh.write(str(DIRECTORY / f"part-{name}.msh"))
    gmsh.option.setNumber("Mesh.PartitionSplitMeshFiles", 0)


gmsh.initialize(readConfigFiles=False)
gmsh.option.setNumber("General.Terminal", 0)
save_orders()
save_versions(disc)
save_versions(cylinder_of_prisms)
gmsh.finalize()
