//! The handle of the sparse Cholesky factorization.

use super::arguments::{count_to, exactly, in_out, input, items, store, text};
use super::handle::{self, Object, Opaque};
use super::lifetime::{AllocateFn, ReleaseFn};
use super::run::ParallelForFn;
use super::{callbacks, memory};
use crate::runtime::{Heap, Suggestion};
use crate::solver::Cholesky;
use core::ffi::{c_char, c_void};

/// A sparse Cholesky factorization, for the host's own symmetric positive definite matrices. Analyze once for a
/// pattern, factor each matrix with that pattern, and solve as often as needed.
pub struct CholeskyHandle(());

// SAFETY: only the functions below make pointers to it.
unsafe impl Opaque for CholeskyHandle {
    type Object = Factor;
}

pub(super) struct Factor {
    cholesky: Cholesky,
    heap: Heap,
    threads: usize,
    index_base: usize,
    /// Those of the analysed pattern.
    entries: Option<usize>,
}

impl Object for Factor {
    fn new(heap: &Heap) -> Self {
        Self {
            cholesky: Cholesky::new(heap),
            heap: heap.clone(),
            threads: 1,
            index_base: 0,
            entries: None,
        }
    }

    fn conventions(&self) -> (usize, usize) {
        (0, self.index_base)
    }
}

/// As ailfem_create.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_cholesky_create(out: *mut *mut CholeskyHandle) -> i32 {
    // SAFETY: the header's contract is that of `create`.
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
    // SAFETY: the header's contract covers those of both.
    unsafe {
        handle::create(out, || {
            memory::lent::<CholeskyHandle>(allocate, release, user)
        })
    }
}

/// As ailfem_create_in_buffer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_cholesky_create_in_buffer(
    buffer: *mut c_void,
    bytes: usize,
    out: *mut *mut CholeskyHandle,
) -> i32 {
    // SAFETY: the header's contract covers those of both.
    unsafe { handle::create(out, || memory::in_buffer(buffer, bytes)) }
}

/// As ailfem_destroy.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_cholesky_destroy(cholesky: *mut CholeskyHandle) {
    // SAFETY: the header's contract is that of `destroy`.
    unsafe { handle::destroy(cholesky) }
}

/// As ailfem_last_error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_cholesky_last_error(
    cholesky: *const CholeskyHandle,
) -> *const c_char {
    // SAFETY: the header's contract is that of `message`.
    unsafe { handle::message(cholesky) }
}

/// Sets "index_base" or "threads".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_cholesky_set_int(
    cholesky: *mut CholeskyHandle,
    option: *const c_char,
    value: i64,
) -> i32 {
    enter!(cholesky, |this, _| match text(option, "option")? {
        "index_base" => {
            this.index_base = count_to(value, 1, "index_base")?;
            this.cholesky.set_index_base(this.index_base)
        }
        "threads" => {
            let threads = count_to(value, usize::MAX, "threads")?;
            this.cholesky
                .set_threads(threads)
                .map(|()| this.threads = threads)
        }
        name => Err(error!(
            Argument,
            "unknown option '{name}'{}",
            Suggestion::new(name, ["index_base", "threads"])
        )),
    })
}

/// As ailfem_set_parallel_for. Call it before setting "threads", or a pool is started for nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_cholesky_set_parallel_for(
    cholesky: *mut CholeskyHandle,
    parallel_for: ParallelForFn,
    user: *mut c_void,
) -> i32 {
    enter!(cholesky, |this, host| {
        if parallel_for.is_none() {
            this.cholesky.clear_parallel_for();
            this.threads = 1;
            return Ok(());
        }
        this.cholesky.set_parallel_for(
            callbacks::parallel_for(host, parallel_for, user)?,
            this.threads,
        )
    })
}

/// Orders the unknowns and finds the structure of the factor. The pattern is in compressed rows, or columns:
/// `row_starts` is [rows + 1] and `columns` [entries], both counted from index_base. It holds the lower triangle, the
/// upper one, or both. Rows need not be sorted, and repeated entries add up.
///
/// `coordinates` is NULL, or a point for each unknown, [rows][dimension], which makes analysis and factor faster.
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
    enter!(cholesky, |this, _| {
        let (rows, entries) = (
            items(rows, "rows")?,
            count_to(entries, i32::MAX as usize, "entries")?,
        );
        let row_starts = input(row_starts, rows + 1, "row_starts")?;
        let counted = i64::from(row_starts[rows]) - i64::from(row_starts[0]);
        ensure!(
            counted == entries as i64,
            Argument,
            "entries is {entries}, but row_starts counts {counted}"
        );
        let d = if coordinates.is_null() {
            None
        } else {
            Some(count_to(dimension, 3, "dimension")?)
        };
        let points = d
            .map(|d| input(coordinates, d * rows, "coordinates").map(|points| (d, points)))
            .transpose()?;
        let result = this
            .cholesky
            .analyze(row_starts, input(columns, entries, "columns")?, points);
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
    enter!(cholesky, |this, _| {
        let entries = this
            .entries
            .ok_or_else(|| error!(State, "factor needs a successful analyze first"))?;
        this.cholesky.factor(input(
            values,
            exactly(count, entries, "entries in the pattern")?,
            "values",
        )?)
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
    enter!(cholesky, |this, _| {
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
        this.cholesky
            .solve(in_out(x, n.saturating_mul(items(count, "count")?), "x")?)
    })
}

/// An option, or "unknowns", "nonzeros" (of the factor), "flops" (of a factorization), "peak_bytes", or "bad_column":
/// the column whose pivot made the last factorization fail, or -1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_cholesky_get_int(
    cholesky: *const CholeskyHandle,
    name: *const c_char,
    out: *mut i64,
) -> i32 {
    enter!(cholesky, |this, _| {
        let (name, cholesky) = (text(name, "name")?, &this.cholesky);
        let counts = [
            ("index_base", this.index_base as i64),
            ("threads", this.threads as i64),
            ("unknowns", cholesky.unknowns() as i64),
            ("nonzeros", cholesky.nonzeros() as i64),
            ("flops", cholesky.flops() as i64),
            ("peak_bytes", this.heap.peak_bytes() as i64),
            (
                "bad_column",
                cholesky.bad_column().map_or(-1, |column| column as i64),
            ),
        ];
        let unknown = || {
            error!(
                Argument,
                "unknown name '{name}'{}",
                Suggestion::new(name, counts.map(|count| count.0))
            )
        };
        store(out, "out", || {
            counts
                .iter()
                .find(|count| count.0 == name)
                .map(|count| count.1)
                .ok_or_else(unknown)
        })
    })
}
