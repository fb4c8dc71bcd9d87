//! Sequences of calls on the Cholesky handle.

use super::abi::*;
use super::bytes::Bytes;
use super::call::{MOST_CALLS, call, judge};
use super::handle::{Lifetime, with_handle};
use super::host;
use crate::targets::meter::Meter;
use crate::targets::report::assert_finite;

const LIFETIME: Lifetime = Lifetime {
    in_buffer: ailfem_cholesky_create_in_buffer,
    with_allocator: ailfem_cholesky_create_with_allocator,
    destroy: ailfem_cholesky_destroy,
};

struct Factor {
    handle: Handle,
    base: i32,
    rows: usize,
    /// Values that make the last pattern positive definite.
    values: Vec<f64>,
}

pub fn run(bytes: &mut Bytes) -> bool {
    with_handle(bytes, &LIFETIME, |handle, meter, bytes| {
        let mut factor = Factor {
            handle,
            base: 0,
            rows: 0,
            values: Vec::new(),
        };
        let mut solved = false;
        for _ in 0..MOST_CALLS {
            if !bytes.is_empty() {
                solved |= factor.act(bytes, meter);
            }
        }
        solved
    })
}

impl Factor {
    fn judge(&self, status: i32) -> bool {
        // SAFETY: the handle is alive.
        judge(status, unsafe { ailfem_cholesky_last_error(self.handle) })
    }

    /// Makes one call, and says whether it solved a system.
    fn act(&mut self, bytes: &mut Bytes, meter: &Meter) -> bool {
        match bytes.below(11) {
            0 | 1 => self.analyze(bytes),
            2 | 3 => self.factor(bytes),
            4 | 5 => return self.solve(bytes),
            6 => self.set_index_base(bytes),
            7 => self.set_threads(bytes),
            8 => self.set_parallel_for(bytes),
            9 => self.query(bytes),
            _ => meter.refuse(bytes.below(64)),
        }
        false
    }

    fn factor(&self, bytes: &mut Bytes) {
        let scale = bytes.real();
        let mut values: Vec<f64> = self.values.iter().map(|value| scale * value).collect();
        bytes.disturb(&mut values, Bytes::real);
        let count = bytes.count(values.len());
        call!(self, ailfem_cholesky_factor, count, &values);
    }

    fn solve(&self, bytes: &mut Bytes) -> bool {
        let sides: i32 = bytes.pick(&[1, 2, 0, 5, 9]);
        let mut x = vec![bytes.real(); sides as usize * self.rows];
        let rows = self.rows as i32;
        let solved = call!(self, ailfem_cholesky_solve, rows, sides, x.as_mut_ptr());
        if solved {
            assert_finite("a linear system's solution", x);
        }
        solved
    }

    fn set_index_base(&mut self, bytes: &mut Bytes) {
        let option = c"index_base".as_ptr();
        let base = bytes.int(&[1, 0]);
        if call!(self, ailfem_cholesky_set_int, option, i64::from(base)) {
            self.base = base;
        }
    }

    fn set_threads(&self, bytes: &mut Bytes) {
        let threads = bytes.pick(&[2_i64, 1, 3, 0, -1, i64::MAX]);
        call!(self, ailfem_cholesky_set_int, c"threads".as_ptr(), threads);
    }

    fn set_parallel_for(&self, bytes: &mut Bytes) {
        let threads: ParallelForFn = (bytes.below(4) < 3).then_some(host::parallel_for);
        let user = Handle::default();
        call!(self, ailfem_cholesky_set_parallel_for, threads, user);
    }

    fn query(&self, bytes: &mut Bytes) {
        let name = bytes.text(&[c"unknowns", c"nonzeros", c"flops", c"bad_column"]);
        let mut out = 0;
        call!(self, ailfem_cholesky_get_int, &name, &raw mut out);
        assert!(out >= -1, "a count of {out}");
    }

    /// Row i has its diagonal, and a few entries at (a·i + b) mod the rows: in the lower triangle,
    /// or anywhere.
    fn analyze(&mut self, bytes: &mut Bytes) {
        let rows = usize::from(bytes.byte());
        let lower = bytes.below(4) < 3;
        let strides: Vec<[usize; 2]> = (0..bytes.below(6))
            .map(|_| [bytes.below(4), bytes.byte().into()])
            .collect();
        let mut starts = vec![self.base];
        let mut columns = Vec::new();
        self.values.clear();
        for row in 0..rows {
            let others = strides
                .iter()
                .map(|[a, b]| (a * row + b) % rows)
                .filter(|&column| !lower || column < row);
            for column in others.chain([row]) {
                columns.push(column as i32 + self.base);
                self.values.push(if column == row { 2000.0 } else { -1.0 });
            }
            starts.push(columns.len() as i32 + self.base);
        }
        bytes.disturb(&mut starts, |bytes| bytes.int(&[0, 1, 2, 5, 9]));
        bytes.disturb(&mut columns, |bytes| bytes.int(&[0, 1, 2, 5, 9]));
        let dimension = bytes.int(&[0, 2, 3, 1]);
        let scale = bytes.real();
        let mut points: Vec<f64> = (0..3 * rows).map(|i| scale * (i * i % 23) as f64).collect();
        bytes.disturb(&mut points, Bytes::real);
        let points = if dimension == 0 {
            std::ptr::null()
        } else {
            points.as_ptr()
        };
        self.rows = rows;
        call!(
            self,
            ailfem_cholesky_analyze,
            rows as i32,
            &starts,
            bytes.count(columns.len()),
            &columns,
            dimension,
            points
        );
    }
}
