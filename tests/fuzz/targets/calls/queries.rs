//! The calls that read. Each output starts as NaN, so one that is left unwritten counts as not
//! finite.

use super::abi::*;
use super::bytes::Bytes;
use super::call::call;
use super::host;
use super::session::Session;
use crate::targets::report::assert_finite;
use std::ffi::{CStr, c_char};

type GetResult = unsafe extern "C" fn(Handle, i32, *const c_char, *mut f64) -> i32;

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
    pub fn read(&self, what: &CStr, len: usize, read: impl FnOnce(*mut f64) -> bool) {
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
        match bytes.below(10) {
            0 | 1 => self.evaluate(bytes),
            2 => self.read_integral(bytes),
            3 => self.read(c"a boundary flux", 1, |out| {
                call!(self, ailfem_get_boundary_flux, bytes.tag(), out)
            }),
            4 => self.read_force(bytes),
            5 => self.read_history(c"a level's result", ailfem_get_level_result, bytes),
            6 => self.read_history(c"a step's result", ailfem_get_step_result, bytes),
            7 => self.read_string(bytes),
            8 => self.read_indices(bytes),
            _ => self.read_everything(),
        }
    }

    fn evaluate(&self, bytes: &mut Bytes) {
        let d = self.size(c"dimension");
        let point = bytes.reals(3);
        let mut element = 0;
        // The three outputs lie one after the other.
        self.read(c"a point value", 1 + 2 * d, |u| {
            let gradient = u.wrapping_add(1);
            let flux = gradient.wrapping_add(d);
            call!(
                self,
                ailfem_evaluate,
                1,
                &point,
                u,
                gradient,
                flux,
                &raw mut element
            )
        });
    }

    fn read_integral(&self, bytes: &mut Bytes) {
        let name = bytes.text(&[c"measure", c"integral", c"energy", c"coenergy"]);
        self.read(c"an integral", 1, |out| {
            call!(self, ailfem_get_integral, bytes.region(), &name, out)
        });
    }

    fn read_force(&self, bytes: &mut Bytes) {
        let body = vec![bytes.int(&[1, 0]), bytes.int(&[1, 0])];
        let center = bytes.reals(3);
        let count = bytes.count(2);
        self.read(c"a force", 6, |force| {
            let torque = force.wrapping_add(3);
            call!(self, ailfem_get_force, count, &body, &center, force, torque)
        });
    }

    fn read_history(&self, what: &CStr, get_result: GetResult, bytes: &mut Bytes) {
        let index = bytes.int(&[0, 1, 2, 3, 5, 8]);
        let name = bytes.text(&RESULTS);
        self.read(what, 1, |out| call!(self, get_result, index, &name, out));
    }

    fn read_string(&self, bytes: &mut Bytes) {
        let name = bytes.text(&[c"scheme", c"symmetry", c"theta"]);
        let mut out = [0; 24];
        let capacity = bytes.below(out.len()) as i64;
        call!(self, ailfem_get_string, &name, capacity, out.as_mut_ptr());
        let mut warning = [0; 512];
        let index = capacity as i32 % 3;
        call!(self, ailfem_get_warning, index, 512, warning.as_mut_ptr());
    }

    fn read_indices(&self, bytes: &mut Bytes) {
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

    fn read_everything(&self) {
        self.read_arrays();
        self.read_results();
        for write in [ailfem_write_vtu, ailfem_write_msh, ailfem_write_history] {
            call!(self, write, Some(host::discard as _), Handle::default());
        }
    }
}
