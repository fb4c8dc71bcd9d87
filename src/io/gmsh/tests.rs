use super::*;
use crate::io::names::GroupKind;
use crate::runtime::testing::{Random, fail_each_allocation, heap};
use nalgebra::Vector3;
use std::{collections::BTreeMap, format, string::String, vec, vec::Vec};

const PLATES: [&[u8]; 4] = [
    include_bytes!("../../../tests/data/gmsh/plate-2.2.msh"),
    include_bytes!("../../../tests/data/gmsh/plate-2.2-binary.msh"),
    include_bytes!("../../../tests/data/gmsh/plate-4.1.msh"),
    include_bytes!("../../../tests/data/gmsh/plate-4.1-binary.msh"),
];
const SECTOR: &[u8] = include_bytes!("../../../tests/data/gmsh/sector.msh");
const OCTANT: &[u8] = include_bytes!("../../../tests/data/gmsh/octant.msh");
const OTHERS: [&[u8]; 5] = [
    include_bytes!("../../../tests/data/gmsh/plate-1.msh"),
    include_bytes!("../../../tests/data/gmsh/plate-4.0.msh"),
    include_bytes!("../../../tests/data/gmsh/plate-partitioned.msh"),
    include_bytes!("../../../tests/data/gmsh/hybrid.msh"),
    include_bytes!("../../../tests/data/gmsh/sector-order-4.msh"),
];

fn fixtures() -> impl Iterator<Item = &'static [u8]> + Clone {
    PLATES.into_iter().chain([SECTOR, OCTANT]).chain(OTHERS)
}

fn read(bytes: impl AsRef<[u8]>) -> MeshFile {
    read_gmsh(&heap(), bytes.as_ref()).unwrap()
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, cause: &str) {
    let heap = heap();
    let error = read_gmsh(&heap, bytes.as_ref()).err().expect("an error");
    assert!(error.message().contains(cause), "{error}");
    assert!(heap.peak_bytes() < 20_000);
}

/// An MSH 2.2 file, from lines separated by commas.
fn file(nodes: &str, elements: &str) -> String {
    let section = |name, rows: &str| {
        format!(
            "${name}\n{}\n{}\n$End{name}\n",
            rows.split(',').count(),
            rows.replace(',', "\n")
        )
    };
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n{}{}",
        section("Nodes", nodes),
        section("Elements", elements)
    )
}

const SQUARE: &str = "1 0 0 0,2 1 0 0,3 1 1 0,4 0 1 0";

fn text(bytes: &[u8]) -> &str {
    str::from_utf8(bytes).unwrap()
}

fn point(mesh: &MeshFile, vertex: u32) -> &[f64] {
    &mesh.coordinates[vertex as usize * mesh.dimension..][..mesh.dimension]
}

fn areas(mesh: &MeshFile) -> Vec<f64> {
    let area = |[a, b, c]: [&[f64]; 3]| {
        ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 2.0
    };
    let (triangles, _) = mesh.elements.as_chunks::<3>();
    triangles
        .iter()
        .map(|corners| area(corners.map(|v| point(mesh, v))))
        .collect()
}

fn groups(mesh: &MeshFile, element: usize) -> &[i32] {
    let class = usize::from(mesh.classes[element]);
    &mesh.class_groups[mesh.class_starts[class] as usize..mesh.class_starts[class + 1] as usize]
}

#[track_caller]
fn assert_link(mesh: &MeshFile, tags: [i32; 2], transform: [i8; 12]) {
    let [link] = mesh.links[..] else {
        panic!("{:?}", &mesh.links[..])
    };
    assert_eq!([link.tag, link.partner], tags);
    assert!(
        link.transform
            .iter()
            .zip(transform)
            .all(|(a, b)| (a - f64::from(b)).abs() < 1e-9),
        "{link:?}"
    );
}

#[track_caller]
fn assert_plate(mesh: &MeshFile) {
    assert_eq!(mesh.dimension, 2);
    assert_eq!(mesh.coordinates.len(), 2 * 15);
    assert_eq!(mesh.classes.len(), 16);
    for (element, area) in areas(mesh).into_iter().enumerate() {
        assert!((area - 0.125).abs() < 1e-9);
        let right = mesh.elements[3 * element..][..3]
            .iter()
            .any(|&v| point(mesh, v)[0] > 1.1);
        assert_eq!(
            groups(mesh, element),
            if right { &[2, 1][..] } else { &[1] }
        );
    }
    assert_eq!(
        mesh.facet_tags[..],
        [&[3; 2][..], &[4; 2], &[5; 12]].concat()
    );
    assert_eq!(
        Vec::from_iter(mesh.facets[..8].iter().map(|&v| point(mesh, v)[0])),
        [[0.0; 4], [2.0; 4]].concat()
    );
    let groups = mesh.names.iter();
    let names = Vec::from_iter(groups.map(|group| (group.kind, group.number, group.name)));
    assert_eq!(names.len(), 6);
    assert!(names.contains(&(GroupKind::Region, 2, "<b>&\" µ")));
    assert!(names.contains(&(GroupKind::Boundary, 4, "right side")));
    assert_link(mesh, [3, 4], [1, 0, 0, 2, 0, 1, 0, 0, 0, 0, 1, 0]);
}

#[test]
fn every_format_and_encoding_gives_the_plate() {
    for bytes in PLATES {
        assert_plate(&read(bytes));
    }
    for plate in [PLATES[0], PLATES[2], OTHERS[1], OTHERS[2]].map(text) {
        assert_plate(&read(format!("\u{feff}{}", plate.replace('\n', " \r\n"))));
        assert_plate(&read(plate.replace('\n', "\r").trim_end()));
        assert_plate(&read(Vec::from_iter(
            plate.encode_utf16().flat_map(u16::to_le_bytes),
        )));
        assert_plate(&read(Vec::from_iter(plate.chars().map(|c| c as u8))));
        assert_plate(&read(plate.replace(
            "$Elements",
            "$Notes\n$Nodes cost $5\n$EndNotes\n$Elements",
        )));
    }
}

#[test]
fn binary_files_come_in_both_byte_orders_and_sizes() {
    for (big_endian, width) in [(false, 4), (true, 4), (false, 8), (true, 8)] {
        let pack = |values: &[u64], width: usize| -> Vec<u8> {
            let byte =
                |value: u64, i| value.to_le_bytes()[if big_endian { width - 1 - i } else { i }];
            values
                .iter()
                .flat_map(|&value| (0..width).map(move |i| byte(value, i)))
                .collect()
        };
        let parts = [
            format!("$MeshFormat\n4.1 1 {width}\n").into(),
            pack(&[1], 4),
            "\n$EndMeshFormat\n$Nodes\n".into(),
            [
                pack(&[1, 3, 9, 32], width),
                pack(&[2, 1, 0], 4),
                pack(&[3, 10, 9, 32], width),
            ]
            .concat(),
            pack(
                &[0.0, 0.0, 0.0, 3.0, 0.0, 0.0, 0.0, 5.0, 0.0].map(f64::to_bits),
                8,
            ),
            "\n$EndNodes\n$Elements\n".into(),
            [
                pack(&[1, 1, 7, 7], width),
                pack(&[2, 1, 2], 4),
                pack(&[1, 7, 10, 9, 32], width),
            ]
            .concat(),
            "\n$EndElements\n".into(),
        ];
        let mesh = read(parts.concat());
        assert_eq!(areas(&mesh), vec![7.5]);
        assert_eq!(mesh.element_numbers[0], 7);
        assert_eq!(groups(&mesh, 0), &[0][..]);
    }
}

#[test]
fn second_order_edges_are_curved_where_the_boundary_is() {
    let norm = |point: &[f64]| point.iter().map(|x| x * x).sum::<f64>().sqrt();
    let sector = read(SECTOR);
    let octant = read(OCTANT);
    assert_eq!(sector.curved_edges.len(), 3);
    // The cap is a disc with all its vertices on the sphere, so Euler's formula counts its edges.
    let on_sphere = octant
        .coordinates
        .chunks(3)
        .filter(|point| norm(point) > 0.999)
        .count();
    assert_eq!(
        octant.curved_edges.len(),
        on_sphere + octant.facet_tags.len() - 1
    );
    for mesh in [&sector, &octant] {
        for (ends, middle) in mesh
            .curved_edges
            .iter()
            .zip(mesh.midpoints.chunks(mesh.dimension))
        {
            let [a, b] = ends.map(|v| point(mesh, v));
            let distance =
                |end: &[f64]| norm(&Vec::from_iter(end.iter().zip(middle).map(|(x, y)| x - y)));
            assert!(
                [a, b, middle]
                    .iter()
                    .all(|point| (norm(point) - 1.0).abs() < 1e-9)
            );
            assert!((distance(a) / distance(b) - 1.0).abs() < 0.3);
        }
    }
    assert_link(&sector, [2, 3], [0, -1, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0]);
}

#[test]
fn a_missing_map_is_fitted_and_a_wrong_one_left_out() {
    let without = |bytes, start: &str, instead: &str| {
        let lines = text(bytes).lines().map(|line| {
            if line.starts_with(start) && line.split(' ').count() > 16 {
                instead
            } else {
                line
            }
        });
        read(Vec::from_iter(lines).join("\n"))
    };
    assert_plate(&without(PLATES[0], "Affine", ""));
    assert_link(
        &without(SECTOR, "16 ", "0"),
        [2, 3],
        [0, -1, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0],
    );
    assert!(
        without(
            PLATES[0],
            "Affine",
            "Affine 1 0 0 5 0 1 0 0 0 0 1 0 0 0 0 1"
        )
        .links
        .is_empty()
    );
}

#[test]
fn a_dart_is_split_along_its_inner_diagonal() {
    for corners in ["1 2 3 4", "2 3 4 1"] {
        assert_eq!(
            areas(&read(file(
                "1 0 0 0,2 4 0 0,3 1 1 0,4 0 4 0",
                &format!("1 3 0 {corners}")
            ))),
            [2.0, 2.0]
        );
    }
    assert_refused(
        file(SQUARE, "9 3 0 1 2 4 3"),
        "quadrilateral 9 is flat or crosses itself",
    );
}

#[test]
fn names_are_read_as_other_programs_write_them() {
    let mesh = file(SQUARE, "1 2 2 7 1 1 2 3,2 1 2 8 1 1 2");
    for lines in [
        "2 7 \"the iron\" surface\n1 8 \"7\" 1",
        "7 \"the iron   \"\n8 \"7\"",
        "2 7 the iron\n1 8 7",
    ] {
        let section = format!("$PhysicalNames\n2\n{lines}\n$EndPhysicalNames\n$Nodes");
        let mesh = read(mesh.replace("2.2", "2.000000").replace("$Nodes", &section));
        assert_eq!(mesh.names.number(GroupKind::Region, "the iron").unwrap(), 7);
        assert_eq!(mesh.names.number(GroupKind::Boundary, "7").unwrap(), 8);
    }
}

const CUBE: &str = "1 0 0 0,2 1 0 0,3 1 1 0,4 0 1 0,5 0 0 1,6 1 0 1,7 1 1 1,8 0 1 1";

/// The volume, and the number of triangles that only one tetrahedron has.
fn volume_and_surface(mesh: &MeshFile) -> (f64, usize) {
    let mut volume = 0.0;
    let mut faces = BTreeMap::new();
    for corners in mesh.elements.as_chunks::<4>().0 {
        let [a, b, c, d] = corners.map(|v| Vector3::from_column_slice(point(mesh, v)));
        volume += (b - a).cross(&(c - a)).dot(&(d - a)).abs() / 6.0;
        for opposite in 0..4 {
            let mut face = corners.to_vec();
            face.remove(opposite);
            face.sort();
            *faces.entry(face).or_insert(0) += 1;
        }
    }
    (volume, faces.values().filter(|&&count| count == 1).count())
}

#[test]
fn a_hexahedron_may_repeat_nodes_or_be_repeated() {
    for (elements, pieces, volume, surface) in [
        ("1 5 0 1 2 3 4 5 6 7 8", 6, 1.0, 12),
        (
            "1 5 1 1 1 2 3 4 5 6 7 8,2 5 1 2 5 6 7 8 1 2 3 4",
            6,
            1.0,
            12,
        ),
        ("1 5 0 1 2 3 3 5 6 7 7", 3, 0.5, 8),
        ("1 5 0 1 2 3 4 7 7 7 7", 2, 1.0 / 3.0, 6),
    ] {
        let mesh = read(file(CUBE, elements));
        let (found, faces) = volume_and_surface(&mesh);
        assert_eq!((mesh.classes.len(), faces), (pieces, surface), "{elements}");
        assert!((found - volume).abs() < 1e-15);
    }
}

#[test]
fn a_face_follows_the_two_triangles_that_meet_it() {
    for tetrahedra in ["2 4 0 5 6 7 9,3 4 0 5 7 8 9", "2 4 0 5 6 8 9,3 4 0 6 7 8 9"] {
        let nodes = format!("{CUBE},9 0.5 0.5 4");
        let mesh = read(file(&nodes, &format!("1 5 0 1 2 3 4 5 6 7 8,{tetrahedra}")));
        let (volume, surface) = volume_and_surface(&mesh);
        assert!((volume - 2.0).abs() < 1e-15);
        assert_eq!(surface, 14);
    }
}

#[test]
fn shaken_and_turned_grids_of_hexahedra_conform() {
    let mut random = Random(11);
    let index = |[i, j, k]: [usize; 3]| 1 + i + 4 * j + 16 * k;
    for _ in 0..200 {
        let [roll, pitch, yaw] = [(); 3].map(|()| random.below(628) as f64 / 100.0);
        let turn = nalgebra::Rotation3::from_euler_angles(roll, pitch, yaw);
        let nodes = Vec::from_iter((0..64).map(|n| {
            // Nodes stay in the sides of the cube.
            let at = [n % 4, n / 4 % 4, n / 16].map(|i| match i {
                1 | 2 => i as f64 + random.below(51) as f64 / 100.0 - 0.25,
                _ => i as f64,
            });
            let at = turn * Vector3::from(at);
            format!("{} {} {} {}", n + 1, at.x, at.y, at.z)
        }));
        let cells = Vec::from_iter((0..27).map(|n| {
            let [i, j, k] = [n % 3, n / 3 % 3, n / 9];
            let layer = |k| [[i, j, k], [i + 1, j, k], [i + 1, j + 1, k], [i, j + 1, k]];
            let corners = [layer(k), layer(k + 1)].concat().into_iter().map(index);
            corners.fold(format!("{} 5 0", n + 1), |line, v| format!("{line} {v}"))
        }));
        let (volume, surface) = volume_and_surface(&read(file(&nodes.join(","), &cells.join(","))));
        assert!((volume - 27.0).abs() < 1e-11, "{volume}");
        assert_eq!(surface, 6 * 18);
    }
}

#[test]
fn repeats_are_merged_wherever_they_stand() {
    let mesh = read(file(
        SQUARE,
        "1 2 2 7 1 1 2 3,2 2 2 7 1 1 3 4,3 2 2 -9 1 3 2 1",
    ));
    assert_eq!(&mesh.element_numbers[..], &[1, 2][..]);
    assert_eq!(groups(&mesh, 0), &[9, 7][..]);
    assert_eq!(groups(&mesh, 1), &[7][..]);
}

#[test]
fn sparse_numbers_cost_no_memory_and_unused_nodes_go() {
    let heap = heap();
    let big = "9000000000000000000";
    let bytes = file(
        &format!("{big} 0 0 4,5 9 9 9,70 2 0 4,3 0 1 4"),
        &format!("1 2 0 70 3 {big}"),
    );
    let mesh = read_gmsh(&heap, bytes.as_bytes()).unwrap();
    assert_eq!(&mesh.coordinates[..], &[0.0, 0.0, 2.0, 0.0, 0.0, 1.0][..]);
    assert_eq!(&mesh.elements[..], &[1, 2, 0][..]);
    assert!(heap.peak_bytes() < 2000);
}

#[test]
fn refusals_name_the_cause_and_the_place() {
    let good = file(SQUARE, "1 2 0 1 2 3");
    assert_refused("solid cube", "not a Gmsh mesh");
    assert_refused("$ A Nastran comment\nGRID 1", "not a Gmsh mesh");
    assert_refused(good.replace("2.2", "3"), "line 2: MSH version \"3\"");
    assert_refused(
        good.replace("\n4\n", "\n4000000000\n"),
        "line 5: 4000000000 nodes cannot fit",
    );
    assert_refused(
        good.replace("\n4\n", "\n3\n"),
        "line 9: expected the end of section \"Nodes\"",
    );
    assert_refused(
        good.replace("2 1 0 0", "2 1,0 0 0").replace('\n', "\r\n"),
        "line 7: expected a finite number, found \"1,0\"",
    );
    assert_refused(good.replace("2 1 0 0", "2 nan 0 0"), "found \"nan\"");
    assert_refused(
        good.replace("4 0 1 0", "3 0 1 0"),
        "two nodes have the number 3",
    );
    assert_refused(file(SQUARE, "1 2 0 1 2 8"), "line 13: element 1 has node 8");
    assert_refused(file(SQUARE, "1 1 0 1 2"), "Physical Surface");
    assert_refused(
        file(SQUARE, "1 3 0 1 2 3 4,2 5 0 1 2 3 4 1 2 3 4"),
        "hexahedron 2 is flat or crosses itself",
    );
    assert_refused(file(SQUARE, "1 34 0 1 2 3"), "line 13: element type 34");
    assert_refused(
        file("1 0 0 0,2 1 0 0,3 1 1 0.25,4 0 1 0", "1 3 0 1 2 3 4"),
        "node 3 has z = 0.25",
    );
    assert_refused(
        &PLATES[3][..1000],
        "byte 1000: the file ends without $EndElements",
    );
    let many = Vec::from_iter((1..=65).map(|group| format!("{group} 2 1 {group} 1 2 3")));
    assert_refused(
        file(SQUARE, &many.join(",")),
        "more than 64 physical groups",
    );
}

#[test]
fn a_file_cut_anywhere_inside_a_section_is_refused() {
    for bytes in fixtures() {
        for length in 0..bytes.len() {
            let cut = &bytes[..length];
            let whole = [&b"$EndElements"[..], b"$EndPeriodic", b"$ENDELM"]
                .iter()
                .any(|end| cut.trim_ascii_end().ends_with(end));
            assert_eq!(read_gmsh(&heap(), cut).is_ok(), whole, "{length} bytes");
        }
    }
}

#[test]
fn a_damaged_file_is_refused_or_gives_a_consistent_mesh() {
    let mut random = Random(6);
    let mut accepted = 0;
    for original in fixtures().cycle().take(12_000) {
        let heap = heap();
        let mut bytes = original.to_vec();
        for _ in 0..1 + random.below(3) {
            let at = random.below(bytes.len());
            match random.below(4) {
                0 => bytes[at] = random.bits() as u8,
                1 => drop(bytes.remove(at)),
                _ => bytes[at] = b"0123459 -\n\0\x01\x02\xff"[random.below(14)],
            }
        }
        if let Ok(mesh) = read_gmsh(&heap, &bytes) {
            let mut vertices = mesh
                .elements
                .iter()
                .chain(&mesh.facets[..])
                .chain(mesh.curved_edges.as_flattened());
            assert!(vertices.all(|&v| point(&mesh, v).iter().all(|x| x.is_finite())));
            assert!(
                (0..mesh.elements.len() / (mesh.dimension + 1))
                    .all(|e| !groups(&mesh, e).is_empty())
            );
            assert!(
                mesh.links
                    .iter()
                    .all(|link| link.transform.iter().all(|x| x.is_finite()))
            );
            accepted += 1;
        }
        // An element of high order is cut into at most 256 pieces.
        let allowance = if original == OTHERS[4] { 1 << 20 } else { 0 };
        assert!(heap.peak_bytes() < 40 * bytes.len() + allowance);
    }
    assert!(accepted > 500);
}

#[test]
fn any_allocation_may_fail() {
    let utf16 = Vec::from_iter(text(PLATES[0]).encode_utf16().flat_map(u16::to_be_bytes));
    for bytes in Vec::from_iter(fixtures()).into_iter().chain([&utf16[..]]) {
        assert!(fail_each_allocation(|heap| read_gmsh(heap, bytes).map(drop)) > 20);
    }
}
