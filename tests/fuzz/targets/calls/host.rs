//! The host's side: its memory, and callbacks that fail or give strange values when told to.
//!
//! The library calls each function here with the arrays that the header states, and with the `user`
//! that came with it.

use super::abi::*;
use super::bytes::Bytes;
use crate::targets::meter::Meter;
use crate::targets::report::TRACE;
use ailfem::Allocator;
use std::alloc::Layout;
use std::cell::Cell;
use std::ffi::c_void;
use std::ptr::NonNull;
use std::slice::{from_raw_parts, from_raw_parts_mut};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// What all callbacks of one solver share. It changes only between calls, or atomically.
#[derive(Default)]
pub struct Shared {
    pub solver: Cell<Handle>,
    pub dimension: Cell<usize>,
    pub index_base: Cell<usize>,
    /// Callbacks cannot panic, so they note their complaints here.
    pub let_back_in: AtomicBool,
    pub bad_record: AtomicBool,
}

#[derive(Clone, Copy, Debug)]
enum Mischief {
    None,
    Fail,
    Give(f64),
    CallBack,
}

/// The `user` of one callback.
pub struct Script<'a> {
    shared: &'a Shared,
    size: f64,
    mischief: Mischief,
    /// It happens in this call, and with `lasts` in all later ones.
    at: usize,
    lasts: bool,
    calls: AtomicUsize,
}

impl<'a> Script<'a> {
    pub fn new(shared: &'a Shared, bytes: &mut Bytes) -> Self {
        let size = bytes.real();
        let kind = bytes.below(6);
        let when = usize::from(bytes.byte());
        let mischief = match kind {
            0..3 => Mischief::None,
            3 => Mischief::Fail,
            4 => Mischief::Give(bytes.real()),
            _ => Mischief::CallBack,
        };
        if *TRACE {
            eprintln!(
                "callback of size {size:?}: {mischief:?} at call {}, lasting {}",
                when / 2,
                when % 2
            );
        }
        Self {
            shared,
            size,
            mischief,
            at: when / 2,
            lasts: when % 2 == 1,
            calls: AtomicUsize::new(0),
        }
    }

    /// The callback's return value, after any mischief with its `output`.
    fn finish(&self, output: &mut [f64]) -> i32 {
        let call = self.calls.fetch_add(1, Relaxed);
        let is_due = call == self.at || (self.lasts && call > self.at);
        if !is_due {
            return 0;
        }
        match self.mischief {
            Mischief::None => {}
            Mischief::Fail => return 7,
            Mischief::Give(value) => {
                if let Some(last) = output.last_mut() {
                    *last = value;
                }
            }
            Mischief::CallBack => self.call_back(),
        }
        0
    }

    fn call_back(&self) {
        let solver = self.shared.solver.get();
        // SAFETY: the solver is in a call, so it is alive and must refuse both.
        let status = unsafe {
            ailfem_destroy(solver);
            ailfem_step(solver)
        };
        self.shared
            .let_back_in
            .fetch_or(status != ERROR_STATE, Relaxed);
    }

    fn dimension(&self) -> usize {
        self.shared.dimension.get()
    }
}

/// The script behind a callback's `user`.
unsafe fn script<'a>(user: *mut c_void) -> &'a Script<'a> {
    // SAFETY: scripts outlive their solver.
    unsafe { &*user.cast::<Script>() }
}

/// An output, which is empty if it is not asked for.
unsafe fn output<'a>(pointer: *mut f64, len: usize) -> &'a mut [f64] {
    if pointer.is_null() {
        return &mut [];
    }
    // SAFETY: see the module.
    unsafe { from_raw_parts_mut(pointer, len) }
}

/// size · (1 + x), in each component.
pub unsafe extern "C" fn field<const VECTOR: bool>(
    user: *mut c_void,
    count: i32,
    at: *const f64,
    out: *mut f64,
) -> i32 {
    // SAFETY: see the module.
    unsafe {
        let script = script(user);
        let d = script.dimension();
        let n = count as usize;
        let points = from_raw_parts(at, n * d);
        let width = if VECTOR { d } else { 1 };
        let values = output(out, n * width);
        for (i, value) in values.iter_mut().enumerate() {
            *value = script.size * (1.0 + points[i / width * d]);
        }
        script.finish(values)
    }
}

/// Onto the sphere of radius `size` around the origin; for a size of 0 nothing moves.
pub unsafe extern "C" fn projection(user: *mut c_void, count: i32, points: *mut f64) -> i32 {
    // SAFETY: see the module.
    unsafe {
        let script = script(user);
        let d = script.dimension();
        let n = count as usize;
        let points = output(points, n * d);
        for point in points.chunks_mut(d).filter(|_| script.size != 0.0) {
            let radius = point.iter().map(|x| x * x).sum::<f64>().sqrt();
            for x in point {
                *x *= script.size / radius;
            }
        }
        script.finish(points)
    }
}

/// μ = size + t.
pub unsafe extern "C" fn coefficient(
    user: *mut c_void,
    count: i32,
    _: *const f64,
    t: *const f64,
    mu: *mut f64,
    derivative: *mut f64,
    potential: *mut f64,
) -> i32 {
    // SAFETY: see the module.
    unsafe {
        let script = script(user);
        let n = count as usize;
        let t = from_raw_parts(t, n);
        let [mu, derivative, potential] =
            [mu, derivative, potential].map(|pointer| output(pointer, n));
        for (mu, t) in mu.iter_mut().zip(t) {
            *mu = script.size + t;
        }
        derivative.fill(1.0);
        for (w, t) in potential.iter_mut().zip(t) {
            *w = t * (script.size / 2.0 + t / 4.0);
        }
        let outputs = [mu, derivative, potential];
        script.finish(outputs[script.at % 3])
    }
}

/// 𝔄(p)ᵢ = size · pᵢ + pᵢ³.
pub unsafe extern "C" fn flux(
    user: *mut c_void,
    count: i32,
    _: *const f64,
    gradients: *const f64,
    flux: *mut f64,
    derivative: *mut f64,
    potential: *mut f64,
) -> i32 {
    // SAFETY: see the module.
    unsafe {
        let script = script(user);
        let d = script.dimension();
        let n = count as usize;
        let p = from_raw_parts(gradients, n * d);
        let a = script.size;
        let flux = output(flux, n * d);
        let derivative = output(derivative, n * d * d);
        let potential = output(potential, n);
        for (flux, p) in flux.iter_mut().zip(p) {
            *flux = p * (a + p * p);
        }
        for (i, (row, p)) in derivative.chunks_mut(d).zip(p).enumerate() {
            row.fill(0.0);
            row[i % d] = a + 3.0 * p * p;
        }
        for (w, p) in potential.iter_mut().zip(p.chunks(d)) {
            *w = p.iter().map(|p| p * p * (a / 2.0 + p * p / 4.0)).sum();
        }
        let outputs = [flux, derivative, potential];
        script.finish(outputs[script.at % 3])
    }
}

/// Ten sweeps of Gauss and Seidel, times `size`.
pub unsafe extern "C" fn linear_solver(
    user: *mut c_void,
    _: i32,
    rows: i32,
    starts: *const i32,
    columns: *const i32,
    values: *const f64,
    _: *const f64,
    rhs: *const f64,
    x: *mut f64,
) -> i32 {
    // SAFETY: see the module.
    unsafe {
        let script = script(user);
        let n = rows as usize;
        let x = output(x, n);
        let base = script.shared.index_base.get();
        let index = |array: *const i32, i| *array.add(i) as usize - base;
        for row in (0..10).flat_map(|_| 0..n) {
            let mut residual = *rhs.add(row);
            let mut diagonal = 0.0;
            for entry in index(starts, row)..index(starts, row + 1) {
                let column = index(columns, entry);
                let value = *values.add(entry);
                residual -= value * x[column];
                if column == row {
                    diagonal += value;
                }
            }
            x[row] += residual / diagonal;
        }
        for x in x.iter_mut() {
            *x *= script.size;
        }
        script.finish(x)
    }
}

pub unsafe extern "C" fn progress(user: *mut c_void, record: *const Record) -> i32 {
    // SAFETY: see the module.
    let script = unsafe { script(user) };
    // SAFETY: see the module.
    let Record { counts, reals } = unsafe { &*record };
    let sound = counts.iter().all(|&count| count >= 0) && reals.iter().all(|real| real.is_finite());
    script.shared.bad_record.fetch_or(!sound, Relaxed);
    script.finish(&mut [])
}

pub extern "C" fn discard(_: *mut c_void, _: usize, _: *const c_void) -> i32 {
    0
}

/// Runs the tasks backwards, on the caller's thread.
pub unsafe extern "C" fn parallel_for(
    _: *mut c_void,
    count: i32,
    task: TaskFn,
    context: *mut c_void,
) {
    for index in (0..count).rev() {
        // SAFETY: see the module.
        unsafe { task.unwrap()(context, index) };
    }
}

pub unsafe extern "C" fn allocate(
    meter: *mut c_void,
    bytes: usize,
    alignment: usize,
) -> *mut c_void {
    // SAFETY: the meter outlives its handle.
    let mut meter = unsafe { &*meter.cast::<Meter>() }.clone();
    let block = meter.allocate(Layout::from_size_align(bytes, alignment).unwrap());
    block.map_or(std::ptr::null_mut(), |block| block.as_ptr().cast())
}

pub unsafe extern "C" fn release(
    meter: *mut c_void,
    block: *mut c_void,
    bytes: usize,
    alignment: usize,
) {
    let block = NonNull::new(block.cast()).unwrap();
    let layout = Layout::from_size_align(bytes, alignment).unwrap();
    // SAFETY: the meter outlives its handle, and the block came from `allocate`.
    unsafe { (*meter.cast::<Meter>()).clone().release(block, layout) }
}
