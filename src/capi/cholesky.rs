//! The handle of the sparse Cholesky factorization.

use super::arguments::{Output, count_to, exactly, in_out, input, items, look_up, text};
use super::gate::Conventions;
use super::handle::{self, Object, Opaque};
use super::signatures::{AllocateFn, ParallelForFn, ReleaseFn};
use super::{memory, threads};
use crate::runtime::{Heap, Suggestion};
use crate::solver::Cholesky;
use core::ffi::{c_char, c_void};

/// A sparse Cholesky factorization, for the host's own symmetric positive definite matrices.
/// Analyze once for a pattern, factor each matrix with that pattern, and solve as often as needed.
pub struct CholeskyHandle(());

// SAFETY: only the functions below make pointers to it.
unsafe impl Opaque for CholeskyHandle {
    type Object = CholeskyState;
}

/// A factorization, with what the host may ask of it or must repeat.
pub(super) struct CholeskyState {
    cholesky: Cholesky,
    heap: Heap,
    threads: usize,
    index_base: usize,
    /// Those of the analysed pattern.
    entries: Option<usize>,
}

impl Object for CholeskyState {
    fn new(heap: &Heap) -> Self {
        Self {
            cholesky: Cholesky::new(heap),
            heap: heap.clone(),
            threads: 1,
            index_base: 0,
            entries: None,
        }
    }

    fn conventions(&self) -> Conventions {
        Conventions {
            dimension: 0,
            index_base: self.index_base,
        }
    }
}

/// As ailfem_create.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_cholesky_create(out: *mut *mut CholeskyHandle) -> i32 {
    // SAFETY: `out` has room for a pointer.
    unsafe { handle::create(out, memory::system) }
}

/// As ailfem_create_with_allocator.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_cholesky_create_with_allocator(
    allocate: AllocateFn,
    release: ReleaseFn,
    user: *mut c_void,
    out: *mut *mut CholeskyHandle,
) -> i32 {
    // SAFETY: the callbacks stay valid as long as the handle, whose creation the heap goes to.
    let heap = || unsafe { memory::lent::<CholeskyHandle>(allocate, release, user) };
    // SAFETY: `out` has room for a pointer.
    unsafe { handle::create(out, heap) }
}

/// As ailfem_create_in_buffer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_cholesky_create_in_buffer(
    buffer: *mut c_void,
    bytes: usize,
    out: *mut *mut CholeskyHandle,
) -> i32 {
    // SAFETY: `buffer` has `bytes` bytes, which are the handle's until it is destroyed.
    let heap = || unsafe { memory::in_buffer(buffer, bytes) };
    // SAFETY: `out` has room for a pointer.
    unsafe { handle::create(out, heap) }
}

/// As ailfem_destroy.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_cholesky_destroy(cholesky: *mut CholeskyHandle) {
    // SAFETY: the handle is NULL or alive.
    unsafe { handle::destroy(cholesky) }
}

/// As ailfem_last_error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_cholesky_last_error(
    cholesky: *const CholeskyHandle,
) -> *const c_char {
    // SAFETY: the handle is NULL or alive.
    unsafe { handle::message(cholesky) }
}

/// Sets "index_base" or "threads".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_cholesky_set_int(
    cholesky: *mut CholeskyHandle,
    option: *const c_char,
    value: i64,
) -> i32 {
    with_handle!(cholesky, |this, _| {
        // SAFETY: `option` is a terminated string.
        let option = unsafe { text(option, "option") }?;
        match option {
            "index_base" => {
                this.index_base = count_to(value, 1, "index_base")?;
                this.cholesky.set_index_base(this.index_base)
            }
            "threads" => {
                let threads = count_to(value, usize::MAX, "threads")?;
                this.cholesky.set_threads(threads)?;
                this.threads = threads;
                Ok(())
            }
            _ => {
                let suggestion = Suggestion::new(option, ["index_base", "threads"]);
                Err(error!(Argument, "unknown option '{option}'{suggestion}"))
            }
        }
    })
}

/// As ailfem_set_parallel_for. Call it before setting "threads", or a pool is started for nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_cholesky_set_parallel_for(
    cholesky: *mut CholeskyHandle,
    parallel_for: ParallelForFn,
    user: *mut c_void,
) -> i32 {
    with_handle!(cholesky, |this, host| {
        if parallel_for.is_none() {
            this.cholesky.clear_parallel_for();
            this.threads = 1;
            return Ok(());
        }
        // SAFETY: `parallel_for` and `user` stay valid until they are replaced or the handle is
        // destroyed.
        let parallel_for = unsafe { threads::lent(host, parallel_for, user) }?;
        this.cholesky.set_parallel_for(parallel_for, this.threads)
    })
}

/// Orders the unknowns and finds the structure of the factor. The pattern is in compressed rows, or
/// columns: `row_starts` is [rows + 1] and `columns` [entries], both counted from index_base. It
/// holds the lower triangle, the upper one, or both. Rows need not be sorted, and repeated entries
/// add up.
///
/// `coordinates` is NULL, or a point for each unknown, [rows][dimension], which makes analysis and
/// factor faster.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_cholesky_analyze(
    cholesky: *mut CholeskyHandle,
    rows: i32,
    row_starts: *const i32,
    entries: i32,
    columns: *const i32,
    dimension: i32,
    coordinates: *const f64,
) -> i32 {
    with_handle!(cholesky, |this, _| {
        let rows = items(rows, "rows")?;
        let entries = count_to(entries, i32::MAX as usize, "entries")?;
        // SAFETY: `row_starts` is [rows + 1].
        let row_starts = unsafe { input(row_starts, rows + 1, "row_starts") }?;
        let counted = i64::from(row_starts[rows]) - i64::from(row_starts[0]);
        ensure!(
            counted == entries as i64,
            Argument,
            "entries is {entries}, but row_starts counts {counted}"
        );
        let points = if coordinates.is_null() {
            None
        } else {
            let d = count_to(dimension, 3, "dimension")?;
            // SAFETY: `coordinates` is [rows][dimension].
            let coordinates = unsafe { input(coordinates, d * rows, "coordinates") }?;
            Some((d, coordinates))
        };
        // SAFETY: `columns` is [entries].
        let columns = unsafe { input(columns, entries, "columns") }?;
        let result = this.cholesky.analyze(row_starts, columns, points);
        this.entries = result.is_ok().then_some(entries);
        result
    })
}

/// Factors the matrix that has these values, one for each entry of the pattern. After
/// AILFEM_ERROR_NOT_POSITIVE_DEFINITE the analysis stays, and "bad_column" tells where.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_cholesky_factor(
    cholesky: *mut CholeskyHandle,
    count: i32,
    values: *const f64,
) -> i32 {
    with_handle!(cholesky, |this, _| {
        let Some(entries) = this.entries else {
            return Err(error!(State, "factor needs a successful analyze first"));
        };
        let count = exactly(count, entries, "entries in the pattern")?;
        // SAFETY: `values` is [count].
        let values = unsafe { input(values, count, "values") }?;
        this.cholesky.factor(values)
    })
}

/// Replaces `count` right-hand sides, [count][rows], by their solutions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_cholesky_solve(
    cholesky: *mut CholeskyHandle,
    rows: i32,
    count: i32,
    x: *mut f64,
) -> i32 {
    with_handle!(cholesky, |this, _| {
        let n = this.cholesky.unknowns();
        ensure!(
            this.entries.is_some(),
            State,
            "solve needs a successful analyze and factor first"
        );
        ensure!(
            usize::try_from(rows) == Ok(n),
            Argument,
            "rows is {rows}, but the matrix has {n}"
        );
        let count = items(count, "count")?;
        // SAFETY: `x` is [count][rows].
        let x = unsafe { in_out(x, n.saturating_mul(count), "x") }?;
        this.cholesky.solve(x)
    })
}

/// An option, or "unknowns", "nonzeros" (of the factor), "flops" (of a factorization),
/// "peak_bytes", or "bad_column": the column whose pivot made the last factorization fail, or -1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_cholesky_get_int(
    cholesky: *const CholeskyHandle,
    name: *const c_char,
    out: *mut i64,
) -> i32 {
    with_handle!(cholesky, |this, _| {
        // SAFETY: `name` is a terminated string.
        let name = unsafe { text(name, "name") }?;
        // SAFETY: `out` has room for one number.
        let out = unsafe { Output::new(out, 1, "out") }?;
        let cholesky = &this.cholesky;
        let bad_column = cholesky.bad_column().map_or(-1, |column| column as i64);
        let counts = [
            ("index_base", this.index_base as i64),
            ("threads", this.threads as i64),
            ("unknowns", cholesky.unknowns() as i64),
            ("nonzeros", cholesky.nonzeros() as i64),
            ("flops", cholesky.flops() as i64),
            ("peak_bytes", this.heap.peak_bytes() as i64),
            ("bad_column", bad_column),
        ];
        out.set(look_up(name, &counts, "name")?);
        Ok(())
    })
}
