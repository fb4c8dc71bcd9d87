//! Sorting two, three or four things, without branches.

/// A new local order of an element's vertices: entry i is the old place of new local vertex i.
pub(super) type Order = [u8; 4];

/// Two keys in ascending order.
#[inline(always)]
pub(super) fn sorted_pair<K: Ord + Copy>(a: K, b: K) -> [K; 2] {
    [a.min(b), a.max(b)]
}

/// Three keys in ascending order.
#[inline]
pub(super) fn sorted<K: Ord + Copy>([a, b, c]: [K; 3]) -> [K; 3] {
    let [low, high] = sorted_pair(a, b);
    [low.min(c), high.min(low.max(c)), high.max(c)]
}

/// The order that sorts four keys. Equal ones keep their order.
#[inline]
pub(super) fn sorting<K: PartialOrd>(keys: [K; 4]) -> Order {
    let mut order = [0; 4];
    for i in 0..4 {
        let earlier = (0..i).filter(|&j| keys[j] <= keys[i]).count();
        let later = (i + 1..4).filter(|&j| keys[j] < keys[i]).count();
        order[earlier + later] = i as u8;
    }
    order
}

/// The new place of an old local vertex.
#[inline]
pub(super) fn new_place(order: Order, old: usize) -> usize {
    // A sum in place of a search, whose branches could not be predicted.
    (1..4)
        .map(|place| place * usize::from(usize::from(order[place]) == old))
        .sum()
}
