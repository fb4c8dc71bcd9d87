//! Sequences of calls on the Cholesky handle.

use super::*;

struct Factor {
    handle: Handle,
    base: i32,
    rows: usize,
    /// Values that make the last pattern positive definite.
    values: Vec<f64>,
}

pub fn run(bytes: &mut Bytes) -> bool {
    let create = (
        ailfem_cholesky_create_in_buffer as _,
        ailfem_cholesky_create_with_allocator as _,
        ailfem_cholesky_destroy as _,
    );
    with_handle(bytes, create, |handle, meter, bytes| {
        let (mut this, mut solved) = (
            Factor {
                handle,
                base: 0,
                rows: 0,
                values: Vec::new(),
            },
            false,
        );
        for _ in 0..MOST_CALLS {
            if !bytes.0.is_empty() {
                solved |= this.act(bytes, meter);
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
            2 | 3 => {
                let scale = bytes.real();
                let mut values: Vec<f64> = self.values.iter().map(|value| scale * value).collect();
                bytes.disturb(&mut values, Bytes::real);
                call!(
                    self,
                    ailfem_cholesky_factor,
                    bytes.count(values.len()),
                    &values
                );
            }
            4 | 5 => {
                let sides = bytes.pick(&[1, 2, 0, 5, 9]);
                let mut x = vec![bytes.real(); sides * self.rows];
                let solved = call!(
                    self,
                    ailfem_cholesky_solve,
                    self.rows as i32,
                    sides as i32,
                    x.as_mut_ptr()
                );
                assert_finite(
                    "a linear system's solution",
                    x.into_iter().filter(|_| solved),
                );
                return solved;
            }
            6 => {
                let base = bytes.int(&[1, 0]);
                if call!(
                    self,
                    ailfem_cholesky_set_int,
                    c"index_base".as_ptr(),
                    i64::from(base)
                ) {
                    self.base = base;
                }
            }
            7 => {
                _ = call!(
                    self,
                    ailfem_cholesky_set_int,
                    c"threads".as_ptr(),
                    bytes.pick(&[2_i64, 1, 3, 0, -1, i64::MAX])
                )
            }
            8 => {
                let threads: ParallelForFn = (bytes.below(4) < 3).then_some(host::parallel_for);
                call!(
                    self,
                    ailfem_cholesky_set_parallel_for,
                    threads,
                    Handle::default()
                );
            }
            9 => {
                let (name, mut out) = (
                    bytes.text(&[c"unknowns", c"nonzeros", c"flops", c"bad_column"]),
                    0,
                );
                call!(self, ailfem_cholesky_get_int, &name, &raw mut out);
                assert!(out >= -1, "a count of {out}");
            }
            _ => meter.refuse(bytes.below(64)),
        }
        false
    }

    /// Row i has its diagonal, and a few entries at (a·i + b) mod the rows: in the lower triangle, or anywhere.
    fn analyze(&mut self, bytes: &mut Bytes) {
        let (rows, lower) = (usize::from(bytes.byte()), bytes.below(4) < 3);
        let strides: Vec<[usize; 2]> = (0..bytes.below(6))
            .map(|_| [bytes.below(4), bytes.byte().into()])
            .collect();
        let (mut starts, mut columns) = (vec![self.base], Vec::new());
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
        let (dimension, scale) = (bytes.int(&[0, 2, 3, 1]), bytes.real());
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
