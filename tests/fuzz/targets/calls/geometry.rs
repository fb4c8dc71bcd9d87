//! The calls that set or change the mesh.

use super::abi::*;
use super::bytes::Bytes;
use super::call::call;
use super::host;
use super::session::Session;

struct SmallMesh {
    dimension: usize,
    coordinates: &'static [f64],
    elements: &'static [i32],
}

const MESHES: [SmallMesh; 8] = [
    SmallMesh {
        dimension: 2,
        coordinates: &[0., 0., 1., 0., 1., 1., 0., 1., 0.5, 0.5],
        elements: &[0, 1, 4, 1, 2, 4, 2, 3, 4, 3, 0, 4],
    },
    SmallMesh {
        dimension: 2,
        coordinates: &[0., 0., 1., 0., 0., 1., -1., 0., 0., -1.],
        elements: &[0, 1, 2, 0, 2, 3, 0, 3, 4, 0, 4, 1],
    },
    SmallMesh {
        dimension: 2,
        coordinates: &[0., 0., 1., 0., 0., 1.],
        elements: &[0, 1, 2],
    },
    SmallMesh {
        dimension: 2,
        coordinates: &[0., 0., 1., 0., 0., 1., 2., 0., 3., 0., 2., 1.],
        elements: &[0, 1, 2, 3, 4, 5],
    },
    SmallMesh {
        dimension: 2,
        coordinates: &[0., 0., 1., 0., 1., 1., 0., 1.],
        elements: &[0, 1, 2, 0, 2, 3],
    },
    SmallMesh {
        dimension: 3,
        coordinates: &[0., 0., 0., 1., 0., 0., 0., 1., 0., 0., 0., 1.],
        elements: &[0, 1, 2, 3],
    },
    SmallMesh {
        dimension: 3,
        coordinates: &[0., 0., 0., 1., 0., 0., 0., 1., 0., 0., 0., 1., 0., 0., -1.],
        elements: &[0, 1, 2, 3, 0, 1, 2, 4],
    },
    SmallMesh {
        dimension: 3,
        coordinates: &[
            0., 0., 0., 1., 0., 0., 0., 1., 0., 1., 1., 0., 0., 0., 1., 1., 0., 1., 0., 1., 1., 1.,
            1., 1.,
        ],
        elements: &[
            0, 1, 3, 7, 0, 1, 5, 7, 0, 2, 3, 7, 0, 2, 6, 7, 0, 4, 5, 7, 0, 4, 6, 7,
        ],
    },
];

impl Session<'_, '_> {
    pub fn set_mesh(&mut self, bytes: &mut Bytes) {
        match MESHES.get(bytes.below(MESHES.len() + 1)) {
            Some(mesh) => self.set_small_mesh(mesh, bytes),
            None => self.set_builtin_mesh(bytes),
        }
    }

    fn set_small_mesh(&mut self, mesh: &SmallMesh, bytes: &mut Bytes) {
        let d = mesh.dimension;
        let scale = bytes.real();
        let base = self.size(c"index_base") as i32;
        let mut coordinates: Vec<f64> = mesh.coordinates.iter().map(|x| scale * x).collect();
        let mut elements: Vec<i32> = mesh.elements.iter().map(|vertex| vertex + base).collect();
        let mut regions = vec![1, 0, 0, 0, 0, 0];
        let mut vertex_count = (coordinates.len() / d) as i32;
        let mut element_count = (elements.len() / (d + 1)) as i32;
        match bytes.below(8) {
            0..3 => {}
            3 => bytes.disturb(&mut coordinates, Bytes::real),
            4 => bytes.disturb(&mut elements, |bytes| bytes.int(&[0, 1, 2, 3, 4, 5])),
            5 => bytes.disturb(&mut regions, Bytes::region),
            6 => {
                vertex_count = bytes.count(vertex_count as usize);
                element_count = bytes.count(element_count as usize);
            }
            _ => {
                let stretch = bytes.real();
                let shift = bytes.real();
                for x in coordinates.iter_mut().step_by(d) {
                    *x = stretch * *x + shift;
                }
            }
        }
        let accepted = call!(
            self,
            ailfem_set_mesh,
            d as i32,
            vertex_count,
            &coordinates,
            element_count,
            &elements,
            &regions
        );
        if accepted {
            self.shared.dimension.set(d);
            self.tag_sides(bytes.below(2) == 0);
        }
    }

    fn set_builtin_mesh(&mut self, bytes: &mut Bytes) {
        let names = [
            c"square", c"cube", c"square", c"square", c"cube", c"lshape", c"fichera",
        ];
        call!(self, ailfem_set_builtin_mesh, &bytes.text(&names));
        self.shared.dimension.set(self.size(c"dimension"));
    }

    /// Tags the sides x = 0, x = 1, y = 0, y = 1 with 1 to 4 and the rest with 5; or else all with
    /// 1.
    fn tag_sides(&mut self, apart: bool) {
        let d = self.size(c"dimension");
        let base = self.size(c"index_base");
        let count = self.size(c"facets");
        let mut facets = vec![0; d * count];
        let mut x = vec![0.0; d * self.size(c"vertices")];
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
        let tag = bytes.tag();
        let origin = vec![0.0; 3];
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
        let how = bytes.below(8);
        let pattern = bytes.byte();
        let rounds = bytes.pick(&[1, 1, 1, 2, 3, 1, 1, 120]);
        let miscount = bytes.int(&[i32::MAX]);
        for _ in 0..rounds {
            let before = self.size(c"elements");
            let mark = |element: usize| match how % 4 {
                0 => 1,
                1 => u8::from(element == usize::from(pattern) % before),
                _ => pattern & (1 << (element % 8)),
            };
            let marks = (0..before).map(mark).collect::<Vec<_>>();
            let count = miscount.min(before as i32);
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
