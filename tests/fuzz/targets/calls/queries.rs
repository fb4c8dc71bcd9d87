//! The calls that read. Each output starts as NaN, so one that is left unwritten counts as not finite.

use super::*;

const RESULTS: [&CStr; 12] = [
    c"estimator",
    c"energy",
    c"integral",
    c"energy_norm",
    c"initial_energy",
    c"energy_drop",
    c"step_length",
    c"quotient",
    c"error",
    c"contraction",
    c"unknowns",
    c"seconds",
];

impl Session<'_, '_> {
    /// Lets `read` fill `len` values, and checks them if it says that it did.
    fn read(&self, what: &CStr, len: usize, read: impl FnOnce(*mut f64) -> bool) {
        let mut values = vec![f64::NAN; len];
        if read(values.as_mut_ptr()) {
            assert_finite(&what.to_string_lossy(), values);
        }
    }

    pub fn read_arrays(&self) {
        let [d, vertices, elements] =
            [c"dimension", c"vertices", c"elements"].map(|name| self.size(name));
        self.read(c"a vertex", d * vertices, |out| {
            call!(self, ailfem_get_vertices, (d * vertices) as i64, out)
        });
        self.read(c"the solution", vertices, |out| {
            call!(self, ailfem_get_solution, vertices as i64, out)
        });
        self.read(c"an indicator", elements, |out| {
            call!(self, ailfem_get_indicators, elements as i64, out)
        });
    }

    pub fn read_results(&self) {
        for name in RESULTS {
            self.read(name, 1, |out| {
                call!(self, ailfem_get_real, name.as_ptr(), out)
            });
        }
    }

    pub fn query(&self, bytes: &mut Bytes) {
        let (d, indices) = (self.size(c"dimension"), [0, 1, 2, 3, 5, 8]);
        match bytes.below(10) {
            0 | 1 => {
                let (points, mut element) = (bytes.reals(3), 0);
                // SAFETY: the three outputs lie one after the other, in 1 + 2d values.
                let split = |out: *mut f64| unsafe { (out.add(1), out.add(1 + d)) };
                self.read(c"a point value", 1 + 2 * d, |out| {
                    call!(
                        self,
                        ailfem_evaluate,
                        1,
                        &points,
                        out,
                        split(out).0,
                        split(out).1,
                        &raw mut element
                    )
                });
            }
            2 => {
                let name = bytes.text(&[c"measure", c"integral", c"energy", c"coenergy"]);
                self.read(c"an integral", 1, |out| {
                    call!(self, ailfem_get_integral, bytes.region(), &name, out)
                });
            }
            3 => self.read(c"a boundary flux", 1, |out| {
                call!(self, ailfem_get_boundary_flux, bytes.tag(), out)
            }),
            4 => self.read(c"a force", 6, |out| {
                let (body, center) = (vec![bytes.int(&[1, 0]), bytes.int(&[1, 0])], bytes.reals(3));
                call!(
                    self,
                    ailfem_get_force,
                    bytes.count(2),
                    &body,
                    &center,
                    out,
                    out.wrapping_add(3)
                )
            }),
            5 => self.read(c"a level's result", 1, |out| {
                call!(
                    self,
                    ailfem_get_level_result,
                    bytes.int(&indices),
                    &bytes.text(&RESULTS),
                    out
                )
            }),
            6 => self.read(c"a step's result", 1, |out| {
                call!(
                    self,
                    ailfem_get_step_result,
                    bytes.int(&indices),
                    &bytes.text(&RESULTS),
                    out
                )
            }),
            7 => {
                let (name, mut out) = (bytes.text(&[c"scheme", c"symmetry", c"theta"]), [0; 24]);
                call!(
                    self,
                    ailfem_get_string,
                    &name,
                    bytes.below(out.len()) as i64,
                    out.as_mut_ptr()
                );
            }
            8 => {
                let get = bytes.pick(&[
                    ailfem_get_elements,
                    ailfem_get_regions,
                    ailfem_get_facets,
                    ailfem_get_facet_tags,
                ]);
                let mut out = vec![0; 4 * usize::from(bytes.byte())];
                call!(self, get, out.len() as i64, out.as_mut_ptr());
                assert!(
                    out.iter().all(|&entry| entry >= 0),
                    "a negative index or label"
                );
            }
            _ => {
                self.read_arrays();
                self.read_results();
                for write in [ailfem_write_vtu, ailfem_write_msh, ailfem_write_history] {
                    call!(self, write, Some(host::discard as _), Handle::default());
                }
            }
        }
    }
}
