//! The equation and the goals in a saved state. What is read goes through the setters, which check
//! it as they do the host's.

use crate::model::{Condition, HostArray, PointSource, RegionSource, Robin, Settings};
use crate::runtime::{Buf, Decoder, Encoder, Result, Saved, need_valid};
use crate::solver::Solver;
use crate::solver::data::sealed::{SealedRate, SealedScalars, SealedVectors};
use crate::solver::goal_list::Goal;
use crate::solver::goals::MAX_GOALS;

saved_struct!(Goal {
    functional,
    tolerance,
    relative_tolerance
});

/// Reads a value for each of some regions or tags, and gives it to `set`.
fn each<T: Saved>(input: &mut Decoder, set: impl FnMut(i32, T) -> Result) -> Result {
    input.take::<Settings<T>>()?.hand_over(set)
}

impl Solver {
    pub(super) fn encode_equation(&self, out: &mut Encoder) {
        let problem = &self.problem;
        out.put(&problem.laws);
        out.put(&problem.flux_sources);
        out.put(&problem.sinks);
        out.put(&problem.exact_gradient);
        out.put(&problem.sources);
        out.put(&problem.reactions);
        out.put(&problem.capacities);
        out.put(&problem.point_sources);
        out.put(&problem.host_coefficient);
        out.put(&problem.host_source);
        out.put(&problem.conditions);
        self.encode_goals(out);
    }

    pub(super) fn encode_goals(&self, out: &mut Encoder) {
        out.put(&self.goals.list);
    }

    pub(super) fn decode_equation(&mut self, input: &mut Decoder) -> Result {
        each(input, |region, law| self.set_any_law(region, |_| Ok(law)))?;
        each(input, |region, f| {
            self.set_flux_source(region, SealedVectors(f))
        })?;
        each(input, |region, r| self.set_sink(region, SealedRate(r)))?;
        if let Some(gradient) = input.take()? {
            self.set_exact_gradient(SealedVectors(gradient))?;
        }
        each(input, |region, source| match source {
            RegionSource::Density(g) => self.set_source(region, SealedScalars(g)),
            RegionSource::Total(total) => self.set_total_source(region, total),
        })?;
        each(input, |region, c| {
            self.set_reaction_field(region, SealedScalars(c))
        })?;
        each(input, |region, capacity| {
            self.set_capacity(region, capacity)
        })?;
        for source in input.take::<Buf<PointSource>>()?.iter() {
            let at = &source.centre[..self.dimension()];
            self.add_point_source(at, source.radius, source.strength)?;
        }
        for name in ["coefficient", "source"] {
            match input.take::<Option<HostArray>>()? {
                Some(array) if array.is_by_vertex => self.set_vertex_data(name, &array.values)?,
                Some(array) => self.set_element_data(name, &array.values)?,
                None => {}
            }
        }
        self.decode_conditions(input)?;
        self.decode_goals(input)
    }

    fn decode_conditions(&mut self, input: &mut Decoder) -> Result {
        each(input, |tag, condition| match condition {
            Condition::Dirichlet(u) => self.set_dirichlet(tag, SealedScalars(u)),
            Condition::Robin(Robin {
                alpha,
                value,
                outflow,
            }) => {
                self.set_flux(tag, SealedScalars(value))?;
                self.set_robin_alpha(tag, SealedScalars(alpha))?;
                outflow.map_or(Ok(()), |rate| self.set_outflow(tag, SealedRate(rate)))
            }
            // The mesh has its pairs of facets already.
            Condition::Periodic { partner, negated } => {
                self.need_free_pair(tag, partner)?;
                self.note_periodic(tag, partner, negated)
            }
        })?;
        let is_periodic = |tag| {
            matches!(
                self.problem.conditions.get(tag),
                Some(Condition::Periodic { .. })
            )
        };
        let mut twins = self.level.grid.mesh.twins().iter();
        need_valid(twins.all(|twin| is_periodic(twin.tag)), "a periodic pair")
    }

    fn decode_goals(&mut self, input: &mut Decoder) -> Result {
        let goals: Buf<Goal> = input.take()?;
        need!(GOALS, if !goals.is_empty());
        let is_valid = |goal: &Goal| {
            let tolerances = [goal.tolerance, goal.relative_tolerance];
            tolerances.iter().all(|&x| x.is_finite() && x >= 0.0)
                && tolerances != [0.0; 2]
                && goal.functional.has_finite_numbers()
        };
        need_valid(
            goals.len() <= MAX_GOALS && goals.iter().all(is_valid),
            "a goal",
        )?;
        self.goals.list = goals;
        Ok(())
    }
}
