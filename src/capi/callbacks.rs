//! The host's function pointers as the closures that the Rust API takes.
//!
//! Each unsafe function here needs its callback to keep the header's contract for as long as the closure lives.

use super::arguments::count_to;
use super::data::FieldFn;
use super::files::WriteFn;
use super::handle::{Host, survives};
use super::laws::{CoefficientFn, FluxFn};
use super::mesh::ProjectionFn;
use super::run::{
    AILFEM_NEW_PATTERN, AILFEM_NEW_VALUES, AILFEM_SAME_MATRIX, LinearSolverFn, ParallelForFn,
};
use crate::linalg::LinearSystem;
use crate::model::{CoefficientBatch, FluxBatch};
use crate::runtime::traps::without_traps;
use crate::runtime::{Buf, Heap, ParallelFor, Result};
use core::ffi::c_void;
use core::ptr::null_mut;
use core::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

/// A function of the host with its `user` pointer.
pub(super) struct Callback<F> {
    function: F,
    user: *mut c_void,
    host: Host,
}

// SAFETY: the header says on which threads callbacks run, and the solver keeps to that.
unsafe impl<F> Send for Callback<F> {}
// SAFETY: as above.
unsafe impl<F> Sync for Callback<F> {}

impl<F: Copy> Callback<F> {
    pub fn new(host: Host, function: Option<F>, user: *mut c_void, name: &str) -> Result<Self> {
        let function = function.ok_or_else(|| error!(Argument, "the callback {name} is NULL"))?;
        Ok(Self {
            function,
            user,
            host,
        })
    }

    pub fn call(&self, mut call: impl FnMut(F, *mut c_void) -> i32) -> Result {
        let mut code = 0;
        self.host.run(|| code = call(self.function, self.user));
        ensure!(code == 0, Callback, "the callback returned {code}");
        Ok(())
    }

    fn count(&self, points: &[f64]) -> i32 {
        (points.len() / self.host.call().dimension) as i32
    }
}

fn or_null(output: Option<&mut [f64]>) -> *mut f64 {
    output.map_or(null_mut(), <[f64]>::as_mut_ptr)
}

pub(super) unsafe fn field(
    host: Host,
    function: FieldFn,
    user: *mut c_void,
    name: &str,
) -> Result<impl Fn(&[f64], &mut [f64]) -> Result + use<>> {
    let field = Callback::new(host, function, user, name)?;
    Ok(move |points: &[f64], values: &mut [f64]| {
        let count = field.count(points);
        // SAFETY: the arrays have the shapes that the header states.
        field.call(|function, user| unsafe {
            function(user, count, points.as_ptr(), values.as_mut_ptr())
        })
    })
}

pub(super) unsafe fn projection(
    host: Host,
    function: ProjectionFn,
    user: *mut c_void,
) -> Result<impl Fn(&mut [f64]) -> Result> {
    let project = Callback::new(host, function, user, "project")?;
    Ok(move |points: &mut [f64]| {
        let count = project.count(points);
        // SAFETY: the array has the shape that the header states.
        project.call(|function, user| unsafe { function(user, count, points.as_mut_ptr()) })
    })
}

pub(super) unsafe fn coefficient(
    host: Host,
    function: CoefficientFn,
    user: *mut c_void,
) -> Result<impl Fn(CoefficientBatch<'_>) -> Result> {
    let law = Callback::new(host, function, user, "mu")?;
    Ok(
        move |CoefficientBatch {
                  points,
                  t,
                  mu,
                  derivative,
                  potential,
                  ..
              }: CoefficientBatch<'_>| {
            let (count, derivative, potential) =
                (t.len() as i32, or_null(derivative), or_null(potential));
            // SAFETY: the arrays have the shapes that the header states.
            law.call(|function, user| unsafe {
                function(
                    user,
                    count,
                    points.as_ptr(),
                    t.as_ptr(),
                    mu.as_mut_ptr(),
                    derivative,
                    potential,
                )
            })
        },
    )
}

pub(super) unsafe fn flux(
    host: Host,
    function: FluxFn,
    user: *mut c_void,
) -> Result<impl Fn(FluxBatch<'_>) -> Result> {
    let law = Callback::new(host, function, user, "flux")?;
    Ok(
        move |FluxBatch {
                  points,
                  gradients,
                  flux,
                  derivative,
                  potential,
                  ..
              }: FluxBatch<'_>| {
            let (count, derivative, potential) = (
                law.count(gradients),
                or_null(derivative),
                or_null(potential),
            );
            // SAFETY: the arrays have the shapes that the header states.
            law.call(|function, user| unsafe {
                function(
                    user,
                    count,
                    points.as_ptr(),
                    gradients.as_ptr(),
                    flux.as_mut_ptr(),
                    derivative,
                    potential,
                )
            })
        },
    )
}

pub(super) unsafe fn writer(
    host: Host,
    function: WriteFn,
    user: *mut c_void,
) -> Result<impl Fn(&[u8]) -> Result> {
    let write = Callback::new(host, function, user, "write")?;
    // SAFETY: the bytes are as many as the host is told.
    Ok(move |bytes: &[u8]| {
        write.call(|function, user| unsafe { function(user, bytes.len(), bytes.as_ptr().cast()) })
    })
}

pub(super) unsafe fn linear_solver(
    host: Host,
    function: LinearSolverFn,
    user: *mut c_void,
    heap: Heap,
) -> Result<impl Fn(&LinearSystem<'_>, &mut [f64]) -> Result> {
    let (solver, last_base) = (
        Callback::new(host, function, user, "solve")?,
        AtomicUsize::new(usize::MAX),
    );
    Ok(move |system: &LinearSystem<'_>, x: &mut [f64]| {
        let (base, entries) = (host.call().index_base, system.columns.len());
        ensure!(
            entries < i32::MAX as usize,
            Limit,
            "the matrix has {entries} entries, too many for 32-bit indices"
        );
        let shifted;
        let (row_starts, columns) = if base == 0 {
            (system.row_starts, system.columns)
        } else {
            shifted = Buf::collect(
                &heap,
                system
                    .row_starts
                    .iter()
                    .chain(system.columns)
                    .map(|index| index + 1),
            )?;
            shifted.split_at(system.row_starts.len())
        };
        let change = match (
            last_base.swap(base, Ordering::Relaxed) != base || system.new_pattern,
            system.new_values,
        ) {
            (true, _) => AILFEM_NEW_PATTERN,
            (false, true) => AILFEM_NEW_VALUES,
            (false, false) => AILFEM_SAME_MATRIX,
        };
        let (rows, row_starts, columns) = (
            x.len() as i32,
            row_starts.as_ptr().cast(),
            columns.as_ptr().cast(),
        );
        let [values, coordinates, rhs] =
            [system.values, system.coordinates, system.rhs].map(<[f64]>::as_ptr);
        // SAFETY: the arrays have the shapes that the header states, and each index fits an `i32`.
        solver.call(|function, user| unsafe {
            function(
                user,
                change,
                rows,
                row_starts,
                columns,
                values,
                coordinates,
                rhs,
                x.as_mut_ptr(),
            )
        })
    })
}

pub(super) unsafe fn parallel_for(
    host: Host,
    function: ParallelForFn,
    user: *mut c_void,
) -> Result<impl ParallelFor> {
    Callback::new(
        host,
        function.map(|function| Threads(Some(function))),
        user,
        "parallel_for",
    )
}

#[derive(Clone, Copy)]
struct Threads(ParallelForFn);

/// One parallel loop, as the `context` of its tasks.
struct Loop<'a> {
    task: &'a (dyn Fn(usize) + Sync),
    count: usize,
    panicked: AtomicBool,
}

/// Runs on the host's threads, which have traps of their own and cannot be unwound through.
unsafe extern "C" fn run_task(context: *mut c_void, index: i32) {
    // SAFETY: the host passes on the context that it got, while its loop runs.
    let Some(this) = (unsafe { context.cast::<Loop>().as_ref() }) else {
        return;
    };
    if let Ok(index) = count_to(index, this.count - 1, "index") {
        without_traps(&mut || {
            _ = this
                .panicked
                .fetch_or(!survives(&mut || (this.task)(index)), Ordering::Relaxed)
        });
    }
}

impl ParallelFor for Callback<Threads> {
    fn run(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        let (Threads(Some(function)), 1..) = (self.function, count) else {
            return;
        };
        let this = Loop {
            task,
            count,
            panicked: AtomicBool::new(false),
        };
        let context = (&raw const this).cast_mut().cast();
        // SAFETY: the host returns only when its tasks have, so `this` outlives them.
        self.host
            .run(|| unsafe { function(self.user, count as i32, Some(run_task), context) });
        // A panic goes on from here to the gate.
        assert!(!this.panicked.into_inner());
    }
}
