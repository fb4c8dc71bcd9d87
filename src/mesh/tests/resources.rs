//! Threads and memory.

use super::*;
use crate::runtime::Runtime;
use crate::runtime::testing::fail_each_allocation;

#[test]
fn threads_and_reused_buffers_change_no_bit() {
    for first in [load(2, SKEWED), block()] {
        let (rt, shapes, mut random) = (runtime(3), Shapes::new(&heap()), Random(8));
        let (mut mesh, mut into, mut work) = (first, named("fichera"), Refinement::new(&heap()));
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

#[test]
fn a_refused_allocation_leaks_nothing() {
    for (dimension, name) in [(2, "square"), (3, "cube")] {
        let model = named(name);
        let requests = fail_each_allocation(|heap| {
            let (mut mesh, mut shapes) = (builtin(heap, name)?, Shapes::new(heap));
            mesh.tag_facets(&model.side_vertices(5)[..dimension], &[9])?;
            mesh.link(1, 2, None)
                .inspect_err(|_| assert!(mesh.twins().is_empty()))?;
            let [a, b, _] = mesh.side_vertices(
                mesh.facets()
                    .iter()
                    .find(|facet| facet.tag == 4)
                    .unwrap()
                    .raw_side(),
            );
            let middle = (mesh.point(a) + mesh.point(b)) / 2.0 + Point::y() * 0.01;
            shapes.set_midpoints(&mut mesh, &[[a, b]], &middle.as_slice()[..dimension])?;
            let (mut fine, mut work, marks) =
                (Mesh::empty(heap), Refinement::new(heap), everywhere(&mesh));
            mesh.refine(&Runtime::new(heap), &shapes, &marks, &mut fine, &mut work)?;
            Locator::new(heap, &fine)?;
            fine.raw_coarsen(
                &everywhere(&fine),
                &mut mesh,
                &mut Buf::new(heap),
                &mut Buf::new(heap),
            )?;
            Mesh::empty(heap).copy_from(&mesh)
        });
        assert!(requests > 50);
    }
    let (x, elements) = parse(3, HOLLOW);
    fail_each_allocation(|heap| Mesh::new(heap, 3, &x, &elements, &[], 0).map(drop));
}

#[test]
fn a_small_buffer_fills_up_and_the_last_mesh_survives() {
    let small =
        Heap::in_buffer(std::vec![core::mem::MaybeUninit::uninit(); 256 << 10].leak()).unwrap();
    let (mut mesh, mut into, mut work) = (
        builtin(&small, "lshape").unwrap(),
        Mesh::empty(&small),
        Refinement::new(&small),
    );
    let (rt, shapes, mut random) = (Runtime::new(&small), Shapes::new(&small), Random(9));
    while mesh
        .refine(
            &rt,
            &shapes,
            &random_marks(&mesh, &mut random, 0.1),
            &mut into,
            &mut work,
        )
        .is_ok()
    {
        core::mem::swap(&mut mesh, &mut into);
    }
    assert!(mesh.element_count() > 1200, "{}", mesh.element_count());
    assert_consistent(&mesh);
    let mut marks = std::vec![0; mesh.element_count()];
    marks[0] = 1;
    work = Refinement::new(&rt.heap);
    mesh.refine(&rt, &shapes, &marks, &mut into, &mut work)
        .unwrap();
    assert_same(&into, &refined(&mesh, &marks));
}
