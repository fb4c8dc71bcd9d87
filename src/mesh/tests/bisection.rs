use super::*;

#[test]
fn random_refinement_is_conforming() {
    for first in [load(2, SKEWED), named("lshape"), named("square"), named("cube"), named("fichera")] {
        let (mut mesh, mut random) = (refined(&first, &std::vec![0; first.element_count()]), Random(1));
        while mesh.element_count() < 20_000 {
            mesh = refined(&mesh, &random_marks(&mesh, &mut random, 0.1));
            assert_consistent(&mesh);
            assert_same_facets(&first, &mesh);
        }
        let total = |mesh: &Mesh| (0..mesh.element_count()).map(|e| measure(mesh, e)).sum::<f64>();
        assert!((total(&mesh) - total(&first)).abs() < 1e-10);
    }
}
