//! Threads and memory.

use super::support::*;
use crate::runtime::Runtime;
use crate::runtime::testing::fail_each_allocation;

#[test]
fn threads_and_reused_buffers_change_no_bit() {
    let rt = runtime(3);
    let shapes = Shapes::new(&heap());
    for mut mesh in [load(2, SKEWED), block()] {
        let mut into = named("fichera");
        let mut work = Refinement::new(&heap());
        let mut random = Random(8);
        while mesh.element_count() < 60_000 {
            let marks = random_marks(&mesh, &mut random, 0.2);
            mesh.refine(&rt, &shapes, &marks, &mut into, &mut work)
                .unwrap();
            assert_same(&into, &refined(&mesh, &marks));
            core::mem::swap(&mut mesh, &mut into);
        }
        assert_consistent(&mesh);
    }
}

/// Does everything to a built-in mesh that takes memory.
fn use_fully(heap: &Heap, name: &str) -> Result {
    let mut mesh = builtin(heap, name)?;
    let any_side = Side::new(ElementId::new(1), 1);
    let vertices: Vec<u32> = mesh.facet_vertices(any_side).map(VertexId::raw).collect();
    mesh.tag_facets(&vertices, &[9])?;
    mesh.link(1, 2, None)
        .inspect_err(|_| assert!(mesh.twins().is_empty()))?;

    let top = mesh.tagged_sides(4)?.next().unwrap();
    let [a, b, _] = mesh.side_vertices(top);
    let middle = (mesh.point(a) + mesh.point(b)) / 2.0 + Point::y() * 0.01;
    let middle = &middle.as_slice()[..mesh.dimension()];
    let mut shapes = Shapes::new(heap);
    shapes.set_midpoints(&mut mesh, &[[a.raw(), b.raw()]], middle, Numbering::Base(0))?;

    let mut fine = Mesh::empty(heap);
    let mut work = Refinement::new(heap);
    mesh.refine(
        &Runtime::new(heap),
        &shapes,
        &everywhere(&mesh),
        &mut fine,
        &mut work,
    )?;
    Locator::new(heap, &fine)?;
    let marks = everywhere(&fine);
    fine.coarsen(&marks, &mut mesh, &mut Buf::new(heap), &mut Buf::new(heap))?;
    Mesh::empty(heap).copy_from(&mesh)
}

#[test]
fn a_refused_allocation_leaks_nothing() {
    for name in ["square", "cube"] {
        let requests = fail_each_allocation(|heap| use_fully(heap, name));
        assert!(requests > 50);
    }
    let MeshArrays {
        coordinates,
        elements,
        ..
    } = MeshArrays::parse(3, HOLLOW);
    fail_each_allocation(|heap| Mesh::new(heap, 3, &coordinates, &elements, &[], 0).map(drop));
}

#[test]
fn a_small_buffer_fills_up_and_the_last_mesh_survives() {
    let buffer = vec![core::mem::MaybeUninit::uninit(); 256 << 10].leak();
    let small = Heap::in_buffer(buffer).unwrap();
    let mut mesh = builtin(&small, "lshape").unwrap();
    let mut into = Mesh::empty(&small);
    let mut work = Refinement::new(&small);
    let rt = Runtime::new(&small);
    let shapes = Shapes::new(&small);
    let mut random = Random(9);
    loop {
        let marks = random_marks(&mesh, &mut random, 0.1);
        match mesh.refine(&rt, &shapes, &marks, &mut into, &mut work) {
            Ok(()) => core::mem::swap(&mut mesh, &mut into),
            Err(_) => break,
        }
    }
    assert!(mesh.element_count() > 1200, "{}", mesh.element_count());
    assert_consistent(&mesh);

    let marks = marks_where(&mesh, |e| e.index() == 0);
    work = Refinement::new(&small);
    mesh.refine(&rt, &shapes, &marks, &mut into, &mut work)
        .unwrap();
    assert_same(&into, &refined(&mesh, &marks));
}
