//! Parts of the domain on which u is fixed only up to a constant. Their data must balance, and u gets mean zero.
//!
//! A spring at one node of each makes the matrix definite. With a balanced right-hand side it carries no load, so
//! the solution is one of the singular system's.

use super::boundary::Boundary;
use super::constraints::Constraints;
use super::partition::Partition;
use super::quadrature::Rule;
use super::sample::{Needs, sample, sites};
use super::unknowns::Unknowns;
use super::{Context, Level};
use crate::linalg::{Matrix, NEGATED, signed};
use crate::mesh::NONE;
use crate::runtime::{Buf, Heap, Result};

/// Data balance if their sum is within this share of the sum of their sizes, beyond the error of quadrature.
const BALANCE: f64 = 1e-6;
/// On fewer elements than this, quadrature may miss a peak of varying data altogether, so no verdict is final.
const RESOLVED: usize = 20_000;

#[derive(Clone, Copy, Default)]
struct Part {
    node: u32,
    volume: f64,
    /// Scratch for a sum over the part.
    sum: f64,
}

pub(super) struct Floating {
    parts: Buf<Part>,
    /// By node: its part, with [`NEGATED`] where the free constant has the opposite sign; or [`NONE`].
    members: Buf<u32>,
    /// By node: ∫φ.
    masses: Buf<f64>,
    /// Whether earlier levels have shown that nothing floats, or that the data balance.
    anchored: bool,
    balanced: bool,
    /// A refusal that is waiting for a finer grid.
    pub verdict: Result,
}

impl Floating {
    pub fn new(heap: &Heap) -> Self {
        Self {
            parts: Buf::new(heap),
            members: Buf::new(heap),
            masses: Buf::new(heap),
            anchored: false,
            balanced: false,
            verdict: Ok(()),
        }
    }

    pub fn restart(&mut self) {
        (self.anchored, self.balanced, self.verdict) = (false, false, Ok(()));
    }

    /// Finds the floating parts, checks their data, and gives u mean zero on each.
    pub fn enter(
        &mut self,
        context: &Context,
        level: &mut Level,
        boundary: &Boundary,
        constraints: &Constraints,
    ) -> Result {
        if !self.anchored {
            self.find_parts(context, level, boundary, constraints)?;
            self.anchored = self.parts.is_empty();
        }
        if self.anchored {
            self.members.release();
            return Ok(());
        }
        let grid = &level.grid;
        let rule = Rule::new(grid.dimension(), grid.basis.degree + 1);
        self.masses.reset(grid.node_count(), 0.0)?;
        for site in sites(0..grid.mesh.element_count(), &rule) {
            let (chart, nodes) = (
                grid.chart(site.element, site.lambda),
                grid.nodes(site.element),
            );
            let measure =
                site.weight * chart.volume * context.problem.symmetry.density(chart.point.x);
            nodes
                .iter()
                .zip(grid.basis.values(site.lambda))
                .for_each(|(&node, v)| self.masses[node.index()] += measure * v);
        }
        for (&member, mass) in self
            .members
            .iter()
            .zip(self.masses.iter())
            .filter(|(member, _)| **member != NONE)
        {
            self.parts[(member & !NEGATED) as usize].volume += mass;
        }
        if !self.balanced {
            let varying = context.traits.varying_source
                || boundary
                    .loaded()
                    .any(|(face, _)| face.field(context).constant().is_none());
            let resolved = !varying || grid.mesh.element_count() >= RESOLVED;
            self.verdict = self
                .check_balance(context, level, boundary)?
                .map(|small| self.balanced = small && resolved);
            if resolved {
                self.verdict.clone()?;
            }
        }
        self.centre(&mut level.u);
        Ok(())
    }

    fn find_parts(
        &mut self,
        context: &Context,
        level: &Level,
        boundary: &Boundary,
        constraints: &Constraints,
    ) -> Result {
        let (heap, grid) = (&context.runtime.heap, &level.grid);
        let (mut sets, mut anchors) = (
            Partition::new(heap, grid.node_count())?,
            Buf::copy_of(heap, &constraints.fixed)?,
        );
        let elements = grid.element_nodes().chunks_exact(grid.basis.len());
        for (nodes, &class) in elements.clone().zip(grid.mesh.classes()) {
            nodes
                .iter()
                .for_each(|&node| _ = sets.join(nodes[0].raw(), node.raw()));
            if context.problem.reactions.iter().next().is_some()
                && context.problem.material(class)?.reaction > 0.0
            {
                anchors.push(nodes[0].raw())?;
            }
        }
        for (node, &representative) in (0..).zip(constraints.representatives.iter()) {
            if !sets.join(node, representative) {
                anchors.push(node)?;
            }
        }
        anchors.extend(
            boundary
                .loaded()
                .filter(|face| face.1 > 0.0)
                .map(|face| grid.nodes(face.0.element)[0].raw()),
        )?;

        // The term u/r leaves no constant free.
        let magnetic = context.problem.symmetry == crate::model::Symmetry::AxisymmetricMagnetic;
        let mut floats = Buf::filled(heap, grid.node_count(), false)?;
        elements
            .for_each(|nodes| floats[(sets.root(nodes[0].raw()) & !NEGATED) as usize] = !magnetic);
        anchors
            .iter()
            .for_each(|&node| floats[(sets.root(node) & !NEGATED) as usize] = false);
        self.parts.clear();
        self.members.reset(grid.node_count(), NONE)?;
        for node in 0..grid.node_count() as u32 {
            let root = sets.root(node);
            if root == node && floats[node as usize] {
                self.members[node as usize] = self.parts.len() as u32;
                self.parts.push(Part {
                    node,
                    ..Part::default()
                })?;
            } else if floats[(root & !NEGATED) as usize] {
                self.members[node as usize] =
                    self.members[(root & !NEGATED) as usize] | (root & NEGATED);
            }
        }
        Ok(())
    }

    /// Gives a refusal if ∫g + ∫h is further from zero than quadrature and the mesh's straight sides explain, and
    /// otherwise whether that sum is so small that later levels need no check.
    fn check_balance(
        &self,
        context: &Context,
        level: &Level,
        boundary: &Boundary,
    ) -> Result<Result<bool>> {
        #[derive(Clone, Copy, Default)]
        struct Account {
            sum: f64,
            size: f64,
            doubt: f64,
            densest: [f64; 2],
        }
        let (heap, grid, dimension) = (&context.runtime.heap, &level.grid, level.grid.dimension());
        let mut accounts = Buf::filled(heap, self.parts.len(), Account::default())?;
        let member = |element: usize| self.members[grid.nodes(element)[0].index()];
        let part = |element: usize| (member(element) & !NEGATED) as usize;
        let mut book = |element: usize, kind: usize, value: f64, measure: f64| {
            if let Some(account) = accounts.get_mut(part(element)) {
                account.sum += signed(member(element), value * measure).1;
                account.size += (value * measure).abs();
                account.densest[kind] = account.densest[kind].max(value.abs());
            }
        };

        // By element, the difference between two rules; by facet, between the rule and its first point.
        let mut differences = Buf::filled(heap, grid.mesh.element_count(), 0.0)?;
        for (degree, sign) in [(5, 1.0), (2, -1.0)] {
            let (rule, needs) = (
                Rule::new(dimension, degree),
                Needs {
                    source: true,
                    ..Needs::default()
                },
            );
            let floating =
                (0..grid.mesh.element_count()).filter(|&element| member(element) != NONE);
            sample(
                context,
                level,
                needs,
                &mut sites(floating, &rule),
                &mut |sample| {
                    differences[sample.site.element] += sign * sample.source * sample.measure();
                    if sign > 0.0 {
                        book(sample.site.element, 0, sample.source, sample.measure());
                    }
                },
            )?;
        }
        differences
            .iter_mut()
            .for_each(|difference| *difference = difference.abs());
        for (face, _) in boundary.loaded() {
            let points = boundary.points(grid, face).map(|point| point.0);
            points
                .clone()
                .for_each(|point| book(face.element, 1, point.value, point.measure));
            let first = points.clone().next().map_or(0.0, |point| point.value);
            differences[face.element] += 0.1
                * points
                    .map(|p| (p.value - first).abs() * p.measure)
                    .sum::<f64>();
        }
        for facet in grid
            .mesh
            .facets()
            .iter()
            .filter(|facet| grid.mesh.is_curved(context.shapes, facet))
        {
            let (element, local) = (facet.element.index(), usize::from(facet.local));
            let centre = grid.basis.facet_centre(local);
            let (chart, mut point) = (
                grid.straight_chart(element, centre),
                nalgebra::Vector3::zeros(),
            );
            grid.mesh.curve_points(
                context.shapes,
                facet,
                &[centre],
                &mut point.as_mut_slice()[..dimension],
            )?;
            let (area, sag) = (chart.normal(local).norm(), (point - chart.point).norm());
            let bend = sag * sag / if dimension == 2 { area * area } else { area };
            let [g, h] = accounts
                .get(part(element))
                .map_or([0.0; 2], |account| account.densest);
            differences[element] += (2.0 * sag * g + 16.0 * bend * h)
                * area
                * context.problem.symmetry.density(point.x);
        }
        for (element, difference) in differences.iter().enumerate() {
            accounts
                .get_mut(part(element))
                .into_iter()
                .for_each(|account| account.doubt += difference);
        }

        let is_off =
            |account: &Account| account.sum.abs() > BALANCE * account.size + 2.0 * account.doubt;
        Ok(
            match accounts
                .iter()
                .zip(self.parts.iter())
                .find(|entry| is_off(entry.0))
            {
                Some((Account { sum, size, .. }, part)) => Err(error!(
                    Model,
                    "nothing fixes u on the part with vertex {}, so its sources and boundary fluxes must sum to 0, but \
                 they sum to {sum:.3e} ({:.2} % of their size); balance them or set a Dirichlet or Robin condition",
                    part.node as usize + grid.mesh.index_base,
                    100.0 * sum.abs() / size
                )),
                None => Ok(accounts
                    .iter()
                    .all(|account| account.sum.abs() <= BALANCE * account.size)),
            },
        )
    }

    /// The nodes of floating parts, each with its part and its signed mass.
    fn nodes<'a>(
        members: &'a [u32],
        masses: &'a [f64],
    ) -> impl Iterator<Item = (usize, (usize, f64))> {
        members
            .iter()
            .enumerate()
            .filter(|entry| *entry.1 != NONE)
            .map(|(node, &member)| (node, signed(member, masses[node])))
    }

    /// Subtracts the mean on each part.
    pub fn centre(&mut self, u: &mut [f64]) {
        self.parts.iter_mut().for_each(|part| part.sum = 0.0);
        Self::nodes(&self.members, &self.masses)
            .for_each(|(node, (part, mass))| self.parts[part].sum += mass * u[node]);
        for (node, (part, _)) in Self::nodes(&self.members, &self.masses) {
            u[node] -= signed(
                self.members[node],
                self.parts[part].sum / self.parts[part].volume,
            )
            .1;
        }
    }

    /// Takes out of a right-hand side the uniform source by which quadrature has left it unbalanced.
    pub fn balance(&mut self, unknowns: &Unknowns, rhs: &mut [f64]) {
        if self.parts.is_empty() {
            return;
        }
        self.parts.iter_mut().for_each(|part| part.sum = 0.0);
        for (&node, &load) in unknowns
            .nodes
            .iter()
            .zip(&*rhs)
            .filter(|(node, _)| self.members[**node as usize] != NONE)
        {
            let (part, load) = signed(self.members[node as usize], load);
            self.parts[part].sum += load;
        }
        for (node, (part, mass)) in Self::nodes(&self.members, &self.masses) {
            let (row, load) = signed(
                unknowns.rows[node],
                mass * self.parts[part].sum / self.parts[part].volume,
            );
            rhs[row] -= load;
        }
    }

    pub fn add_springs(&self, unknowns: &Unknowns, matrix: &mut Matrix) {
        self.parts.iter().for_each(|part| {
            *matrix
                .all_rows()
                .diagonal(unknowns.rows[part.node as usize]) *= 2.0
        });
    }
}
