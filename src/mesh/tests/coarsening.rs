//! Coarsening undoes refinement.

use super::*;

#[test]
fn random_sweeps_stay_conforming_and_lead_back_to_the_first_mesh() {
    for first in samples() {
        let (mut mesh, mut random, mut removed) = (copied(&first), Random(4), 0);
        while mesh.element_count() < 8000 {
            let fine = refined(&mesh, &random_marks(&mesh, &mut random, 0.25));
            let marks = random_marks(&fine, &mut random, 0.85);
            let (first_child, kept);
            (mesh, first_child, kept) = coarsened(&fine, &marks);
            assert_consistent(&mesh);
            assert_same_facets(&first, &mesh);
            assert!(
                kept.is_sorted()
                    && (0..)
                        .zip(kept.iter())
                        .all(|(new, &old)| mesh.point(new) == fine.point(old))
            );
            assert_eq!(
                (first_child.len(), kept.len()),
                (mesh.element_count() + 1, mesh.vertex_count())
            );
            for (e, range) in first_child.windows(2).enumerate() {
                let children = range[0] as usize..range[1] as usize;
                assert!(
                    children.len() == 1
                        || children.len() == 2 && !marks[children.clone()].contains(&0)
                );
                assert!(
                    (children.map(|child| measure(&fine, child)).sum::<f64>() - measure(&mesh, e))
                        .abs()
                        < 1e-14
                );
            }
            removed += fine.vertex_count() - mesh.vertex_count();
        }
        assert!(removed > 50);
        assert_same(&coarsest(mesh), &first);
    }
}

#[test]
fn a_vertex_between_two_tags_stays() {
    let square = named("square");
    let mut mesh = refined(&square, &everywhere(&square));
    tag_where(&mut mesh, |ends| {
        ends.iter().all(|x| x.y == 0.0 && x.x <= 0.125).then_some(9)
    });
    tag_where(&mut mesh, |ends| {
        ends.iter()
            .all(|x| x.x == 0.625 && (x.y - 0.5).abs() <= 0.125)
            .then_some(8)
    });
    let coarse = coarsest(copied(&mesh));
    assert_same_facets(&coarse, &mesh);
    assert_eq!(coarse.vertex_count(), square.vertex_count() + 2);
}

#[test]
fn near_ties_around_a_vertex_do_not_lock_the_bisections() {
    // Each spoke is longer than the one before but ties with it; only the last is clearly longer than the first.
    let spoke = |i: u32| {
        (
            (TAU * f64::from(i) / 8.0).sin_cos(),
            1.0 + 0.6e-9 * f64::from(i),
        )
    };
    let rim = (0..8).map(spoke).flat_map(|((s, c), r)| [r * c, r * s]);
    let elements: Vec<u32> = (0..8).flat_map(|i| [8, i, (i + 1) % 8]).collect();
    let first = Mesh::new(
        &heap(),
        2,
        &rim.chain([0.0; 2]).collect::<Vec<_>>(),
        &elements,
        &[],
        0,
    )
    .unwrap();
    assert_same(&coarsest(refined(&first, &everywhere(&first))), &first);
}
