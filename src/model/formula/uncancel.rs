//! Rewrites the differences in a law that would lose their digits at small gradients:
//! eᵃ − 1, (1 + a)ᵖ − 1, their opposites, and ln(1 + a).

use super::code::{Binary, Op, Unary};
use crate::model::math::is_finite;
use crate::runtime::{Buf, Result};

const ONE: Op = Op::Number(1.0);

/// Where the part begins that ends just before `end`.
fn start_of(code: &[Op], end: usize) -> usize {
    let mut start = end;
    let mut missing = 1;
    while missing > 0 {
        start -= 1;
        missing = missing - 1 + code[start].operands();
    }
    start
}

/// If the part that ends just before `end` is `1 op a` or `a op 1`, the place of the 1.
fn place_of_one(code: &[Op], end: usize, op: Binary) -> Option<usize> {
    if code[end - 1] != Op::Binary(op) {
        return None;
    }
    if code[end - 2] == ONE {
        return Some(end - 2);
    }
    Some(start_of(code, end - 1) - 1).filter(|&left| code[left] == ONE)
}

/// Cuts the code at `end`, takes out the 1 at `one`, and appends `tail`.
fn replace(code: &mut Buf<Op>, end: usize, one: usize, tail: &[Op]) -> Result {
    code.truncate(end);
    code[one..].rotate_left(1);
    code.pop();
    code.extend_from_slice(tail)
}

/// Due after each instruction that is appended to the code.
pub(super) fn uncancel(code: &mut Buf<Op>) -> Result {
    let end = code.len();
    let logarithm = Op::Unary(Unary::LnOfOnePlus);
    let exponential = Op::Unary(Unary::ExpMinusOne);
    if code[end - 1] == Op::Unary(Unary::Ln)
        && let Some(one) = place_of_one(code, end - 1, Binary::Add)
    {
        return replace(code, end - 2, one, &[logarithm]);
    }
    let Some(one) = place_of_one(code, end, Binary::Subtract) else {
        return Ok(());
    };
    let one_is_first = one < end - 2;
    let term_end = if one_is_first { end - 1 } else { end - 2 };
    let (base_end, exponent) = match code[..term_end] {
        [.., Op::Unary(Unary::Exp)] => (term_end - 1, None),
        [.., Op::Unary(Unary::Sqrt)] => (term_end - 1, Some(0.5)),
        // A whole power may have a negative base, which has no logarithm.
        [.., Op::Number(p), Op::Binary(Binary::Power)] if is_finite(p) && libm::floor(p) != p => {
            (term_end - 2, Some(p))
        }
        _ => return Ok(()),
    };
    if let Some(p) = exponent {
        let Some(inner) = place_of_one(code, base_end, Binary::Add) else {
            return Ok(());
        };
        let times = Op::Binary(Binary::Multiply);
        let tail = [logarithm, Op::Number(p), times, exponential];
        replace(code, base_end - 1, inner, &tail)?;
    } else {
        code.truncate(base_end);
        code.push(exponential)?;
    }
    if one_is_first {
        code[one] = Op::Number(0.0);
        code.push(Op::Binary(Binary::Subtract))?;
    }
    Ok(())
}
