//! The calls of laws of u, sinks, point sources, the host's arrays and time steps.

use super::abi::*;
use super::bytes::Bytes;
use super::call::call;
use super::session::Session;
use std::ffi::{CStr, c_char};

type SetFormula = unsafe extern "C" fn(Handle, i32, *const c_char) -> i32;
type SetNumber = unsafe extern "C" fn(Handle, i32, f64) -> i32;
type SetArray = unsafe extern "C" fn(Handle, *const c_char, i32, *const f64) -> i32;

const LAWS: [&CStr; 5] = [
    c"1+u*u",
    c"exp(9*u)",
    c"u",
    c"1/(1+t+u)",
    c"if(u<0.01,1,50)",
];
const RATES: [&CStr; 8] = [
    c"u",
    c"u^3",
    c"sinh(40*u)",
    c"exp(u)",
    c"x*max(u,0)",
    c"-u",
    c"sqrt(u)",
    c"1e300*tanh(u)",
];
const COEFFICIENTS: [&CStr; 4] = [c"1+x*x", c"x", c"x<0.3", c"1e200*y*y"];
const TENSORS: [&CStr; 3] = [c"2,x,x,2", c"1,0,0,y", c"1,0,0,0,1,x,0,x,2"];
const SETTINGS: [&CStr; 8] = [
    c"law",
    c"sink",
    c"condition",
    c"outflow",
    c"point_sources",
    c"coefficient_data",
    c"source_data",
    c"time_step",
];

unsafe extern "C" {
    fn ailfem_set_law_u_table(
        this: Handle,
        region: i32,
        count: i32,
        u: *const f64,
        mu: *const f64,
    ) -> i32;
    fn ailfem_set_law_tensor_formula(this: Handle, region: i32, entries: *const c_char) -> i32;
    fn ailfem_set_sink_formula(this: Handle, region: i32, r: *const c_char) -> i32;
    fn ailfem_set_reaction_formula(this: Handle, region: i32, c: *const c_char) -> i32;
    fn ailfem_set_outflow_formula(this: Handle, tag: i32, outflow: *const c_char) -> i32;
    fn ailfem_set_robin_alpha_formula(this: Handle, tag: i32, alpha: *const c_char) -> i32;
    fn ailfem_set_total_source(this: Handle, region: i32, total: f64) -> i32;
    fn ailfem_set_capacity(this: Handle, region: i32, capacity: f64) -> i32;
    fn ailfem_add_point_source(this: Handle, point: *const f64, radius: f64, strength: f64) -> i32;
    fn ailfem_start_time_step(this: Handle, length: f64) -> i32;
    fn ailfem_unset(this: Handle, name: *const c_char, which: i32) -> i32;
    fn ailfem_set_element_data(this: Handle, name: *const c_char, n: i32, x: *const f64) -> i32;
    fn ailfem_set_vertex_data(this: Handle, name: *const c_char, n: i32, x: *const f64) -> i32;
    fn ailfem_get_element_means(
        this: Handle,
        count: i32,
        u: *mut f64,
        gradients: *mut f64,
        fluxes: *mut f64,
    ) -> i32;
    fn ailfem_get_node_count(this: Handle, out: *mut i64) -> i32;
    fn ailfem_get_node_values(this: Handle, capacity: i64, u: *mut f64) -> i32;
    fn ailfem_set_node_values(this: Handle, count: i32, u: *const f64) -> i32;
}

impl Session<'_, '_> {
    pub fn set_term(&mut self, bytes: &mut Bytes) {
        let (region, tag) = (bytes.region(), bytes.tag());
        match bytes.below(16) {
            0 | 1 => self.set_formula(ailfem_set_law_formula, region, &LAWS, bytes),
            2 => self.set_formula(ailfem_set_law_tensor_formula, region, &TENSORS, bytes),
            3 => self.set_formula(ailfem_set_sink_formula, region, &RATES, bytes),
            4 => self.set_formula(ailfem_set_outflow_formula, tag, &RATES, bytes),
            5 => self.set_formula(ailfem_set_reaction_formula, region, &COEFFICIENTS, bytes),
            6 => self.set_formula(ailfem_set_robin_alpha_formula, tag, &COEFFICIENTS, bytes),
            7 => self.set_u_table(region, bytes),
            8 => {
                let set = bytes.pick::<SetNumber>(&[ailfem_set_total_source, ailfem_set_capacity]);
                call!(self, set, region, bytes.real())
            }
            9 => {
                let (point, radius, strength) = (bytes.reals(3), bytes.real(), bytes.real());
                call!(self, ailfem_add_point_source, &point, radius, strength)
            }
            10 | 11 => call!(self, ailfem_start_time_step, bytes.real()),
            12 => self.set_array(ailfem_set_element_data, c"first_elements", bytes),
            13 => self.set_array(ailfem_set_vertex_data, c"first_vertices", bytes),
            14 => self.disturb_nodes(bytes),
            _ => call!(self, ailfem_unset, &bytes.text(&SETTINGS), tag),
        };
    }

    fn set_formula(&self, set: SetFormula, at: i32, usual: &[&CStr], bytes: &mut Bytes) -> bool {
        call!(self, set, at, &bytes.text(usual))
    }

    fn set_u_table(&self, region: i32, bytes: &mut Bytes) -> bool {
        let mut u = vec![0.0, 0.01, 1.0];
        let mut mu = vec![1.0, 20.0, 2.0];
        bytes.disturb(&mut u, Bytes::real);
        bytes.disturb(&mut mu, Bytes::real);
        let count = bytes.count(3);
        call!(self, ailfem_set_law_u_table, region, count, &u, &mu)
    }

    fn set_array(&self, set: SetArray, size: &CStr, bytes: &mut Bytes) -> bool {
        let mut values = vec![2.0; self.size(size)];
        bytes.disturb(&mut values, Bytes::real);
        let name = bytes.text(&[c"coefficient", c"source"]);
        call!(self, set, &name, bytes.count(values.len()), &values)
    }

    fn disturb_nodes(&self, bytes: &mut Bytes) -> bool {
        let mut count = 0;
        call!(self, ailfem_get_node_count, &raw mut count);
        let mut u = vec![0.0; count as usize];
        call!(self, ailfem_get_node_values, count, u.as_mut_ptr());
        bytes.disturb(&mut u, Bytes::real);
        call!(self, ailfem_set_node_values, bytes.count(u.len()), &u)
    }

    pub fn read_means(&self) {
        let count = self.size(c"first_elements");
        let vectors = count * self.size(c"dimension");
        self.read(c"a mean", count + 2 * vectors, |u| {
            let gradients = u.wrapping_add(count);
            let fluxes = gradients.wrapping_add(vectors);
            let count = count as i32;
            call!(self, ailfem_get_element_means, count, u, gradients, fluxes)
        });
    }
}
