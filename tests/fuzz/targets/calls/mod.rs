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

/// The first byte chooses the handle. Most sequences start from a problem that can be solved, and
/// half of them have goals or the bound.
pub fn run(bytes: &[u8]) -> bool {
    let bytes = &mut bytes::Bytes(bytes);
    match bytes.byte() {
        224.. => cholesky::run(bytes),
        opening => solver::run(bytes, opening % 8 != 7, opening >= 112),
    }
}
