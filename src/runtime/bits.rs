//! Flags as the bits of a word.

/// Bit i of the result is the lowest bit of byte i of `flags`, counted from the low end.
#[inline(always)]
pub(crate) const fn pack_flags(flags: u64) -> u8 {
    // The product gathers the eight bits in its top byte.
    ((flags & 0x0101_0101_0101_0101).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_byte_gives_its_lowest_bit() {
        for bits in 0..=u8::MAX {
            let bytes = core::array::from_fn(|i| 0xfe | bits >> i);
            assert_eq!(super::pack_flags(u64::from_le_bytes(bytes)), bits);
        }
    }
}
