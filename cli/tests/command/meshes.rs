//! Meshes in the formats that only the command reads, as other programs write them.

use crate::*;
use ailfem_cli::convert_bytes;

#[path = "../../../tests/fuzz/targets/converter.rs"]
mod converter;

/// A problem in which ∫u over region 1 is the measure of boundary 2.
fn measuring(file: &str) -> String {
    format!(
        "mesh.file = '{file}'
        equation = {{ mu = 1, reaction = 1 }}
        boundary.2.flux = 1
        solver = {{ degree = 2, max_elements = 1, linear_solver = 'cholesky' }}
        output.integrals = [1]"
    )
}

#[track_caller]
fn assert_measures(work: &WorkDir, file: &str, [body, skin]: [f64; 2], tolerance: f64) {
    println!("{file}");
    let json = work.solve(measuring(file), 0);
    assert_near(&json["integrals"][0]["measure"], body, tolerance);
    assert_near(&json["integrals"][0]["integral"], skin, tolerance);
    assert_eq!(json["warnings"], serde_json::json!([]));
}

#[track_caller]
fn assert_refused(work: &WorkDir, file: &str, contents: impl AsRef<[u8]>, cause: &str) {
    work.write(file, contents);
    assert_says(&work.solve(measuring(file), 2), cause);
}

fn fuzz_input(name: &str) -> String {
    std::fs::read_to_string(root().join("tests/fuzz/inputs/converter").join(name)).unwrap()
}

#[test]
fn what_gmsh_meshio_and_vtk_write_is_read_or_can_be_converted() {
    let work = WorkDir::new("written-by-others");
    let listed = work.shell(&format!(
        "python '{}'",
        path("cli/tests/data/write_meshes.py")
    ));
    assert!(listed.lines().count() > 20);
    for line in listed.lines().filter(|line| !line.is_empty()) {
        let [file, body, skin] = Vec::from_iter(line.split(' '))[..] else {
            panic!("{line}");
        };
        // Curved hexahedra and prisms are no unions of quadratic tetrahedra.
        let is_near = file.starts_with("hexahedra") || file.starts_with("prisms-2");
        let tolerance = if is_near { 3e-4 } else { 1e-5 };
        let measures = [body, skin].map(|measure| measure.parse().unwrap());
        assert_measures(&work, file, measures, tolerance);
    }

    // Only a mesh that is joined everywhere gives the same energy. On curved elements, the order of
    // the vertices still moves the points of the quadrature.
    let in_one_piece = work.solve(measuring("ball-2.vtu"), 0);
    for file in ["pieces-0.vtu", "pieces-1.vtu"] {
        let json = work.solve(measuring(file), 0);
        assert_near(&json["energy"], real(&in_one_piece["energy"]), 1e-7);
        let warnings = json["warnings"].to_string();
        assert!(warnings.contains("3 pieces"), "{warnings}");
    }

    let whole = |file: &str| {
        format!(
            "mesh.file = '{file}'\nequation = {{ mu = 1, source = 1 }}\noutput.integrals = ['all']"
        )
    };
    let area = real(&work.solve(whole("disc-1.msh"), 0)["integrals"][0]["measure"]);
    for (extension, name) in [
        ("bdf", "Nastran"),
        ("unv", "I-deas"),
        ("inp", "Abaqus"),
        ("vtk", "legacy VTK"),
        ("su2", "SU2"),
        ("stl", "STL"),
    ] {
        let refusal = work.solve(whole(&format!("foreign.{extension}")), 2);
        assert_says(&refusal, name);
        let converted = work.solve(whole(&follow_advice(&work, &refusal)), 0);
        assert_near(&converted["integrals"][0]["measure"], area, 1e-4);
    }

    // Nastran's properties become groups, and no kind of cell is lost on the way.
    let converted = follow_advice(&work, &work.solve(measuring("prisms.bdf"), 2));
    let [found, expected] = [&converted, "prisms-1.msh"].map(|file| work.solve(measuring(file), 0));
    for key in ["measure", "integral"] {
        let expected = real(&expected["integrals"][0][key]);
        assert_near(&found["integrals"][0][key], expected, 1e-4);
    }
}

/// Runs the line in a refusal, and returns the file that it makes.
fn follow_advice(work: &WorkDir, refusal: &Value) -> String {
    let message = refusal["message"].as_str().unwrap();
    let line = message.rsplit('`').nth(1).unwrap();
    work.shell(line);
    line.rsplit(' ').next().unwrap().into()
}

#[test]
fn a_format_is_known_by_its_contents_too() {
    let work = WorkDir::new("foreign");
    for (file, contents, cause) in [
        (
            "a b.dat",
            "$ A comment\nGRID    1\n",
            "Nastran mesh, which is not read; convert it with `gmsh 'a b.dat' -save",
        ),
        ("a.mesh", "MFEM mesh v1.0\n", "an MFEM mesh"),
        ("a.msh", "4 2 4\n0 0 1\n", "a FreeFEM mesh"),
        ("a.msh", "(0 \"Grid\")\n(2 3)\n", "a Fluent mesh"),
        (
            "a.msh",
            "version https://git-lfs.github.com/spec/v1\n",
            "git lfs pull",
        ),
        (
            "a.vtu",
            "<VTKFile type=\"PUnstructuredGrid\">",
            "no single unstructured grid",
        ),
        ("a.MED", "\u{89}HDF\r\n", "a Salome MED mesh"),
        ("a.txt", "nothing", "not a Gmsh mesh"),
    ] {
        assert_refused(&work, file, contents, cause);
    }
}

/// That saves the time for a report.
fn solve_in_process(problem: &Path) -> (ailfem::Solver, Value) {
    let arguments = ailfem_cli::Arguments {
        problem: problem.into(),
        settings: Vec::new(),
        out: None,
        json: true,
    };
    let mut json = ailfem_cli::Json::new();
    let options = ailfem_cli::SolveOptions {
        values: Vec::new(),
        save: None,
        resume: None,
    };
    let never = ailfem_cli::Interrupt::new(|| false);
    let (solver, _) = ailfem_cli::solve(&arguments, &options, &never, &mut json);
    (solver.unwrap(), json.into())
}

#[test]
fn a_written_solution_is_a_mesh_with_its_regions_and_curves() {
    let work = WorkDir::new("own-vtu");
    for (mesh, region) in [("octant.msh", "ball"), ("plate-4.1.msh", "<b>&\" µ")] {
        for degree in 1..=4 {
            let problem = |file: &str| {
                format!(
                    "mesh.file = '{file}'
                    equation = {{ mu = 1, source = 1 }}
                    solver = {{ degree = {degree}, max_elements = 1 }}
                    output.integrals = ['{region}']"
                )
            };
            work.write("p.toml", problem(&format!("data/{mesh}")));
            let (solver, first) = solve_in_process(&work.path.join("p.toml"));
            solver
                .write_vtu_file(work.path.join("solution.vtu"))
                .unwrap();
            let second = work.solve(problem("solution.vtu"), 0);
            for key in ["measure", "integral"] {
                assert_near(
                    &second["integrals"][0][key],
                    real(&first["integrals"][0][key]),
                    1e-9,
                );
            }
        }
    }
}

/// The unit square.
const NODES: &str =
    "# Corners\n4 2 1 1\n1 0 0 7.5 1\n2 1 0 7.5 1\n\n3 1 1 7.5 1 # top\n4 0 1 7.5 1\n";

#[test]
fn triangle_gives_its_sides_as_edges_or_as_segments() {
    let work = WorkDir::new("triangle");
    work.write("a.1.node", NODES.replace('\n', "\r\n"));
    assert_says(
        &work.solve(measuring("a.1.node"), 2),
        "needs a .node and an .ele file",
    );
    work.write("a.1.ele", "\u{feff}2 3 2\n1 1 3 4 0.5 1\n2 1 2 3 7 1.0\n");
    work.write("a.1.poly", "0 2 0 1\n2 1\n1 1 2 2\n2 2 3 2\n0\n");
    assert_measures(&work, "a.1.ele", [1.0, 2.0], 1e-12);
    work.write("a.1.edge", "2 1\n1 1 2 -2\n2 1 3 0\n");
    assert_measures(&work, "a.1.node", [1.0, 1.0], 1e-12);
    work.write(
        "a.1.ele",
        "# By meshio\n# attribute names: gmsh:physical, gmsh:geometrical\n\
         2 3 2\n1 1 3 4 1 5\n2 1 2 3 1 6\n",
    );
    assert_measures(&work, "a.1.node", [1.0, 1.0], 1e-12);

    for (file, contents, cause) in [
        (
            "a.1.edge",
            "2 1\n1 1 2 -2\n2 2 3 2\n",
            "the markers 2 and -2",
        ),
        (
            "a.1.ele",
            "2 3 0\n1 1 3 4\n2 1 2 5\n",
            "the .ele file: line 3: node 5 is not among the nodes 1 to 4",
        ),
        (
            "a.1.ele",
            "2 3 0\n1 1 3\n2 1 2 3\n\n\n\n",
            "line 2: expected 3 values",
        ),
        (
            "a.1.ele",
            "1 3 0\n1 1 3 4\n2 1 2 3\n",
            "line 3: expected the end of the file",
        ),
        ("a.1.ele", "4000000000 3 0\n", "cannot fit"),
        (
            "a.1.node",
            "3 2 0 0\n1 0 0\n2 0,5 0\n3 0 1\n",
            "decimal commas",
        ),
    ] {
        work.write(file, contents);
        assert_says(&work.solve(measuring("a.1.node"), 2), cause);
    }
}

#[test]
fn tetgen_gives_regions_and_faces_at_either_order() {
    let work = WorkDir::new("tetgen");
    for order in ["linear", "quadratic"] {
        let file = path(&format!("cli/tests/data/tetgen/{order}.ele"));
        assert_measures(&work, &file, [6.0, 2.0], 1e-12);
    }
}

#[test]
fn a_damaged_medit_file_is_refused_at_its_line() {
    let work = WorkDir::new("medit");
    let good = fuzz_input("medit");
    work.write("a.mesh", &good);
    assert_measures(&work, "a.mesh", [1.0, 1.0], 1e-12);
    for (old, new, cause) in [
        (
            "Vertices\n4",
            "Vertices\n3",
            "a.mesh: line 10: expected a keyword after Vertices",
        ),
        ("Vertices\n4", "Vertices\n999999999999", "cannot fit"),
        ("1 3 4 1", "1 3 9 1", "node 9 is not among the nodes 1 to 4"),
        ("1. 1. 0", "1. nan 0", "line 9: expected a finite number"),
        ("Triangles", "TrianglesP3", "TrianglesP3 is not read"),
        ("\nEnd\n", "", "truncated"),
    ] {
        assert_refused(&work, "a.mesh", good.replace(old, new), cause);
    }
}

#[test]
fn facets_without_cells_are_a_warning() {
    let work = WorkDir::new("loose-facets");
    work.write(
        "a.mesh",
        "MeshVersionFormatted 2\nDimension 2\nVertices\n4\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n\
         Edges\n2\n1 2 2\n3 4 2\nTriangles\n1\n1 2 3 1\nEnd\n",
    );
    let warnings = work.solve(measuring("a.mesh"), 0)["warnings"].to_string();
    assert!(
        warnings.contains("lie on no cell, as at [0.0, 1.0"),
        "{warnings}"
    );
}

#[test]
fn a_vtu_file_has_groups_and_limits() {
    let work = WorkDir::new("vtu");
    let good = fuzz_input("vtu");
    work.write("a.vtu", &good);
    assert_measures(&work, "a.vtu", [1.0, 1.0], 1e-12);
    let by = |array: &str| {
        measuring("a.vtu").replace("mesh.file", &format!("mesh.groups = '{array}'\nmesh.file"))
    };
    assert_says(
        &work.solve(by("heat"), 2),
        "has the value 0.5, which is no group's number",
    );
    assert_says(
        &work.solve(by("other"), 2),
        "but these: [\"heat\", \"zone\"]",
    );

    let deep = format!("{}<Piece", "<a>".repeat(100_000));
    let bare_piece = String::from("</Piece><Piece NumberOfPoints='3' NumberOfCells='1'/>");
    let empty_pieces = "<Piece NumberOfPoints='0' NumberOfCells='0'/>".repeat(1 << 16);
    let many_pieces = format!("</Piece>{empty_pieces}");
    for (old, new, cause) in [
        (
            "NumberOfPoints=\"8\"",
            "NumberOfPoints=\"9\"",
            "it has 24 values, but the grid needs 27",
        ),
        (
            "NumberOfCells=\"3\"",
            "NumberOfCells=\"9999999999\"",
            "more than the limit",
        ),
        ("<Piece", &deep, "nest deeper than the limit of 32"),
        ("5 5 3", "5 42 3", "cell 1: VTK's type 42"),
        ("3 6 8", "6 3 8", "cell 0: VTK's type 5 with 6 nodes"),
        ("0 1 2 3", "0 1 8 3", "point 8, but there are only 8"),
        ("</Piece>", &bare_piece, "piece 1: the file has no Points"),
        ("</Piece>", &many_pieces, "more pieces than the limit"),
        ("</VTKFile>", "", "truncated"),
    ] {
        assert_refused(&work, "a.vtu", good.replace(old, new), cause);
    }

    // Once cells share some points, the others may be the sides of a slit.
    work.write("a.vtu", good.replace("0 1 2 3 4 5 6 7", "0 1 2 0 4 5 0 1"));
    let warnings = work.solve(measuring("a.vtu"), 0)["warnings"].to_string();
    assert!(
        warnings.contains("such as 2 and 4 at [1.0, 1.0"),
        "{warnings}"
    );
}

/// A triangle, with its first side as a cell too. Each array has a number for both.
fn piece(corners: &str, arrays: &[(&str, &str)]) -> String {
    let array = |(name, values): &(&str, &str)| {
        format!("<DataArray type='Int32' Name='{name}'>{values}</DataArray>")
    };
    let cells = [
        ("connectivity", "0 1 2 0 1"),
        ("offsets", "3 5"),
        ("types", "5 3"),
    ];
    let [cells, arrays] = [&cells, arrays].map(|list| String::from_iter(list.iter().map(array)));
    format!(
        "<Piece NumberOfPoints='3' NumberOfCells='2'>
        <Points><DataArray type='Float64' NumberOfComponents='2'>{corners}</DataArray></Points>
        <Cells>{cells}</Cells><CellData>{arrays}</CellData></Piece>"
    )
}

#[test]
fn one_array_gives_the_groups_of_all_pieces() {
    let work = WorkDir::new("vtu-pieces");
    let square = |lower: &[(&str, &str)], upper: &[(&str, &str)]| {
        let pieces = piece("0 0 1 0 1 1", lower) + &piece("1 1 0 1 0 0", upper);
        let grid = format!("<UnstructuredGrid>{pieces}</UnstructuredGrid>");
        format!("<VTKFile type=\"UnstructuredGrid\">{grid}</VTKFile>")
    };
    let of_gmsh = |physical| [("gmsh:physical", physical), ("gmsh:geometrical", "1 2")];
    // Entities stand in only if no piece has a physical group.
    for (lower, area) in [("1 2", 0.5), ("0 0", 1.0)] {
        work.write("a.vtu", square(&of_gmsh(lower), &of_gmsh("0 0")));
        let json = work.solve(measuring("a.vtu"), 0);
        assert_near(&json["integrals"][0]["measure"], area, 1e-12);
    }

    for (lower, upper, piece) in [("region", "zone", 1), ("material", "region", 0)] {
        let file = square(&[(lower, "1 2")], &[(upper, "1 2")]);
        let cause = format!("piece {piece}: the cells have no array \"region\"");
        assert_refused(&work, "a.vtu", file, &cause);
    }
}

#[test]
fn an_unknown_compressor_is_named() {
    let file = fuzz_input("vtu-compressed").replace("vtkZLib", "vtkZstd");
    let cause = "vtkZstdDataCompressor is not read";
    assert_refused(&WorkDir::new("vtu-zstd"), "a.vtu", file, cause);
}

const VALID_INPUTS: [&str; 7] = [
    "medit",
    "triangle",
    "vtu",
    "vtu-compressed",
    "vtu-lz4",
    "vtu-lzma",
    "vtu-pieces",
];

#[test]
fn no_kept_input_of_the_fuzzer_faults_whole_or_cut() {
    for entry in std::fs::read_dir(root().join("tests/fuzz/inputs/converter")).unwrap() {
        let path = entry.unwrap().path();
        let bytes = std::fs::read(&path).unwrap();
        let is_valid = VALID_INPUTS.iter().any(|name| path.ends_with(name));
        assert_eq!(converter::run(&bytes), is_valid, "{path:?}");
        for length in 0..bytes.len() {
            assert!(
                convert_bytes(&bytes[..length])
                    .err()
                    .is_none_or(|text| !text.is_empty())
            );
        }
    }
}
