//! The formats that are known and not read, and what converts them.

use std::path::Path;

struct Foreign {
    name: &'static str,
    /// Those that no other format has, in lower case.
    extensions: &'static [&'static str],
    /// What a line near the start of such a file begins with.
    signs: &'static [&'static str],
    /// `FILE` stands for the file's name.
    advice: &'static str,
}

const fn format(
    name: &'static str,
    extensions: &'static [&'static str],
    signs: &'static [&'static str],
    advice: &'static str,
) -> Foreign {
    Foreign {
        name,
        extensions,
        signs,
        advice,
    }
}

const GMSH: &str = "convert it with `gmsh FILE -save -o new.msh`";
/// Its properties are no physical groups to Gmsh, but entities, which a VTU file keeps. A Medit file
/// would too, but Gmsh leaves prisms and pyramids out of that.
const NASTRAN: &str = "convert it with `gmsh FILE -save -format msh22 -o new.msh && \
                       meshio convert new.msh new.vtu`";
const MESHIO: &str = "convert it with `meshio convert FILE new.vtu`";
const BY_NASTRAN: &str = "export it for Nastran as new.bdf, and convert that with `gmsh new.bdf \
                          -save -format msh22 -o new.msh && meshio convert new.msh new.vtu`";
const PARAVIEW: &str = "open it in ParaView, apply Clean to Grid, and save that as .vtu";
const UNMESHED: &str = "mesh it with `gmsh -3 FILE -o new.msh`, or name it in a .geo file";
const SURFACE: &str = "fill it with `tetgen -pq FILE`, or if it is flat convert it with \
                       `meshio convert FILE new.vtu`";

#[rustfmt::skip]
const FORMATS: [Foreign; 30] = [
    format("a Git LFS pointer", &[], &["version https://git-lfs"], "fetch the file with `git lfs pull`"),
    format("a gzip archive", &["gz"], &[], "unpack it with `gunzip FILE`"),
    format("a zip archive", &["zip"], &["PK\x03\x04"], "unpack it with `unzip FILE`"),
    format("a Nastran mesh", &["bdf", "nas"], &["BEGIN BULK", "GRID ", "GRID,", "GRID*"], NASTRAN),
    format("an LS-DYNA mesh", &["k", "key", "dyn"], &["*KEYWORD"], BY_NASTRAN),
    format("an Abaqus mesh", &["inp"], &["*Heading", "*HEADING", "*Node", "*NODE"], MESHIO),
    format("an MFEM mesh", &[], &["MFEM "], "save it as .vtu with `Mesh::PrintVTU`"),
    format("a Netgen mesh", &["vol"], &["mesh3d"], "export it with `mesh.Export(\"new.msh\", \"Gmsh2 Format\")`"),
    format("a Gambit mesh", &["neu"], &["CONTROL INFO"], PARAVIEW),
    format("a legacy VTK file", &["vtk"], &["# vtk DataFile"], MESHIO),
    format("a VTK file that is no single unstructured grid", &["pvtu", "vtp", "vts", "vtr", "vti", "vtm", "pvd"], &["<VTKFile"], PARAVIEW),
    format("an XDMF mesh", &["xdmf", "xmf"], &["<Xdmf"], MESHIO),
    format("a DOLFIN mesh", &[], &["<dolfin"], MESHIO),
    format("a Fluent mesh", &["cas"], &["(0 \"", "(1 \"", "(2 2)", "(2 3)", "(10 ("], "convert it with `meshio convert -i ansys FILE new.vtu`"),
    format("an Ansys mesh", &["cdb"], &["NBLOCK,"], BY_NASTRAN),
    format("a COMSOL mesh", &["mphtxt", "mphbin"], &["# Created by COMSOL"], BY_NASTRAN),
    format("an SU2 mesh", &["su2"], &["NDIME="], MESHIO),
    format("an I-deas universal file", &["unv"], &[], GMSH),
    format("a Salome MED mesh", &["med", "rmed"], &[], GMSH),
    format("a CGNS mesh", &["cgns"], &[], GMSH),
    format("an Exodus mesh", &["exo", "e", "ex2", "g"], &["CDF\x01", "CDF\x02"], MESHIO),
    format("a binary Medit mesh", &["meshb"], &[], "convert it with `meshio convert FILE new.mesh`"),
    format("a Tecplot mesh", &["tec", "plt"], &["VARIABLES =", "VARIABLES="], MESHIO),
    format("a libMesh mesh", &["xda", "xdr"], &["libMesh-"], "convert it with `meshtool-opt -i FILE -o new.msh`"),
    format("an Elmer mesh", &["header", "nodes", "elements"], &[], "convert its directory with `ElmerGrid 2 4 DIRECTORY`"),
    format("a FEMM model", &["fem", "ans"], &["[Format]"], "use the .node and .ele files that FEMM writes when it meshes"),
    format("the input of Triangle or TetGen", &["poly", "smesh"], &[], "mesh it with `triangle -pqAe FILE` or `tetgen -pqA FILE`"),
    format("a CAD model", &["step", "stp", "iges", "igs", "brep"], &["ISO-10303-21", "DBRep_DrawableShape"], UNMESHED),
    format("an STL surface", &["stl"], &["facet normal"], SURFACE),
    format("an OFF, PLY or OBJ surface", &["off", "ply", "obj"], &["OFF", "end_header"], SURFACE),
];

const FREEFEM: Foreign = format(
    "a FreeFEM mesh",
    &[],
    &[],
    "save it in Medit's format, with `savemesh(Th, \"new.mesh\")`",
);

/// The refusal of a file that begins with `head`, if its format is known.
pub fn refusal(path: &Path, extension: &str, head: &str) -> Option<String> {
    let lines = || head.lines().map(str::trim_start);
    let has_sign = |format: &&Foreign| {
        lines().any(|line| format.signs.iter().any(|sign| line.starts_with(sign)))
    };
    let has_extension = |format: &&Foreign| format.extensions.contains(&extension);
    let first_line = Vec::from_iter(lines().next()?.split_whitespace());
    let is_three_counts =
        first_line.len() == 3 && first_line.iter().all(|word| word.parse::<u32>().is_ok());
    let format = (FORMATS.iter().find(has_sign))
        .or(FORMATS.iter().find(has_extension))
        .or((extension == "msh" && is_three_counts).then_some(&FREEFEM))?;

    let name = path.file_name()?.to_string_lossy();
    let is_plain = |c: char| c.is_alphanumeric() || "._-+".contains(c);
    let name = match name.chars().all(is_plain) {
        true => name.into(),
        false => format!("'{}'", name.replace('\'', r"'\''")),
    };
    let advice = format.advice.replace("FILE", &name);
    Some(format!(
        "this is {}, which is not read; {advice}",
        format.name
    ))
}
