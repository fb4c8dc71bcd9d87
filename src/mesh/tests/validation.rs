//! What `Mesh::new` and the tags accept and refuse.

use super::*;

fn triangles(points: &[[f64; 2]], cells: &[[u32; 3]]) -> Result<Mesh> {
    Mesh::new(
        &heap(),
        2,
        points.as_flattened(),
        cells.as_flattened(),
        &[],
        1,
    )
}

fn tetrahedra(points: &[[f64; 3]], cells: &[[u32; 4]]) -> Result<Mesh> {
    Mesh::new(
        &heap(),
        3,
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
        assert_refused(triangles(&points, cells), ErrorKind::Mesh, words)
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
        triangles(&[[0.1, 0.3], [0.2, 0.6], [0.3, 0.9]], &[[0, 1, 2]]),
        ErrorKind::Mesh,
        "flat",
    );
    for bad in [f64::NAN, f64::INFINITY, -1e200] {
        let mesh = triangles(&[[0.0, 0.0], [1.0, 0.0], [0.0, bad]], &[[0, 1, 2]]);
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
        assert_refused(tetrahedra(&points, cells), ErrorKind::Mesh, words)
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
fn one_bisected_element_among_many_is_noticed_after_rounding() {
    for (dimension, text) in [(2, SKEWED), (3, BLOCK)] {
        let mesh = load(dimension, text);
        for e in (0..mesh.element_count())
            .step_by(17)
            .filter(|&e| mesh.raw_across(4 * e as u32 + 2) != NONE)
        {
            let (mut x, mut elements, cell) = (
                mesh.coordinates().to_vec(),
                mesh.raw_elements().to_vec(),
                mesh.raw_element(e),
            );
            let middle = (mesh.point(cell[0]) + mesh.point(cell[1])) / 2.0;
            x.extend(
                middle
                    .iter()
                    .take(dimension)
                    .map(|x| (x * 1e8).round() / 1e8),
            );
            elements[(dimension + 1) * e + 1] = mesh.vertex_count() as u32;
            elements.extend([mesh.vertex_count() as u32].iter().chain(&cell[1..]));
            assert_refused(
                Mesh::new(&heap(), dimension, &x, &elements, &[], 0),
                ErrorKind::Mesh,
                "hanging node",
            );
        }
    }
}

#[test]
fn unusual_meshes_are_accepted_and_so_are_their_refinements() {
    let far = |text, dimension| {
        let (x, elements) = parse(dimension, text);
        Mesh::new(
            &heap(),
            dimension,
            &x.iter().map(|x| x + 1e9).collect::<Vec<_>>(),
            &elements,
            &[],
            0,
        )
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
        triangles(&slit, &[[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 5]]),
        tetrahedra(&cut, &[[0, 1, 2, 3], [0, 1, 3, 4], [0, 1, 4, 5]]),
        // Two parts that touch in a vertex, and an unused vertex.
        triangles(&slit, &[[0, 1, 2], [0, 3, 4]]),
        triangles(
            &[[0., 0.], [1., 0.], [0., 1.], [5., 0.], [6., 0.], [5., 1.]],
            &[[0, 1, 2], [3, 5, 4]],
        ),
        triangles(
            &[[0., 0.], [1., 0.], [0.5, 1e-10], [0.5, -1.]],
            &[[0, 1, 2], [0, 1, 3]],
        ),
        tetrahedra(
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
        let (mut mesh, mut random) = (mesh.unwrap(), Random(10));
        while mesh.element_count() < 2000 {
            mesh = refined(&mesh, &random_marks(&mesh, &mut random, 0.3));
        }
        assert_consistent(&mesh);
        assert_consistent(
            &Mesh::new(
                &heap(),
                mesh.dimension(),
                mesh.coordinates(),
                mesh.raw_elements(),
                &[],
                0,
            )
            .unwrap(),
        );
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
        assert!(mesh.element_count() == elements && (total_measure(&mesh) - size).abs() < 1e-13);
        assert!(
            tag_measures(&mesh)
                .into_iter()
                .eq((1..).zip(tags.iter().copied()))
        );
    }
    for (name, notch) in [("lshape", [0.5, -0.5, 0.0]), ("fichera", [0.5; 3])] {
        assert!(
            Locator::new(&heap(), &named(name))
                .unwrap()
                .raw_locate(&named(name), &notch)
                .is_none()
        );
    }
    assert_refused(
        builtin(&heap(), "l-shape"),
        ErrorKind::Argument,
        "did you mean 'lshape'",
    );
}

#[test]
fn tags_add_up_and_a_bad_one_changes_nothing() {
    let mut mesh = triangles(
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
    assert!(
        tag_measures(&mesh)
            .into_iter()
            .eq([(1, 3.0), (4, 1.0), (5, 1.0), (6, 2f64.sqrt())])
    );
}
