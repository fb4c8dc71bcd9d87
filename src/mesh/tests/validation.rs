//! What `Mesh::new` and the tags accept and refuse.

use super::support::*;

/// Messages count from 1.
fn simplices<const D: usize, const V: usize>(
    points: &[[f64; D]],
    cells: &[[u32; V]],
) -> Result<Mesh> {
    Mesh::new(
        &heap(),
        D,
        points.as_flattened(),
        cells.as_flattened(),
        &[],
        1,
    )
}

#[test]
fn faulty_triangles_are_named() {
    let points = [
        [0.0, 0.0],
        [1.0, 0.0],
        [0.0, 1.0],
        [1.0, 1.0],
        [0.5, 0.5],
        [0.2, 0.1],
        [2.0, 2.0],
    ];
    let refused = |cells: &[[u32; 3]], words| {
        assert_refused(simplices(&points, cells), ErrorKind::Mesh, words)
    };
    refused(&[], "no elements");
    refused(
        &[[0, 1, 2], [1, 2, 7]],
        "element 2 has vertex 8, which is out of range",
    );
    refused(&[[0, 1, u32::MAX - 3]], "element 1 has vertex -3");
    refused(&[[0, 1, 2], [0, 3, 4]], "element 2 is flat");
    refused(&[[0, 1, 1]], "element 1 is flat: it repeats vertex 2");
    refused(
        &[[0, 1, 2], [1, 2, 3], [2, 1, 0]],
        "element 3 repeats element 1",
    );
    refused(
        &[[0, 1, 2], [1, 2, 5]],
        "element 2 is folded over element 1",
    );
    refused(
        &[[0, 1, 2], [1, 2, 3], [1, 2, 6]],
        "element 3 shares the edge (2, 3) with elements 1 and 2",
    );
    refused(
        &[[1, 4, 3], [4, 2, 3], [0, 1, 2]],
        "element 3 has a hanging node: vertex 5 lies on the edge (2, 3)",
    );
    assert_refused(
        simplices(&[[0.1, 0.3], [0.2, 0.6], [0.3, 0.9]], &[[0, 1, 2]]),
        ErrorKind::Mesh,
        "flat",
    );
    for bad in [f64::NAN, f64::INFINITY, -1e200] {
        let mesh = simplices(&[[0.0, 0.0], [1.0, 0.0], [0.0, bad]], &[[0, 1, 2]]);
        assert_refused(
            mesh,
            ErrorKind::Mesh,
            "element 1: vertex 3 has the coordinate",
        );
    }
}

#[test]
fn faulty_tetrahedra_are_named() {
    let points = [
        [0., 0., 0.],
        [1., 0., 0.],
        [0., 1., 0.],
        [1., 1., 0.],
        [0., 0., 1.],
        [0., 0., -1.],
        [0.5, 0., 0.],
        [0.3, 0.3, 0.],
        [0.1, 0.1, 2.],
    ];
    let refused = |cells: &[[u32; 4]], words| {
        assert_refused(simplices(&points, cells), ErrorKind::Mesh, words)
    };
    refused(&[[0, 1, 2, 3]], "element 1 is flat");
    refused(&[[0, 1, 2, 4], [4, 2, 0, 1]], "element 2 repeats element 1");
    refused(
        &[[0, 1, 2, 4], [1, 0, 8, 2]],
        "element 2 is folded over element 1",
    );
    refused(
        &[[0, 1, 2, 4], [0, 1, 2, 5], [0, 1, 2, 8]],
        "element 3 shares the face (1, 2, 3)",
    );
    refused(
        &[[0, 1, 2, 4], [0, 6, 2, 5], [6, 1, 2, 5]],
        "element 1 has a hanging node: vertex 7",
    );
    refused(
        &[[0, 1, 2, 4], [0, 1, 7, 5], [1, 2, 7, 5], [2, 0, 7, 5]],
        "element 1 has a hanging node: vertex 8",
    );
    refused(
        &[[0, 1, 2, 4], [1, 2, 3, 4], [0, 1, 3, 5], [0, 2, 3, 5]],
        "does not conform",
    );
}

#[test]
fn a_refusal_can_speak_in_the_numbers_of_a_file() {
    let numbering = Numbering::File {
        elements: &[71, 82, 93],
        nodes: &[10, 20, 30, 40, 50],
    };
    let build = |middle: f64, cells: &[u32]| {
        let points = [0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1.0, 1.0, 0.5, middle];
        Mesh::with_numbering(&heap(), 2, &points, cells, &[], numbering)
    };
    let refused = |result: Result<Mesh>, words| assert_refused(result, ErrorKind::Mesh, words);
    refused(
        build(0.5, &[0, 1, 1]),
        "element 71 is flat: it repeats node 20",
    );
    refused(
        build(0.5, &[0, 1, 2, 2, 1, 0]),
        "element 82 repeats element 71",
    );
    refused(
        build(f64::NAN, &[0, 1, 4]),
        "element 71: node 50 has the coordinate NaN",
    );
    refused(
        build(0.5, &[1, 4, 3, 4, 2, 3, 0, 1, 2]),
        "element 93 has a hanging node: node 50 lies on the edge (20, 30)",
    );
    let mut mesh = build(0.5, &[0, 1, 2]).unwrap();
    assert_refused(
        Shapes::new(&heap()).set_midpoints(&mut mesh, &[[0, 1]], &[0.5, 9.0], numbering),
        ErrorKind::Mesh,
        "the middle node of the edge [10, 20] is farther off",
    );
}

/// The mesh with one element alone bisected, at a middle that is rounded as in a file.
fn with_one_bisected(mesh: &Mesh, element: ElementId) -> MeshArrays {
    let cell = mesh.element(element);
    let middle = (mesh.point(cell[0]) + mesh.point(cell[1])) / 2.0;
    let rounded = middle.map(|x| (x * 1e8).round() / 1e8);
    let new_vertex = mesh.vertex_count() as u32;
    let mut arrays = MeshArrays::of(mesh);
    arrays
        .coordinates
        .extend(rounded.iter().take(mesh.dimension()));
    arrays.elements[cell.len() * element.index() + 1] = new_vertex;
    arrays.elements.push(new_vertex);
    arrays.elements.extend(VertexId::as_raw(&cell[1..]));
    arrays
}

#[test]
fn one_bisected_element_among_many_is_noticed_after_rounding() {
    for mesh in [load(2, SKEWED), load(3, BLOCK)] {
        for element in mesh.element_ids().step_by(17) {
            if mesh.across(Side::new(element, 2)).is_some() {
                let result = with_one_bisected(&mesh, element).build();
                assert_refused(result, ErrorKind::Mesh, "hanging node");
            }
        }
    }
}

#[test]
fn unusual_meshes_are_accepted_and_so_are_their_refinements() {
    let far = |text, dimension| {
        let arrays = MeshArrays::parse(dimension, text);
        arrays.mapped(|x| x.add_scalar(1e9)).build()
    };
    let slit = [
        [0.0, 0.0],
        [1.0, 0.0],
        [0.0, 1.0],
        [-1.0, 0.0],
        [0.0, -1.0],
        [1.0, 0.0],
    ];
    let cut = [
        [0., 0., 0.],
        [0., 0., 1.],
        [1., 0., 0.],
        [-1., 1., 0.],
        [-1., -1., 0.],
        [1., 0., 0.],
    ];
    let meshes = [
        simplices(&slit, &[[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 5]]),
        simplices(&cut, &[[0, 1, 2, 3], [0, 1, 3, 4], [0, 1, 4, 5]]),
        // Two parts that touch in a vertex, and an unused vertex.
        simplices(&slit, &[[0, 1, 2], [0, 3, 4]]),
        simplices(
            &[[0., 0.], [1., 0.], [0., 1.], [5., 0.], [6., 0.], [5., 1.]],
            &[[0, 1, 2], [3, 5, 4]],
        ),
        simplices(
            &[[0., 0.], [1., 0.], [0.5, 1e-10], [0.5, -1.]],
            &[[0, 1, 2], [0, 1, 3]],
        ),
        simplices(
            &[
                [0., 0., 0.],
                [1., 0., 0.],
                [0., 1., 0.],
                [0.3, 0.3, 1e-10],
                [0., 0., -1.],
            ],
            &[[0, 1, 2, 3], [0, 1, 2, 4]],
        ),
        Ok(ring(5, TAU)),
        far(SKEWED, 2),
        far(BLOCK, 3),
    ];
    for mesh in meshes {
        let mut mesh = mesh.unwrap();
        let mut random = Random(10);
        while mesh.element_count() < 2000 {
            mesh = refined(&mesh, &random_marks(&mesh, &mut random, 0.3));
        }
        assert_consistent(&mesh);
        assert_consistent(&MeshArrays::of(&mesh).build().unwrap());
    }
}

#[test]
fn built_in_meshes_have_their_sizes_and_tags() {
    for (name, elements, size, tags) in [
        ("lshape", 192, 3.0, &[8.0][..]),
        ("square", 64, 1.0, &[1.0; 4]),
        ("cube", 48, 1.0, &[1.0; 6]),
        ("fichera", 336, 7.0, &[24.0]),
    ] {
        let mesh = named(name);
        assert_eq!(mesh.element_count(), elements);
        assert!((total_measure(&mesh) - size).abs() < 1e-13);
        assert_eq!(
            tag_measures(&mesh),
            (1..).zip(tags.iter().copied()).collect()
        );
    }
    for (name, notch) in [("lshape", [0.5, -0.5, 0.0]), ("fichera", [0.5; 3])] {
        let mesh = named(name);
        let locator = Locator::new(&heap(), &mesh).unwrap();
        assert!(locator.locate(&mesh, &notch).is_none());
    }
    assert_refused(
        builtin(&heap(), "l-shape"),
        ErrorKind::Argument,
        "did you mean 'lshape'",
    );
}

#[test]
fn tags_add_up_and_a_bad_one_changes_nothing() {
    let mut mesh = simplices(
        &[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]],
        &[[0, 1, 2], [1, 2, 3]],
    )
    .unwrap();
    mesh.tag_facets(&[1, 0, 2, 1, 0, 1, 0, 1], &[5, 6, 4, 5])
        .unwrap();
    assert_refused(
        mesh.tag_facets(&[0, 2, 0, 3], &[8, 8]),
        ErrorKind::Mesh,
        "no element has the edge (1, 4)",
    );
    assert_refused(
        mesh.tag_facets(&[0, 77], &[8]),
        ErrorKind::Mesh,
        "no element has the edge (1, 78)",
    );
    assert_refused(
        mesh.tag_facets(&[0, 2], &[0]),
        ErrorKind::Argument,
        "must be positive",
    );
    mesh.tag_boundary(1).unwrap();
    assert_consistent(&mesh);
    let expected = [(1, 3.0), (4, 1.0), (5, 1.0), (6, 2f64.sqrt())];
    assert_eq!(tag_measures(&mesh), expected.into());
}
