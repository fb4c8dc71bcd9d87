//! Approximate minimum degree, after Amestoy, Davis and Duff.
//!
//! An eliminated variable becomes an *element*, which stands for the clique of its neighbours. A
//! variable's list holds its elements, then the variables that it touches outside them; an
//! element's list holds its variables. Variables with equal lists merge. With Lₚ the newest
//! element, the degree of variable i is bounded by |variables of i| + |Lₚ \ i| + Σₑ |Lₑ \ Lₚ|.

use super::graph::{Graph, NONE};
use crate::runtime::{Buf, Heap, Result};
use core::ops::Range;

/// Flags the head of a list while the lists are compacted.
const HEAD: u32 = 1 << 31;
/// The mark of an element that lies inside another one.
const ABSORBED: u32 = 0;

/// A variable or an element, in half a cache line.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct QuotientNode {
    start: u32,
    len: u32,
    /// How many entries at the front of a variable's list are elements.
    elements: u32,
    /// The unknowns that a variable stands for; negated while it is in Lₚ, and zero for anything
    /// but a variable.
    weight: i32,
    /// The bound on a variable's degree, or the weight of an element's variables.
    degree: u32,
    /// For an element that meets Lₚ, the stamp plus |Lₑ \ Lₚ|.
    mark: u32,
    /// Links among the variables of one degree. For those of Lₚ: the next with the same hash, and
    /// the hash.
    next: u32,
    previous: u32,
}

impl QuotientNode {
    fn list(&self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }

    /// The part of a variable's list that holds elements.
    fn element_list(&self) -> Range<usize> {
        self.start as usize..(self.start + self.elements) as usize
    }

    /// Whether two variables of Lₚ may have equal lists.
    fn looks_like(&self, other: &Self) -> bool {
        self.previous == other.previous && self.len == other.len && self.elements == other.elements
    }
}

/// The variables that remain, and the elements.
struct QuotientGraph<'a> {
    nodes: &'a mut [QuotientNode],
    lists: &'a mut [u32],
    /// The end of the used part of `lists`.
    used: usize,
    /// The first variable of each degree; none has a degree below `lowest`.
    by_degree: &'a mut [u32],
    lowest: usize,
    by_hash: &'a mut [u32],
    /// Cycles of the unknowns that are eliminated together.
    rings: &'a mut [u32],
    /// Above every mark of an earlier step.
    stamp: u32,
    /// Unknowns not yet eliminated.
    remaining: u32,
}

/// Appends the sparse vertices to `order`.
pub(super) fn order(heap: &Heap, graph: &Graph, order: &mut Buf<u32>) -> Result {
    let n = graph.len();
    let (mut nodes, mut lists) = adjacency_lists(heap, graph)?;
    let used = graph.degrees.iter().map(|&degree| degree as usize).sum();
    let mut rings = Buf::filled(heap, n, NONE)?;
    // Until the rings are set up, their memory is free.
    drop_repeats(&mut nodes, &mut lists, &mut rings);
    for (own, next) in (0..).zip(rings.iter_mut()) {
        *next = own;
    }
    let mut quotient = QuotientGraph {
        nodes: &mut nodes,
        lists: &mut lists,
        used,
        by_degree: &mut Buf::filled(heap, n, NONE)?,
        lowest: 0,
        by_hash: &mut Buf::filled(heap, (n / 2).next_power_of_two(), NONE)?,
        rings: &mut rings,
        stamp: 2,
        remaining: 0,
    };
    for i in (0..n).filter(|&i| graph.is_sparse(i)) {
        quotient.enlist(i);
        quotient.remaining += 1;
    }
    while quotient.remaining > 0 {
        let pivot = quotient.eliminate_next();
        let mut member = pivot;
        loop {
            order.push(member as u32)?;
            member = quotient.rings[member] as usize;
            if member == pivot {
                break;
            }
        }
    }
    Ok(())
}

/// A variable for each vertex, and their lists, with room behind them for those of the elements.
fn adjacency_lists(heap: &Heap, graph: &Graph) -> Result<(Buf<QuotientNode>, Buf<u32>)> {
    let total: u64 = graph.degrees.iter().map(|&degree| u64::from(degree)).sum();
    // The lists never outgrow the graph, and a new one has fewer than n entries.
    let room = total + total / 4 + graph.len() as u64;
    ensure!(
        room < u64::from(NONE),
        Limit,
        "{total} entries are too many to order by minimum degree"
    );
    let mut nodes = Buf::with_capacity(heap, graph.len())?;
    let mut start = 0;
    for &degree in graph.degrees.iter() {
        nodes.push(QuotientNode {
            start,
            len: 0,
            elements: 0,
            weight: 1,
            degree: 0,
            mark: 1,
            next: NONE,
            previous: NONE,
        })?;
        start += degree;
    }
    let mut lists = Buf::filled(heap, room as usize, 0)?;
    graph.for_each_edge(|i, j| {
        for (from, to) in [(i, j), (j, i)] {
            lists[nodes[from].list().end] = to as u32;
            nodes[from].len += 1;
        }
    });
    Ok((nodes, lists))
}

/// Leaves each vertex once in a list, and sets the degrees. `seen_in` notes the last list that had
/// each vertex, and starts as [`NONE`].
fn drop_repeats(nodes: &mut [QuotientNode], lists: &mut [u32], seen_in: &mut [u32]) {
    for (i, node) in (0..).zip(nodes) {
        for slot in node.list() {
            let j = lists[slot];
            if core::mem::replace(&mut seen_in[j as usize], i) != i {
                lists[(node.start + node.degree) as usize] = j;
                node.degree += 1;
            }
        }
        node.len = node.degree;
    }
}

impl QuotientGraph<'_> {
    /// Links variable `i` among those of its degree.
    #[inline(always)]
    fn enlist(&mut self, i: usize) {
        let degree = self.nodes[i].degree as usize;
        let next = core::mem::replace(&mut self.by_degree[degree], i as u32);
        self.nodes[i].next = next;
        self.nodes[i].previous = NONE;
        if let Some(next) = self.nodes.get_mut(next as usize) {
            next.previous = i as u32;
        }
        self.lowest = self.lowest.min(degree);
    }

    /// Unlinks it again.
    #[inline(always)]
    fn delist(&mut self, i: usize) {
        let QuotientNode {
            next,
            previous,
            degree,
            ..
        } = self.nodes[i];
        if let Some(next) = self.nodes.get_mut(next as usize) {
            next.previous = previous;
        }
        match self.nodes.get_mut(previous as usize) {
            Some(previous) => previous.next = next,
            None => self.by_degree[degree as usize] = next,
        }
    }

    /// Turns a variable of least degree into an element, and returns it.
    fn eliminate_next(&mut self) -> usize {
        while self.by_degree[self.lowest] == NONE {
            self.lowest += 1;
        }
        let p = self.by_degree[self.lowest] as usize;
        self.delist(p);
        self.renew_stamp();
        self.form_element(p);
        let largest = self.measure_elements(p);
        // A table no larger than the step needs stays in the cache.
        let table_len = (4 * self.nodes[p].len as usize).next_power_of_two();
        let hash_mask = table_len.min(self.by_hash.len()) as u32 - 1;
        for slot in self.nodes[p].list() {
            self.update_variable(p, self.lists[slot] as usize, hash_mask);
        }
        self.stamp += largest + 1;
        self.merge_indistinguishable(p, hash_mask);
        self.finish_degrees(p);
        p
    }

    /// Starts the marks afresh if the next step could overflow them.
    #[inline(always)]
    fn renew_stamp(&mut self) {
        // A step raises the stamp by less than twice the unknowns that remain.
        if self.stamp.saturating_add(2 * self.remaining) == NONE {
            for node in self.nodes.iter_mut() {
                node.mark = node.mark.min(1);
            }
            self.stamp = 2;
        }
    }

    /// Lₚ = (variables of p) ∪ ⋃ₑ Lₑ, which absorbs those elements e.
    fn form_element(&mut self, p: usize) {
        let in_place = self.nodes[p].elements == 0;
        if !in_place && self.used + self.nodes[p].degree as usize > self.lists.len() {
            self.compact();
        }
        let pivot = self.nodes[p];
        self.remaining -= pivot.weight as u32;
        self.nodes[p].weight = 0;
        let start = if in_place {
            pivot.start as usize
        } else {
            self.used
        };
        let mut end = start;
        let mut degree = 0;
        let variables = pivot.element_list().end;
        // One turn for each element of p, and a last one for its own variables.
        for slot in pivot.start as usize..variables + 1 {
            let mut members = variables..pivot.list().end;
            if slot < variables {
                let element = &mut self.nodes[self.lists[slot] as usize];
                members = element.list();
                element.len = 0;
                element.mark = ABSORBED;
            }
            for slot in members {
                let i = self.lists[slot] as usize;
                let weight = self.nodes[i].weight;
                if weight > 0 {
                    self.nodes[i].weight = -weight;
                    self.delist(i);
                    self.lists[end] = i as u32;
                    end += 1;
                    degree += weight as u32;
                }
            }
        }
        self.used = self.used.max(end);
        self.nodes[p] = QuotientNode {
            start: start as u32,
            len: (end - start) as u32,
            degree,
            mark: 1,
            ..self.nodes[p]
        };
    }

    /// Marks each element e that meets Lₚ with |Lₑ \ Lₚ|, and returns a bound on these.
    fn measure_elements(&mut self, p: usize) -> u32 {
        let mut largest = 0;
        for &i in &self.lists[self.nodes[p].list()] {
            let variable = self.nodes[i as usize];
            for &e in &self.lists[variable.element_list()] {
                let element = &mut self.nodes[e as usize];
                let mark = if element.mark >= self.stamp {
                    element.mark
                } else {
                    self.stamp + element.degree
                };
                let mark = if element.mark == ABSORBED {
                    ABSORBED
                } else {
                    mark.wrapping_add_signed(variable.weight)
                };
                element.mark = mark;
                largest = largest.max(mark);
            }
        }
        largest.saturating_sub(self.stamp)
    }

    /// Prunes the list of variable `i` of Lₚ, adds p to it, and bounds its degree outside Lₚ.
    #[inline(always)]
    fn update_variable(&mut self, p: usize, i: usize, hash_mask: u32) {
        let node = self.nodes[i];
        let list = &mut self.lists[node.list()];
        let mut kept = 0;
        let mut outside = 0u64;
        let mut hash = 0u32;
        // Which entries stay cannot be predicted, so both loops multiply by `keep` and do not
        // branch.
        for slot in 0..node.elements as usize {
            let e = list[slot];
            let element = &mut self.nodes[e as usize];
            let beyond = element.mark.saturating_sub(self.stamp);
            let keep = u32::from(beyond > 0);
            element.mark *= keep;
            element.len *= keep;
            list[kept] = e;
            kept += keep as usize;
            outside += u64::from(beyond);
            hash = hash.wrapping_add(e * keep);
        }
        let elements = kept;
        for slot in node.elements as usize..list.len() {
            let j = list[slot];
            let weight = self.nodes[j as usize].weight.max(0) as u32;
            let keep = u32::from(weight > 0);
            list[kept] = j;
            kept += keep as usize;
            outside += u64::from(weight);
            hash = hash.wrapping_add(j * keep);
        }
        if kept == 0 {
            // Nothing is left outside Lₚ, so eliminating i along with p adds no fill.
            self.nodes[p].degree -= node.weight.unsigned_abs();
            self.remaining -= node.weight.unsigned_abs();
            self.nodes[i] = QuotientNode {
                weight: 0,
                len: 0,
                ..node
            };
            self.rings.swap(p, i);
            return;
        }
        // The list has lost p or one of its elements, so there is room.
        list[kept] = list[elements];
        list[elements] = list[0];
        list[0] = p as u32;
        let next = core::mem::replace(&mut self.by_hash[(hash & hash_mask) as usize], i as u32);
        self.nodes[i] = QuotientNode {
            len: kept as u32 + 1,
            elements: elements as u32 + 1,
            degree: outside.min(node.degree.into()) as u32,
            next,
            previous: hash,
            ..node
        };
    }

    /// Merges the variables of Lₚ whose lists are equal.
    fn merge_indistinguishable(&mut self, p: usize, hash_mask: u32) {
        for slot in self.nodes[p].list() {
            let member = self.nodes[self.lists[slot] as usize];
            if member.weight == 0 {
                continue;
            }
            let bucket = &mut self.by_hash[(member.previous & hash_mask) as usize];
            let mut i = core::mem::replace(bucket, NONE) as usize;
            while i < self.nodes.len() {
                self.merge_into(i);
                i = self.nodes[i].next as usize;
            }
        }
    }

    /// Merges into variable `i` those after it in its bucket whose lists equal its own.
    #[inline(always)]
    fn merge_into(&mut self, i: usize) {
        let node = self.nodes[i];
        // The mark on the entries of its list, which is set only once it is needed.
        let mut mark = None;
        let mut before = i;
        while let Some(&other) = self.nodes.get(self.nodes[before].next as usize) {
            let j = self.nodes[before].next as usize;
            let is_equal = other.looks_like(&node) && {
                let mark = *mark.get_or_insert_with(|| self.mark_list(&node));
                let entries = &self.lists[other.list()];
                entries.iter().all(|&k| self.nodes[k as usize].mark == mark)
            };
            if is_equal {
                self.nodes[i].weight += other.weight;
                self.nodes[j].weight = 0;
                self.nodes[j].len = 0;
                self.nodes[before].next = other.next;
                self.rings.swap(i, j);
            } else {
                before = j;
            }
        }
    }

    /// Gives the entries of a list a mark that nothing else has, and returns it.
    #[inline(always)]
    fn mark_list(&mut self, node: &QuotientNode) -> u32 {
        let mark = self.stamp;
        self.stamp += 1;
        for &k in &self.lists[node.list()] {
            self.nodes[k as usize].mark = mark;
        }
        mark
    }

    /// Adds |Lₚ \ i| to the degrees, lists the variables under them, and drops from Lₚ those that
    /// are gone.
    fn finish_degrees(&mut self, p: usize) {
        let element = self.nodes[p];
        let mut end = element.start as usize;
        for slot in element.list() {
            let i = self.lists[slot] as usize;
            let node = &mut self.nodes[i];
            if node.weight != 0 {
                node.weight = -node.weight;
                node.degree =
                    (node.degree + element.degree).min(self.remaining) - node.weight as u32;
                self.enlist(i);
                self.lists[end] = i as u32;
                end += 1;
            }
        }
        self.nodes[p].len = end as u32 - element.start;
    }

    /// Closes the gaps between the lists.
    #[cold]
    fn compact(&mut self) {
        // The head of each list names its node, which keeps that entry meanwhile.
        for (node, index) in self.nodes.iter_mut().zip(0..) {
            node.start = match node.len {
                0 => 0,
                _ => core::mem::replace(&mut self.lists[node.start as usize], HEAD | index),
            };
        }
        let mut from = 0;
        let mut to = 0;
        while let Some(gap) = self.lists[from..self.used]
            .iter()
            .position(|&entry| entry >= HEAD)
        {
            from += gap;
            let node = &mut self.nodes[(self.lists[from] - HEAD) as usize];
            self.lists[from] = core::mem::replace(&mut node.start, to as u32);
            self.lists.copy_within(from..from + node.len as usize, to);
            from += node.len as usize;
            to += node.len as usize;
        }
        self.used = to;
    }
}
