//! The calls that set or change the mesh.

use super::*;

/// A dimension, coordinates and elements.
const MESHES: [(usize, &[f64], &[i32]); 8] = [
    (
        2,
        &[0., 0., 1., 0., 1., 1., 0., 1., 0.5, 0.5],
        &[0, 1, 4, 1, 2, 4, 2, 3, 4, 3, 0, 4],
    ),
    (
        2,
        &[0., 0., 1., 0., 0., 1., -1., 0., 0., -1.],
        &[0, 1, 2, 0, 2, 3, 0, 3, 4, 0, 4, 1],
    ),
    (2, &[0., 0., 1., 0., 0., 1.], &[0, 1, 2]),
    (
        2,
        &[0., 0., 1., 0., 0., 1., 2., 0., 3., 0., 2., 1.],
        &[0, 1, 2, 3, 4, 5],
    ),
    (2, &[0., 0., 1., 0., 1., 1., 0., 1.], &[0, 1, 2, 0, 2, 3]),
    (
        3,
        &[0., 0., 0., 1., 0., 0., 0., 1., 0., 0., 0., 1.],
        &[0, 1, 2, 3],
    ),
    (
        3,
        &[0., 0., 0., 1., 0., 0., 0., 1., 0., 0., 0., 1., 0., 0., -1.],
        &[0, 1, 2, 3, 0, 1, 2, 4],
    ),
    (
        3,
        &[
            0., 0., 0., 1., 0., 0., 0., 1., 0., 1., 1., 0., 0., 0., 1., 1., 0., 1., 0., 1., 1., 1.,
            1., 1.,
        ],
        &[
            0, 1, 3, 7, 0, 1, 5, 7, 0, 2, 3, 7, 0, 2, 6, 7, 0, 4, 5, 7, 0, 4, 6, 7,
        ],
    ),
];

impl Session<'_, '_> {
    pub fn set_mesh(&mut self, bytes: &mut Bytes) {
        if let Some(&(d, coordinates, elements)) = MESHES.get(bytes.below(MESHES.len() + 1)) {
            let (scale, base) = (bytes.real(), self.size(c"index_base") as i32);
            let mut coordinates: Vec<f64> = coordinates.iter().map(|x| scale * x).collect();
            let mut elements: Vec<i32> = elements.iter().map(|vertex| vertex + base).collect();
            let (mut regions, mut counts) = (
                vec![0; 6],
                [coordinates.len() / d, elements.len() / (d + 1)].map(|n| n as i32),
            );
            regions[0] = 1;
            match bytes.below(8) {
                0..3 => {}
                3 => bytes.disturb(&mut coordinates, Bytes::real),
                4 => bytes.disturb(&mut elements, |bytes| bytes.int(&[0, 1, 2, 3, 4, 5])),
                5 => bytes.disturb(&mut regions, Bytes::region),
                6 => counts = counts.map(|count| bytes.count(count as usize)),
                _ => {
                    let (stretch, shift) = (bytes.real(), bytes.real());
                    coordinates
                        .iter_mut()
                        .step_by(d)
                        .for_each(|x| *x = stretch * *x + shift);
                }
            }
            if call!(
                self,
                ailfem_set_mesh,
                d as i32,
                counts[0],
                &coordinates,
                counts[1],
                &elements,
                &regions
            ) {
                self.shared.dimension.set(d);
                self.tag_sides(bytes.below(2) == 0);
            }
        } else {
            let names = [
                c"square", c"cube", c"square", c"square", c"cube", c"lshape", c"fichera",
            ];
            call!(self, ailfem_set_builtin_mesh, &bytes.text(&names));
            self.shared.dimension.set(self.size(c"dimension"));
        }
    }

    /// Tags the sides x = 0, x = 1, y = 0, y = 1 with 1 to 4 and the rest with 5; or else all with 1.
    fn tag_sides(&mut self, apart: bool) {
        let (d, base, count) = (
            self.size(c"dimension"),
            self.size(c"index_base"),
            self.size(c"facets"),
        );
        let (mut facets, mut x) = (vec![0; d * count], vec![0.0; d * self.size(c"vertices")]);
        call!(
            self,
            ailfem_get_facets,
            facets.len() as i64,
            facets.as_mut_ptr()
        );
        call!(self, ailfem_get_vertices, x.len() as i64, x.as_mut_ptr());
        let on = |facet: &[i32], side: usize| {
            facet
                .iter()
                .all(|&v| x[d * (v as usize - base) + side / 2] == (side % 2) as f64)
        };
        let side = |facet| (0..4).find(|&side| !apart || on(facet, side)).unwrap_or(4) as i32;
        let tags: Vec<i32> = facets.chunks(d).map(|facet| 1 + side(facet)).collect();
        call!(self, ailfem_tag_facets, count as i32, &facets, &tags);
    }

    pub fn set_tags_or_shape(&mut self, bytes: &mut Bytes) {
        let (tag, origin) = (bytes.tag(), vec![0.0; 3]);
        match bytes.below(8) {
            0 | 1 => {
                let facet: Vec<i32> = (0..3)
                    .map(|_| bytes.int(&[0, 1, 2, 3, 4, 5, 6, 7]))
                    .collect();
                call!(self, ailfem_tag_facets, bytes.count(1), &facet, &vec![tag])
            }
            2 => call!(self, ailfem_tag_boundary, tag),
            3 => call!(self, ailfem_set_circle, tag, &bytes.reals(2), bytes.real()),
            4 => call!(self, ailfem_set_sphere, tag, &bytes.reals(3), bytes.real()),
            5 => call!(
                self,
                ailfem_set_cylinder,
                tag,
                &bytes.reals(3),
                &bytes.reals(3),
                bytes.real()
            ),
            6 if self.size(c"dimension") == 2 => call!(self, ailfem_set_circle, tag, &origin, 1.0),
            6 => call!(self, ailfem_set_sphere, tag, &origin, 1.0),
            _ => call!(
                self,
                ailfem_set_projection,
                tag,
                Some(host::projection as _),
                self.script(bytes)
            ),
        };
    }

    /// Refines or coarsens, at times over and over.
    pub fn remesh(&mut self, bytes: &mut Bytes) {
        let (how, pattern) = (bytes.below(8), bytes.byte());
        let (rounds, miscount) = (
            bytes.pick(&[1, 1, 1, 2, 3, 1, 1, 120]),
            bytes.int(&[i32::MAX]),
        );
        for _ in 0..rounds {
            let before = self.size(c"elements");
            let mark = |element: usize| match how % 4 {
                0 => 1,
                1 => u8::from(element == usize::from(pattern) % before),
                _ => pattern & (1 << (element % 8)),
            };
            let (marks, count) = (
                (0..before).map(mark).collect::<Vec<_>>(),
                miscount.min(before as i32),
            );
            let done = match how {
                0..4 => self.is_small() && call!(self, ailfem_refine, count, &marks),
                _ => call!(self, ailfem_coarsen, count, &marks),
            };
            if !done || self.size(c"elements") == before {
                break;
            }
        }
        self.read_arrays();
    }
}
