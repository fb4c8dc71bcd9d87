//! The types of the host's callbacks.

use super::record::StepRecord;
use core::ffi::c_void;

/// Returns a block of at least `bytes` > 0 bytes at a multiple of `alignment`, a power of two; or
/// NULL to refuse. A block that is not aligned is released at once, and counts as a refusal.
pub type AllocateFn =
    Option<unsafe extern "C" fn(user: *mut c_void, bytes: usize, alignment: usize) -> *mut c_void>;

/// Takes a block back, with the size and alignment that it was asked for with.
pub type ReleaseFn = Option<
    unsafe extern "C" fn(user: *mut c_void, block: *mut c_void, bytes: usize, alignment: usize),
>;

/// Moves each of `points`, [count][dimension], onto the host's curve or surface.
pub type ProjectionFn =
    Option<unsafe extern "C" fn(user: *mut c_void, count: i32, points: *mut f64) -> i32>;

/// The coefficient of the law A = mu(x, t) grad u, with t = |grad u|^2. `points` is
/// [count][dimension], and the rest are [count]. Fill `mu`, and those that are not NULL of
/// `derivative` (d mu / dt) and `potential` (half the integral of mu from 0 to t). Where t is out of
/// the law's range, give NaN for mu and return 0; the solver then tries a shorter step.
pub type CoefficientFn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        count: i32,
        points: *const f64,
        t: *const f64,
        mu: *mut f64,
        derivative: *mut f64,
        potential: *mut f64,
    ) -> i32,
>;

/// The coefficient of the law A = mu(x, u, t) grad u. `points` is [count][dimension], and the rest
/// are [count]. A NaN for mu says that u or t is out of the law's range.
pub type ULawFn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        count: i32,
        points: *const f64,
        u: *const f64,
        t: *const f64,
        mu: *mut f64,
    ) -> i32,
>;

/// A sink or an outflow. `points` is [count][dimension], and the rest are [count]. Fill both `rate`
/// and its `derivative` by u, which is not negative. A NaN says that u is out of range.
pub type RateFn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        count: i32,
        points: *const f64,
        u: *const f64,
        rate: *mut f64,
        derivative: *mut f64,
    ) -> i32,
>;

/// A general flux A(x, grad u) = dW / d(grad u), with W(x, 0) = 0. `points`, `gradients` and `flux`
/// are [count][dimension]. Fill `flux`, and those that are not NULL of `derivative` (dA /
/// d(grad u), symmetric, [count][dimension][dimension]) and `potential` (W, [count]). A flux of NaN
/// says that the gradient is out of the law's range.
pub type FluxFn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        count: i32,
        points: *const f64,
        gradients: *const f64,
        flux: *mut f64,
        derivative: *mut f64,
        potential: *mut f64,
    ) -> i32,
>;

/// Data at `points`, [count][dimension]. `values` is [count] for a scalar, and [count][dimension]
/// for a vector.
pub type FieldFn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        count: i32,
        points: *const f64,
        values: *mut f64,
    ) -> i32,
>;

/// Hears of each step. A nonzero return ends the solve with AILFEM_CANCELLED.
pub type ProgressFn =
    Option<unsafe extern "C" fn(user: *mut c_void, record: *const StepRecord) -> i32>;

/// One task of a parallel loop. Its index counts from 0, whatever index_base is.
pub type TaskFn = Option<unsafe extern "C" fn(context: *mut c_void, index: i32)>;

/// Calls task(context, i) once for each i from 0 to count - 1, on any threads, and returns when all
/// calls have.
pub type ParallelForFn =
    Option<unsafe extern "C" fn(user: *mut c_void, count: i32, task: TaskFn, context: *mut c_void)>;

/// Solves A x = rhs, starting from x = 0. A is symmetric and positive definite, in compressed rows
/// with both triangles and ascending columns. `row_starts`, [rows + 1], and `columns` count from
/// index_base. `coordinates`, [rows][dimension], says where each unknown lies. `change` is
/// AILFEM_SAME_MATRIX, _NEW_VALUES or _NEW_PATTERN.
pub type LinearSolverFn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        change: i32,
        rows: i32,
        row_starts: *const i32,
        columns: *const i32,
        values: *const f64,
        coordinates: *const f64,
        rhs: *const f64,
        x: *mut f64,
    ) -> i32,
>;

/// For the host's linear solver: the matrix is that of the call before.
pub const AILFEM_SAME_MATRIX: i32 = 0;
/// Only its pattern is.
pub const AILFEM_NEW_VALUES: i32 = 1;
/// Neither is.
pub const AILFEM_NEW_PATTERN: i32 = 2;

/// Takes the next `size` bytes of a file.
pub type WriteFn =
    Option<unsafe extern "C" fn(user: *mut c_void, size: usize, bytes: *const c_void) -> i32>;
