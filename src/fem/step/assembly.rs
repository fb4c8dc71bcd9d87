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
use crate::linalg::{Change, Matrix, Operator, Vectors, packed_entries, packed_len};
use crate::mesh::NodeId;
use crate::runtime::{Buf, Executor, Heap, Result};

/// The unknowns of a space, and the matrix on them.
pub(super) struct SpaceMatrix {
    pub unknowns: Unknowns,
    pub matrix: Matrix,
}

impl SpaceMatrix {
    fn new(heap: &Heap) -> Self {
        Self {
            unknowns: Unknowns::new(heap),
            matrix: Matrix::new(heap),
        }
    }

    pub fn operator(&self) -> Operator<'_> {
        Operator {
            matrix: &self.matrix,
            nodes: NodeId::as_raw(&self.unknowns.nodes),
            end: self.unknowns.rows.len(),
        }
    }
}

pub(super) struct Assembly {
    /// That of the grid's own degree.
    pub top: SpaceMatrix,
    /// For a higher degree, that of degree 1, which multigrid needs.
    pub linear: SpaceMatrix,
    /// See [`pattern::build`].
    places: Buf<u16>,
}

impl Assembly {
    pub fn new(heap: &Heap) -> Self {
        Self {
            top: SpaceMatrix::new(heap),
            linear: SpaceMatrix::new(heap),
            places: Buf::new(heap),
        }
    }

    /// Numbers the unknowns of `grid`, and makes room for its matrices.
    pub fn lay_out(
        &mut self,
        executor: &Executor,
        grid: &Grid,
        constraints: &Constraints,
    ) -> Result {
        let Self {
            top,
            linear,
            places,
        } = self;
        top.unknowns
            .number(executor, grid, constraints, NodeSet::All)?;
        if grid.basis.degree == 1 {
            return pattern::lay_out_linear(executor, grid, &mut top.unknowns, &mut top.matrix);
        }
        pattern::build(grid, &top.unknowns, &mut top.matrix, places)?;
        linear
            .unknowns
            .number(executor, grid, constraints, NodeSet::Vertices)?;
        pattern::lay_out_linear(executor, grid, &mut linear.unknowns, &mut linear.matrix)
    }

    /// The matrix of degree 1.
    pub fn of_degree_one(&self, grid: &Grid) -> &SpaceMatrix {
        if grid.basis.degree == 1 {
            &self.top
        } else {
            &self.linear
        }
    }

    /// The buffer that the vectors of [`Self::assemble`] must lie in: the right-hand side, the
    /// records of the halo, and one more record.
    pub fn scratch_len(&self, grid: &Grid) -> usize {
        self.top.unknowns.len() + (self.top.unknowns.halo.len() + 1) * record_len(grid)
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
        let Self {
            top,
            linear,
            places,
        } = self;
        let halo = &top.unknowns.halo[..];
        let length = record_len(grid);
        let (rhs, rest) = vectors.rhs_and_rest();
        let (deferred, spare_record) = rest.split_at_mut(halo.len() * length);
        let to = Destinations {
            isa: context.runtime.isa,
            grid,
            rows: &top.unknowns.rows,
            linear_rows: &linear.unknowns.rows,
            places,
            change,
        };

        // Each part adds the elements that stay within its rows, and sets the others aside.
        let mut remaining =
            RowSink::whole(to, rhs, top.matrix.all_rows(), linear.matrix.all_rows());
        remaining.halo = halo;
        remaining.deferred = deferred;
        let higher = grid.basis.degree > 1;
        let mut start = PartEnd::default();
        let parts = top.unknowns.parts.iter().enumerate().map(|(index, &end)| {
            let start = core::mem::replace(&mut start, end);
            let linear_end = higher.then(|| linear.unknowns.parts[index].row);
            let sink = remaining.split_front(end.row, linear_end, end.halo - start.halo);
            (start.element..end.element, sink)
        });
        let executor = context.executor(context.traits.law_calls_host);
        executor.try_for_each_with(thread_scratch, parts, |scratch, (elements, mut sink)| {
            if higher {
                sink.clear_linear_matrix();
            }
            assemble_elements(job, elements, form, &mut sink, scratch)?;
            sink.finish()
        })?;

        // Then one thread adds those, and the boundary.
        let mut sink = RowSink::whole(to, rhs, top.matrix.all_rows(), linear.matrix.all_rows());
        for (&element, record) in halo.iter().zip(deferred.chunks_exact(length)) {
            sink.add(element, record);
        }
        add_boundary(boundary, job, &mut sink, &mut spare_record[..length]);
        sink.finish()?;
        if change == Change::Pattern {
            top.matrix.finish_pattern(&context.runtime.executor)?;
            linear.matrix.finish_pattern(&context.runtime.executor)?;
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
            if job.homogeneous {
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
        sink.add(face.side.element(), record);
    }
}

/// Adds `factor` vvᵀ to a packed matrix, as far as that reaches.
fn add_outer_product(matrix: &mut [f64], factor: f64, v: &[f64]) {
    for (entry, (i, j)) in matrix.iter_mut().zip(packed_entries(v.len())) {
        *entry += factor * (v[i] * v[j]);
    }
}
