//! Assembling the global system in parts, in an order that does not depend on the threads.

use super::elements::assemble_elements;
use super::linearization::Linearization;
use super::pattern;
use super::sink::{Destinations, RowSink, record_len};
use crate::fem::boundary::Boundary;
use crate::fem::constraints::Constraints;
use crate::fem::kernel::Job;
use crate::fem::space::Grid;
use crate::fem::unknowns::{NodeSet, PartEnd, Unknowns};
use crate::linalg::{
    Change, ElementMatrices, HigherDegree, Interpolation, Matrix, Operator, Vectors,
    packed_entries, packed_len,
};
use crate::mesh::NodeId;
use crate::runtime::{Buf, Heap, Result, Runtime, built};

pub(super) struct Assembly {
    /// Those of degree 1, and their matrix. Beside a higher degree, multigrid needs it.
    linear_unknowns: Unknowns,
    linear_matrix: Matrix,
    /// Whether the grid has a higher degree, and its unknowns and matrix if so.
    is_higher: bool,
    higher_unknowns: Unknowns,
    higher_matrix: ElementMatrices,
}

impl Assembly {
    pub fn new(heap: &Heap) -> Self {
        Self {
            linear_unknowns: Unknowns::new(heap),
            linear_matrix: Matrix::new(heap),
            is_higher: false,
            higher_unknowns: Unknowns::new(heap),
            higher_matrix: ElementMatrices::new(heap),
        }
    }

    /// Numbers the unknowns of `grid`, and makes room for its matrices.
    pub fn lay_out(&mut self, runtime: &Runtime, grid: &Grid, constraints: &Constraints) -> Result {
        let executor = &runtime.executor;
        self.is_higher = grid.basis.degree() > 1;
        if self.is_higher() {
            let unknowns = &mut self.higher_unknowns;
            unknowns.number(executor, grid, constraints, NodeSet::All)?;
            pattern::lay_out_higher(runtime, grid, unknowns, &mut self.higher_matrix)?;
        }
        let unknowns = &mut self.linear_unknowns;
        unknowns.number(executor, grid, constraints, NodeSet::Vertices)?;
        pattern::lay_out_linear(executor, grid, unknowns, &mut self.linear_matrix)?;
        if !built::SPEED {
            unknowns.valences.release();
        }
        Ok(())
    }

    /// Gives back most of the memory of the matrix of degree 1. The next assembly must renew its
    /// pattern.
    pub fn release_entries(&mut self) {
        self.linear_matrix.release_blocks();
    }

    #[inline(always)]
    fn is_higher(&self) -> bool {
        built::DEGREES && self.is_higher
    }

    /// Those of the grid's own degree.
    pub fn unknowns(&self) -> &Unknowns {
        if self.is_higher() {
            &self.higher_unknowns
        } else {
            &self.linear_unknowns
        }
    }

    /// About the diagonal of their matrix.
    pub fn diagonal(&self) -> &[f64] {
        if self.is_higher() {
            self.higher_matrix.bounds()
        } else {
            self.linear_matrix.diagonal()
        }
    }

    /// The matrix of degree 1.
    pub fn linear(&self) -> Operator<'_> {
        Operator {
            matrix: &self.linear_matrix,
            nodes: NodeId::as_raw(&self.linear_unknowns.nodes),
            end: self.linear_unknowns.rows.len(),
        }
    }

    /// That of a higher degree, whose further nodes have this `interpolation`.
    pub fn higher<'a>(&'a self, interpolation: Interpolation<'a>) -> HigherDegree<'a> {
        HigherDegree {
            matrix: &self.higher_matrix,
            nodes: NodeId::as_raw(&self.higher_unknowns.nodes),
            interpolation,
        }
    }

    /// Holds a vertex by a spring that is about as stiff as its elements.
    pub fn add_spring(&mut self, vertex: NodeId) -> Result {
        if let Some(row) = self.linear_unknowns.rows[vertex].free() {
            *self.linear_matrix.all_rows().diagonal(row.index()) *= 2.0;
        }
        match self.unknowns().rows[vertex].free() {
            Some(row) if self.is_higher() => self.higher_matrix.add_spring(row.index()),
            _ => Ok(()),
        }
    }

    /// The buffer that the vectors of [`Self::assemble`] must lie in: the right-hand side, the
    /// records of the halo, and one more record.
    pub fn scratch_len(&self, grid: &Grid) -> usize {
        self.unknowns().len() + (self.unknowns().halo.len() + 1) * record_len(grid)
    }

    /// Makes −F(u) the right-hand side, and renews as much of the matrix as `change` says.
    pub fn assemble(
        &mut self,
        job: &Job,
        boundary: &Boundary,
        form: Linearization,
        change: Change,
        vectors: &mut Vectors,
        thread_scratch: &mut [Buf<f64>],
    ) -> Result {
        let context = job.context;
        let grid = &job.level.grid;
        let is_higher = self.is_higher();
        let Self {
            linear_unknowns,
            linear_matrix,
            higher_unknowns,
            higher_matrix,
            ..
        } = self;
        linear_matrix.provide_blocks(&context.runtime.executor)?;
        let unknowns: &Unknowns = if is_higher {
            higher_unknowns
        } else {
            linear_unknowns
        };
        let halo = &unknowns.halo[..];
        let length = record_len(grid);
        let (rhs, rest) = vectors.rhs_and_rest();
        let (deferred, spare_record) = rest.split_at_mut(halo.len() * length);
        let to = Destinations {
            isa: context.runtime.isa,
            grid,
            rows: &unknowns.rows,
            linear_rows: &linear_unknowns.rows,
            change,
        };

        // Each part adds the elements that stay within its rows, and sets the others aside.
        let mut remaining = RowSink::whole(to, rhs, linear_matrix, higher_matrix);
        remaining.halo = halo;
        remaining.deferred = deferred;
        let mut start = PartEnd::default();
        let parts = unknowns.parts.iter().enumerate().map(|(index, &end)| {
            let start = core::mem::replace(&mut start, end);
            let linear_end = linear_unknowns.parts[index].row;
            let sink = remaining.split_front(end, linear_end, end.halo - start.halo);
            (start.element..end.element, sink)
        });
        let executor = context.executor(context.traits.law_calls_host());
        executor.try_for_each_with(thread_scratch, parts, |scratch, (elements, mut sink)| {
            if is_higher {
                sink.clear_all();
            }
            assemble_elements(job, elements, form, &mut sink, scratch)?;
            sink.finish()
        })?;

        // Then one thread adds those, and the boundary.
        let mut sink = RowSink::whole(to, rhs, linear_matrix, higher_matrix);
        for (&element, record) in halo.iter().zip(deferred.chunks_exact(length)) {
            sink.add(element, record);
        }
        add_boundary(boundary, job, &mut sink, &mut spare_record[..length]);
        sink.finish()?;
        if change == Change::Pattern {
            linear_matrix.finish_pattern(&context.runtime.executor)?;
        }
        if is_higher && change != Change::Nothing {
            higher_matrix.finish(context.runtime)?;
        }
        Ok(())
    }
}

/// bᵢ = ∫(h − α u) φᵢ and Aᵢⱼ = ∫α φᵢφⱼ over the faces with a flux or Robin condition.
fn add_boundary(boundary: &Boundary, job: &Job, sink: &mut RowSink, record: &mut [f64]) {
    let level = job.level;
    let nodes = level.grid.basis.len();
    for face in boundary.loaded_faces() {
        record.fill(0.0);
        let (loads, matrices) = record.split_at_mut(nodes);
        let (own_matrix, linear_matrix) = matrices.split_at_mut(packed_len(nodes));
        let points = boundary.points(&level.grid, face);
        for (mut point, (_, lambda)) in points.zip(boundary.rule_on(face.side.local())) {
            if job.homogeneous.is_some() {
                point.data.value = 0.0;
            }
            let load = point.data.load(point.value_of(&level.u));
            for (sum, value) in loads.iter_mut().zip(point.basis) {
                *sum += load * value;
            }
            add_outer_product(own_matrix, point.data.stiffness(), point.basis);
            // The basis of degree 1 is the barycentric coordinates.
            add_outer_product(linear_matrix, point.data.stiffness(), &lambda);
        }
        sink.add_to_element(face.side.element(), record);
    }
}

/// Adds `factor` vvᵀ to a packed matrix, as far as that reaches.
fn add_outer_product(matrix: &mut [f64], factor: f64, v: &[f64]) {
    for (entry, (i, j)) in matrix.iter_mut().zip(packed_entries(v.len())) {
        *entry += factor * (v[i] * v[j]);
    }
}
