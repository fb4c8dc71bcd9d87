//! The target whose bytes are a sequence of C calls, with valid pointers but any values and any
//! order.

mod abi;
mod bars;
mod bytes;
mod call;
mod cholesky;
mod geometry;
mod handle;
mod host;
mod problem;
mod queries;
mod session;
mod solver;
mod terms;

/// The first byte chooses the handle. Most sequences start from a problem that can be solved. Half
/// of them have goals or the bound, and half have the calls of `terms`.
pub fn run(bytes: &[u8]) -> bool {
    let bytes = &mut bytes::Bytes(bytes);
    match bytes.byte() {
        224.. => cholesky::run(bytes),
        opening => {
            let kind = solver::Kind {
                is_solvable: opening % 8 != 7,
                has_bars: opening >= 112,
                has_terms: opening % 16 >= 8,
            };
            solver::run(bytes, kind)
        }
    }
}
