//! The calls of goals and of the bound.

use super::abi::*;
use super::bytes::Bytes;
use super::call::call;
use super::session::Session;

impl Session<'_, '_> {
    pub fn ask_for_bars(&mut self, bytes: &mut Bytes) {
        let [absolute, relative] = [bytes.real(), bytes.real()];
        let point = bytes.reals(3);
        let along = bytes.reals(3);
        let body = vec![bytes.int(&[1, 0])];
        let maybe_along = bytes.pick(&[std::ptr::null(), along.as_ptr()]);
        match bytes.below(10) {
            0..3 => call!(self, ailfem_set_int, c"bound".as_ptr(), 1),
            3 => call!(self, ailfem_set_real, c"bound_tolerance".as_ptr(), relative),
            4 => call!(
                self,
                ailfem_add_point_goal,
                &point,
                maybe_along,
                absolute,
                relative
            ),
            5 => call!(
                self,
                ailfem_add_region_goal,
                bytes.region(),
                &bytes.text(&[c"integral", c"mean", c"energy"]),
                absolute,
                relative
            ),
            6 => call!(self, ailfem_add_flux_goal, bytes.tag(), absolute, relative),
            7 => call!(
                self,
                ailfem_add_force_goal,
                1,
                &body,
                &along,
                absolute,
                relative
            ),
            8 => call!(
                self,
                ailfem_add_torque_goal,
                1,
                &body,
                &point,
                maybe_along,
                absolute,
                relative
            ),
            _ => call!(self, ailfem_clear_goals),
        };
    }

    pub fn read_bars(&self, bytes: &mut Bytes) {
        for name in [c"energy_gap", c"error_bound"] {
            self.read(name, 1, |out| {
                call!(self, ailfem_get_real, name.as_ptr(), out)
            });
        }
        let goal = bytes.int(&[0, 1]);
        self.read(c"a goal", 2, |value| {
            call!(self, ailfem_get_goal, goal, value, value.wrapping_add(1))
        });
        self.read(c"a goal's derivative", 1, |out| {
            call!(self, ailfem_get_goal_derivative, goal, bytes.region(), out)
        });

        let dimension = self.size(c"dimension");
        let point = bytes.reals(3);
        self.read(c"a balanced flux", dimension, |out| {
            call!(self, ailfem_evaluate_balanced_flux, 1, &point, out)
        });
        let sides = (dimension + 1) * self.size(c"elements");
        self.read(c"a facet's flux", sides, |out| {
            call!(self, ailfem_get_facet_fluxes, sides as i64, out)
        });
    }
}
