//! The host's function pointers as the closures that the Rust API takes.
//!
//! Each unsafe function here needs its callback to keep the header's contract for as long as the
//! closure lives.

use super::gate::Host;
use super::record::StepRecord;
use super::signatures::{
    AILFEM_NEW_PATTERN, AILFEM_NEW_VALUES, AILFEM_SAME_MATRIX, CoefficientFn, FieldFn, FluxFn,
    LinearSolverFn, ProgressFn, ProjectionFn, RateFn, ULawFn, WriteFn,
};
use crate::adapt::Record;
use crate::linalg::LinearSystem;
use crate::model::{CoefficientBatch, FluxBatch, RateBatch, ULawBatch};
use crate::runtime::{Buf, Heap, Result};
use core::ffi::c_void;
use core::ops::ControlFlow;
use core::ptr::null_mut;
use core::sync::atomic::{AtomicUsize, Ordering};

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

    /// Has `call` call the function, in the host's floating-point mode.
    pub fn run(&self, mut call: impl FnMut(F, *mut c_void)) {
        self.host.run(|| call(self.function, self.user));
    }

    /// As [`Self::run`], for a function that returns a code. Any but 0 is an error.
    fn call(&self, mut call: impl FnMut(F, *mut c_void) -> i32) -> Result {
        let mut code = 0;
        self.run(|function, user| code = call(function, user));
        ensure!(code == 0, Callback, "the callback returned {code}");
        Ok(())
    }

    /// The number of points or vectors in an array.
    fn count(&self, points: &[f64]) -> i32 {
        (points.len() / self.host.conventions().dimension) as i32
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
    Ok(move |batch: CoefficientBatch<'_>| {
        let count = batch.t.len() as i32;
        let points = batch.points.as_ptr();
        let t = batch.t.as_ptr();
        let mu = batch.mu.as_mut_ptr();
        let derivative = or_null(batch.derivative);
        let potential = or_null(batch.potential);
        // SAFETY: the arrays have the shapes that the header states.
        law.call(|function, user| unsafe {
            function(user, count, points, t, mu, derivative, potential)
        })
    })
}

pub(super) unsafe fn u_law(
    host: Host,
    function: ULawFn,
    user: *mut c_void,
) -> Result<impl Fn(ULawBatch<'_>) -> Result> {
    let law = Callback::new(host, function, user, "mu")?;
    Ok(move |batch: ULawBatch<'_>| {
        let count = batch.t.len() as i32;
        let [points, u, t] = [batch.points, batch.u, batch.t].map(<[f64]>::as_ptr);
        let mu = batch.mu.as_mut_ptr();
        // SAFETY: the arrays have the shapes that the header states.
        law.call(|function, user| unsafe { function(user, count, points, u, t, mu) })
    })
}

pub(super) unsafe fn rate(
    host: Host,
    function: RateFn,
    user: *mut c_void,
    name: &str,
) -> Result<impl Fn(RateBatch<'_>) -> Result + use<>> {
    let callback = Callback::new(host, function, user, name)?;
    Ok(move |batch: RateBatch<'_>| {
        let count = batch.u.len() as i32;
        let [points, u] = [batch.points, batch.u].map(<[f64]>::as_ptr);
        let [rate, derivative] = [batch.rate, batch.derivative].map(<[f64]>::as_mut_ptr);
        // SAFETY: the arrays have the shapes that the header states.
        callback
            .call(|function, user| unsafe { function(user, count, points, u, rate, derivative) })
    })
}

pub(super) unsafe fn flux(
    host: Host,
    function: FluxFn,
    user: *mut c_void,
) -> Result<impl Fn(FluxBatch<'_>) -> Result> {
    let law = Callback::new(host, function, user, "flux")?;
    Ok(move |batch: FluxBatch<'_>| {
        let count = law.count(batch.gradients);
        let points = batch.points.as_ptr();
        let gradients = batch.gradients.as_ptr();
        let flux = batch.flux.as_mut_ptr();
        let derivative = or_null(batch.derivative);
        let potential = or_null(batch.potential);
        // SAFETY: the arrays have the shapes that the header states.
        law.call(|function, user| unsafe {
            function(user, count, points, gradients, flux, derivative, potential)
        })
    })
}

pub(super) unsafe fn writer(
    host: Host,
    function: WriteFn,
    user: *mut c_void,
) -> Result<impl Fn(&[u8]) -> Result> {
    let write = Callback::new(host, function, user, "write")?;
    Ok(move |bytes: &[u8]| {
        // SAFETY: the bytes are as many as the host is told.
        write.call(|function, user| unsafe { function(user, bytes.len(), bytes.as_ptr().cast()) })
    })
}

pub(super) unsafe fn progress(
    host: Host,
    function: ProgressFn,
    user: *mut c_void,
) -> Result<impl Fn(&Record) -> ControlFlow<()>> {
    let progress = Callback::new(host, function, user, "progress")?;
    Ok(move |record: &Record| {
        let record = StepRecord::from(record);
        // SAFETY: the record outlives the call.
        match progress.call(|function, user| unsafe { function(user, &record) }) {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        }
    })
}

pub(super) unsafe fn linear_solver(
    host: Host,
    function: LinearSolverFn,
    user: *mut c_void,
    heap: Heap,
) -> Result<impl Fn(&LinearSystem<'_>, &mut [f64]) -> Result> {
    let solver = Callback::new(host, function, user, "solve")?;
    // To the host, a pattern that counts from another base is a new one.
    let last_base = AtomicUsize::new(usize::MAX);
    Ok(move |system: &LinearSystem<'_>, x: &mut [f64]| {
        let base = host.conventions().index_base;
        let entries = system.columns.len();
        ensure!(
            entries < i32::MAX as usize,
            Limit,
            "the matrix has {entries} entries, too many for 32-bit indices"
        );
        let shifted;
        let (row_starts, columns) = if base == 0 {
            (system.row_starts, system.columns)
        } else {
            let indices = system.row_starts.iter().chain(system.columns);
            shifted = Buf::collect(&heap, indices.map(|index| index + 1))?;
            shifted.split_at(system.row_starts.len())
        };
        let new_base = last_base.swap(base, Ordering::Relaxed) != base;
        let change = if new_base || system.new_pattern {
            AILFEM_NEW_PATTERN
        } else if system.new_values {
            AILFEM_NEW_VALUES
        } else {
            AILFEM_SAME_MATRIX
        };
        // SAFETY: the arrays have the shapes that the header states, and each index fits an `i32`.
        solver.call(|function, user| unsafe {
            function(
                user,
                change,
                x.len() as i32,
                row_starts.as_ptr().cast(),
                columns.as_ptr().cast(),
                system.values.as_ptr(),
                system.coordinates.as_ptr(),
                system.rhs.as_ptr(),
                x.as_mut_ptr(),
            )
        })
    })
}
