//! Naming the quantities that the host wants to a tolerance, and reading their error bars.

use super::Solver;
use super::goal_list::{ErrorBar, Goal, Goals};
use super::state::Event;
use crate::fem::{Functional, RegionTotal};
use crate::model::{ALL, sqrt};
use crate::runtime::{Buf, Result};

/// Each costs two dual solves on every level.
pub(super) const MAX_GOALS: usize = 256;
/// That of a goal which is given no tolerance.
const DEFAULT_RELATIVE_TOLERANCE: f64 = 1e-3;

/// What a goal is about. Points and directions have a coordinate for each dimension of the mesh,
/// and the length of a direction does not matter. A region or a tag may be [`ALL`],
/// except in a body.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Quantity<'a> {
    /// u at a point.
    Value(&'a [f64]),
    /// A component of the gradient that [`Solver::evaluate`] gives.
    Gradient {
        /// The point.
        at: &'a [f64],
        /// The direction.
        along: &'a [f64],
    },
    /// A component of the flux σ that it gives.
    PointFlux {
        /// The point.
        at: &'a [f64],
        /// The direction.
        along: &'a [f64],
    },
    /// ∫u over a region.
    Integral(i32),
    /// The mean of u on a region.
    Mean(i32),
    /// ∫u g for the source g that has these [totals](Solver::set_total_source) in these regions. In
    /// the plane, that is a weighted sum of their means. The solver also refines for its
    /// [derivative](Solver::goal_derivative) by that source.
    Linkage(&'a [(i32, f64)]),
    /// The energy ∫W(∇u) that a region stores.
    Energy(i32),
    /// The [`Solver::boundary_flux`] of a tag.
    Flux(i32),
    /// A component of the [`Solver::force`] on a body.
    Force {
        /// The body.
        regions: &'a [i32],
        /// The direction.
        along: &'a [f64],
    },
    /// The torque on a body about an axis.
    Torque {
        /// The body.
        regions: &'a [i32],
        /// A point of the axis.
        center: &'a [f64],
        /// The direction of the axis, or nothing for z. In 2D it must be empty.
        along: &'a [f64],
    },
}

impl Solver {
    /// Has `solve` refine for a quantity, until its error bar is within `tolerance` or within
    /// `relative_tolerance` times its value. If both are 0, the latter is 10⁻³.
    ///
    /// The goals are counted in the order in which they are added, from `index_base`.
    pub fn add_goal(
        &mut self,
        quantity: Quantity,
        tolerance: f64,
        relative_tolerance: f64,
    ) -> Result {
        need!(GOALS);
        self.need_mesh()?;
        for value in [tolerance, relative_tolerance] {
            ensure!(
                value.is_finite() && value >= 0.0,
                Argument,
                "the goal's tolerance is {value:e}, but must be positive, or 0 to unset it"
            );
        }
        ensure!(
            self.goals.list.len() < MAX_GOALS,
            Limit,
            "there are already {MAX_GOALS} goals"
        );
        let goal = Goal {
            functional: self.functional(quantity)?,
            tolerance,
            relative_tolerance: if tolerance == 0.0 && relative_tolerance == 0.0 {
                DEFAULT_RELATIVE_TOLERANCE
            } else {
                relative_tolerance
            },
        };
        self.goals.list.push(goal)?;
        self.goals.forget_results();
        self.state.note(Event::ProblemChanged);
        Ok(())
    }

    /// Removes all goals.
    pub fn clear_goals(&mut self) {
        if self.goals.exist() {
            self.goals = Goals::new(&self.runtime.heap);
            self.state.note(Event::ProblemChanged);
        }
    }

    fn functional(&mut self, quantity: Quantity) -> Result<Functional> {
        Ok(match quantity {
            Quantity::Value(at) => Functional::Value {
                at: self.point_in_mesh(at)?,
            },
            Quantity::Gradient { at, along } => Functional::Gradient {
                at: self.point_in_mesh(at)?,
                along: self.direction(along)?,
            },
            Quantity::PointFlux { at, along } => Functional::PointFlux {
                at: self.point_in_mesh(at)?,
                along: self.direction(along)?,
            },
            Quantity::Linkage(totals) => Functional::Linkage(self.totals(totals)?),
            Quantity::Integral(region) => Functional::Integral(self.region(region)?),
            Quantity::Mean(region) => Functional::Mean(self.region(region)?),
            Quantity::Energy(region) => Functional::Energy(self.region(region)?),
            Quantity::Flux(tag) => Functional::Flux(self.tag(tag)?),
            Quantity::Force { regions, along } => Functional::Action {
                regions: self.body(regions)?,
                centre: [0.0; 3],
                force_along: self.direction(along)?,
                torque_about: [0.0; 3],
            },
            Quantity::Torque {
                regions,
                center,
                along,
            } => Functional::Action {
                regions: self.body(regions)?,
                centre: self.vector("center", center)?,
                force_along: [0.0; 3],
                torque_about: self.axis(along)?,
            },
        })
    }

    fn region(&self, region: i32) -> Result<i32> {
        self.problem.regions.need_region_or_all(region)?;
        Ok(region)
    }

    fn totals(&self, totals: &[(i32, f64)]) -> Result<Buf<RegionTotal>> {
        ensure!(!totals.is_empty(), Argument, "a linkage needs a region");
        let mut checked = Buf::new(&self.runtime.heap);
        for &(region, total) in totals {
            ensure!(
                total.abs() <= 1e100,
                Argument,
                "the total of region {region} is {total:e}, which is not finite or too large"
            );
            let region = self.region(region)?;
            checked.push(RegionTotal { region, total })?;
        }
        Ok(checked)
    }

    fn tag(&self, tag: i32) -> Result<i32> {
        let mut facets = self.level.grid.mesh.facets().iter();
        ensure!(
            tag == ALL || facets.any(|facet| facet.tag == tag),
            Argument,
            "no facet has the tag {tag}"
        );
        Ok(tag)
    }

    fn vector(&self, name: &str, coordinates: &[f64]) -> Result<[f64; 3]> {
        let dimension = self.dimension();
        ensure!(
            coordinates.len() == dimension && coordinates.iter().all(|x| x.is_finite()),
            Argument,
            "the {name} {coordinates:?} does not have {dimension} finite coordinates"
        );
        let mut vector = [0.0; 3];
        vector[..dimension].copy_from_slice(coordinates);
        Ok(vector)
    }

    fn point_in_mesh(&mut self, coordinates: &[f64]) -> Result<[f64; 3]> {
        let point = self.vector("point", coordinates)?;
        let mut is_inside = false;
        self.with_sites(coordinates, |_, sites| {
            is_inside = sites.next().is_some();
            Ok(())
        })?;
        ensure!(
            is_inside,
            Argument,
            "the point {coordinates:?} lies outside the mesh"
        );
        Ok(point)
    }

    fn direction(&self, coordinates: &[f64]) -> Result<[f64; 3]> {
        let vector = self.vector("direction", coordinates)?;
        let largest = vector.iter().fold(0.0, |most, x| x.abs().max(most));
        ensure!(largest > 0.0, Argument, "the direction is 0");
        let scaled = vector.map(|x| x / largest);
        let length = sqrt(scaled.iter().map(|x| x * x).sum());
        Ok(scaled.map(|x| x / length))
    }

    fn axis(&self, along: &[f64]) -> Result<[f64; 3]> {
        if along.is_empty() {
            return Ok([0.0, 0.0, 1.0]);
        }
        ensure!(
            self.dimension() == 3,
            Argument,
            "in 2D a torque is about z, and takes no direction"
        );
        self.direction(along)
    }

    fn body(&self, regions: &[i32]) -> Result<Buf<i32>> {
        self.need_body(regions)?;
        Buf::copy_of(&self.runtime.heap, regions)
    }

    /// Fails unless each goal has a meaning for the problem as it stands.
    pub(super) fn check_goals(&self) -> Result {
        for (index, goal) in self.goals.list.iter().enumerate() {
            let checked = goal.functional.check(&self.context()?, &self.level);
            let number = index + self.index_base();
            checked.map_err(|error| error.within(format_args!("goal {number}")))?;
        }
        Ok(())
    }

    /// A goal's place in the list, if it has results.
    fn solved_goal(&self, goal: usize) -> Result<usize> {
        let count = self.goals.list.len();
        let index = goal.wrapping_sub(self.index_base());
        ensure!(
            index < count,
            Argument,
            "there is no goal {goal}: there are {count}, counted from {}",
            self.index_base()
        );
        ensure!(
            !self.goals.bars.is_empty(),
            State,
            "goal {goal} needs a finished level"
        );
        Ok(index)
    }

    /// A goal's value and error on the last finished level.
    pub fn goal(&self, goal: usize) -> Result<ErrorBar> {
        Ok(self.goals.last_bars()[self.solved_goal(goal)?])
    }

    /// The same for each of the [`Self::levels`].
    pub fn goal_history(&self, goal: usize) -> Result<impl Iterator<Item = ErrorBar>> {
        Ok(self.goals.history(self.solved_goal(goal)?, usize::MAX))
    }

    /// The derivative of a goal by a constant that is added to the source of a region, or of
    /// [`ALL`].
    pub fn goal_derivative(&self, goal: usize, region: i32) -> Result<f64> {
        let index = self.solved_goal(goal)?;
        let regions = &self.problem.regions;
        regions.need_region_or_all(region)?;
        let by_class = &self.goals.by_source[index * regions.classes().count()..];
        let inside = regions
            .classes()
            .filter(|&class| regions.contains(class, region));
        Ok(inside.map(|class| by_class[usize::from(class)]).sum())
    }
}
