//! The calls that set the equation and the options.

use super::abi::*;
use super::bytes::Bytes;
use super::call::call;
use super::host;
use super::session::Session;
use std::ffi::CStr;

const LAWS: [(&CStr, &[f64]); 10] = [
    (c"constant", &[1.0]),
    (c"tensor", &[2.0, 1.0, 1.0, 2.0]),
    (c"tensor", &[2.0, 1.0, 0.0, 1.0, 2.0, 0.0, 0.0, 0.0, 1.0]),
    (c"exponential", &[1.0, 1.0, 1.0]),
    (c"carreau_yasuda", &[2.0, 1.0, 1.0, 0.5, 2.0]),
    (c"power", &[1.0, 3.0, 0.1]),
    (c"power", &[1.0, 1.5, 1e-3]),
    (c"forchheimer", &[1.0, 1.0]),
    (c"minimal_surface", &[]),
    (c"bh_table", &[0.0, 0.0, 1.0, 200.0, 1.5, 2000.0, 2.0, 5e4]),
];
const COEFFICIENTS: [&CStr; 8] = [
    c"1+t",
    c"2+1/(1+t)",
    c"1+x*x+t",
    c"exp(t)",
    c"t",
    c"1/(1+t)",
    c"if(t<0.01,1,5)",
    c"x+sqrt(t)",
];
const SCALARS: [&CStr; 10] = [
    c"x",
    c"x*y-z",
    c"sin(9*x)",
    c"1/x",
    c"log(y)",
    c"x<0.3",
    c"1e150*x",
    c"1e-160*y",
    c"sqrt(x)",
    c"1e308*(1-2*x)",
];
const VECTORS: [&CStr; 6] = [c"y,x", c"y,z,x", c"1/x,0", c"1e200,1", c"x<0.5,0,1", c"1"];
const CHOICES: [(&CStr, &[&CStr]); 6] = [
    (c"scheme", &[c"kacanov", c"zarantonello", c"newton"]),
    (c"linear_solver", &[c"multigrid", c"cholesky", c"auto"]),
    (
        c"symmetry",
        &[c"axisymmetric", c"axisymmetric_magnetic", c"cartesian"],
    ),
    (c"indicator", &[c"plain", c"weighted"]),
    (c"simd", &[c"portable", c"avx2", c"avx512", c"auto"]),
    (c"theta", &[c"0.3", c" 1 ", c"nan", c""]),
];
const REALS: [&CStr; 6] = [
    c"damping",
    c"theta",
    c"lambda",
    c"tolerance",
    c"relative_tolerance",
    c"exact_energy",
];
/// With values that are small or must be refused.
const INTEGERS: [(&CStr, &[i64]); 8] = [
    (c"degree", &[2, 3, 1, 2, 4, 5, 6, 0, 99]),
    (c"threads", &[2, 1, 3, 0, 1025]),
    (c"max_elements", &[1, 4, 30, 80, -1, i64::MIN]),
    (c"max_steps", &[1, 3, 30, 0, i64::MAX]),
    (c"index_base", &[1, 0, 2]),
    (c"line_search", &[0, 1, -1]),
    (c"coarsening", &[0, 1]),
    (c"thread_safe_callbacks", &[1, 0]),
];
const SCALAR: FieldFn = Some(host::field::<false>);
const VECTOR: FieldFn = Some(host::field::<true>);

impl Session<'_, '_> {
    pub fn set_law(&mut self, bytes: &mut Bytes) {
        let region = bytes.region();
        let gives = [0, 1, 2, 3];
        match bytes.below(8) {
            0..4 => {
                let (name, usual) = bytes.pick(&LAWS);
                let mut parameters = usual.to_vec();
                bytes.disturb(&mut parameters, Bytes::real);
                call!(
                    self,
                    ailfem_set_law,
                    region,
                    &bytes.text(&[name]),
                    bytes.count(usual.len()),
                    &parameters
                )
            }
            4 => call!(
                self,
                ailfem_set_law_formula,
                region,
                &bytes.text(&COEFFICIENTS)
            ),
            5 => {
                let mut b = vec![0.0, 1.0, 1.5, 2.0];
                let mut h = vec![0.0, 200.0, 2000.0, 5e4];
                bytes.disturb(&mut b, Bytes::real);
                bytes.disturb(&mut h, Bytes::real);
                call!(self, ailfem_set_law_table, region, bytes.count(4), &b, &h)
            }
            6 => {
                let gives = bytes.int(&gives);
                let user = self.script(bytes);
                call!(
                    self,
                    ailfem_set_law_coefficient,
                    region,
                    gives,
                    Some(host::coefficient as _),
                    user
                )
            }
            _ => call!(
                self,
                ailfem_set_law_flux,
                region,
                bytes.int(&gives),
                Some(host::flux as _),
                self.script(bytes)
            ),
        };
    }

    pub fn set_data(&mut self, bytes: &mut Bytes) {
        match bytes.below(14) {
            0 => call!(
                self,
                ailfem_set_source_constant,
                bytes.region(),
                bytes.real()
            ),
            1 => call!(
                self,
                ailfem_set_source_formula,
                bytes.region(),
                &bytes.text(&SCALARS)
            ),
            2 => call!(
                self,
                ailfem_set_source,
                bytes.region(),
                SCALAR,
                self.script(bytes)
            ),
            3 => call!(
                self,
                ailfem_set_flux_source_constant,
                bytes.region(),
                bytes.count(3),
                &bytes.reals(3)
            ),
            4 => call!(
                self,
                ailfem_set_flux_source_formula,
                bytes.region(),
                &bytes.text(&VECTORS)
            ),
            5 => call!(
                self,
                ailfem_set_flux_source,
                bytes.region(),
                VECTOR,
                self.script(bytes)
            ),
            6 => call!(self, ailfem_set_reaction, bytes.region(), bytes.real()),
            7 => call!(self, ailfem_set_initial_guess_constant, bytes.real()),
            8 => call!(
                self,
                ailfem_set_initial_guess_formula,
                &bytes.text(&SCALARS)
            ),
            9 => call!(self, ailfem_set_initial_guess, SCALAR, self.script(bytes)),
            10 => {
                let mut u = vec![bytes.real(); self.size(c"vertices")];
                bytes.disturb(&mut u, Bytes::real);
                call!(self, ailfem_set_initial_values, bytes.count(u.len()), &u)
            }
            11 => call!(
                self,
                ailfem_set_exact_solution_formula,
                &bytes.text(&SCALARS)
            ),
            12 => call!(
                self,
                ailfem_set_exact_gradient_formula,
                &bytes.text(&VECTORS)
            ),
            _ => call!(self, ailfem_set_exact_gradient, VECTOR, self.script(bytes)),
        };
    }

    pub fn set_condition(&mut self, bytes: &mut Bytes) {
        let tag = bytes.tag();
        match bytes.below(12) {
            0 => call!(self, ailfem_set_dirichlet_constant, tag, bytes.real()),
            1 => call!(
                self,
                ailfem_set_dirichlet_formula,
                tag,
                &bytes.text(&SCALARS)
            ),
            2 => call!(self, ailfem_set_dirichlet, tag, SCALAR, self.script(bytes)),
            3 => call!(self, ailfem_set_flux_constant, tag, bytes.real()),
            4 => call!(self, ailfem_set_flux_formula, tag, &bytes.text(&SCALARS)),
            5 => call!(self, ailfem_set_flux, tag, SCALAR, self.script(bytes)),
            6 => call!(
                self,
                ailfem_set_robin_constant,
                tag,
                bytes.real(),
                bytes.real()
            ),
            7 => call!(
                self,
                ailfem_set_robin_formula,
                tag,
                bytes.real(),
                &bytes.text(&SCALARS)
            ),
            8 => call!(
                self,
                ailfem_set_robin,
                tag,
                bytes.real(),
                SCALAR,
                self.script(bytes)
            ),
            _ => call!(
                self,
                ailfem_set_periodic,
                tag,
                bytes.tag(),
                bytes.int(&[1, -1])
            ),
        };
    }

    pub fn set_option(&mut self, bytes: &mut Bytes) {
        match bytes.below(3) {
            0 => {
                let (name, values) = bytes.pick(&INTEGERS);
                call!(self, ailfem_set_int, &name.to_owned(), bytes.pick(values))
            }
            1 => {
                let (name, values) = bytes.pick(&CHOICES);
                call!(
                    self,
                    ailfem_set_string,
                    &name.to_owned(),
                    &bytes.text(values)
                )
            }
            _ => call!(
                self,
                ailfem_set_real,
                &bytes.pick(&REALS).to_owned(),
                bytes.real()
            ),
        };
        self.shared.index_base.set(self.size(c"index_base"));
    }

    pub fn set_hook(&mut self, bytes: &mut Bytes) {
        let which = bytes.below(3);
        let given = bytes.below(4) < 3;
        let user = self.script(bytes);
        match which {
            0 => call!(
                self,
                ailfem_set_progress,
                given.then_some(host::progress as _),
                user
            ),
            1 => call!(
                self,
                ailfem_set_parallel_for,
                given.then_some(host::parallel_for as _),
                user
            ),
            _ => call!(
                self,
                ailfem_set_linear_solver,
                given.then_some(host::linear_solver as _),
                user
            ),
        };
    }
}
