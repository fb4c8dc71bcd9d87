//! Sparse Cholesky factorization PAPᵀ = LLᵀ, by the multifrontal method.
//!
//! `supernodes` finds the columns of L that share their rows, `amalgamation` joins them into
//! fronts, `fronts` indexes these, `schedule` shares them among threads and places their work
//! arrays, and `numeric` does the arithmetic.

mod amalgamation;
mod factorization;
mod fronts;
mod numeric;
mod schedule;
mod supernodes;
#[cfg(test)]
mod tests;

pub(crate) use factorization::Factorization;
