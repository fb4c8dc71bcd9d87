//! Has a formula compute each of its repeated parts once. Formulas that come from differentiating
//! by machine, or from substituting definitions, consist of little else.

use super::code::{Op, SLOTS};
use crate::runtime::{Buf, Heap, Result};

/// A part without a function call is worth a slot from this many instructions on.
const LONG: usize = 12;

/// The part of the code that ends at an instruction.
#[derive(Clone, Copy)]
struct Subformula {
    start: usize,
    /// The end of the first part that is the same.
    first: usize,
    /// The `first` of its operands.
    operands: [usize; 3],
    /// Whether it holds a costly function.
    calls: bool,
    slot: Option<u8>,
}

/// The code with [`Op::Keep`] after the first of equal parts and [`Op::Recall`] for the others, and
/// the slots used.
pub(super) fn share(heap: &Heap, code: &[Op]) -> Result<(Buf<Op>, usize)> {
    let mut into = Buf::new(heap);
    let mut parts = find_parts(heap, code)?;
    let mut slots = 0;
    let mut end = code.len();
    // Backward, so that the largest repeated part is met before those inside it.
    while let Some(at) = end.checked_sub(1) {
        let Subformula {
            start,
            first,
            calls,
            slot,
            ..
        } = parts[at];
        let repeated = first != at;
        let worth_keeping = calls || at - start >= LONG;
        if repeated && worth_keeping && parts[first].slot.is_none() && slots < SLOTS {
            parts[first].slot = Some(slots as u8);
            slots += 1;
        }
        end = at;
        match parts[first].slot {
            Some(slot) if repeated => {
                into.push(Op::Recall(slot))?;
                end = start;
            }
            _ => {
                if let Some(slot) = slot {
                    into.push(Op::Keep(slot))?;
                }
                into.push(code[at])?;
            }
        }
    }
    into.reverse();
    Ok((into, slots))
}

/// Numbers the parts by value, with a hash table on their operands.
fn find_parts(heap: &Heap, code: &[Op]) -> Result<Buf<Subformula>> {
    let mut parts = Buf::<Subformula>::with_capacity(heap, code.len())?;
    let mut table = Buf::filled(heap, (2 * code.len()).next_power_of_two(), usize::MAX)?;
    let bits = |op: Op| {
        if let Op::Number(value) = op {
            value.to_bits()
        } else {
            0
        }
    };
    for (at, &op) in code.iter().enumerate() {
        let mut part = Subformula {
            start: at,
            first: at,
            operands: [0; 3],
            calls: op.is_costly(),
            slot: None,
        };
        for operand in &mut part.operands[..op.operands()] {
            let inner = parts[part.start - 1];
            *operand = inner.first;
            part.start = inner.start;
            part.calls |= inner.calls;
        }
        let mix = |hash: u64, word: u64| {
            (hash.rotate_left(29) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let hash = part
            .operands
            .iter()
            .map(|&operand| operand as u64)
            .fold(mix(0, bits(op)), mix);
        let same = |other: usize| {
            (code[other] == op || bits(op) != 0)
                && bits(code[other]) == bits(op)
                && parts[other].operands == part.operands
        };
        let mut place = (hash >> 40) as usize % table.len();
        while table[place] != usize::MAX && !same(table[place]) {
            place = (place + 1) % table.len();
        }
        table[place] = table[place].min(at);
        parts.push(Subformula {
            first: table[place],
            ..part
        })?;
    }
    Ok(parts)
}
