//! One leap: the passes of bisection between two solves.
//!
//! Before each pass the forecast is levelled anew, so what conformity has added counts too. A pass
//! takes the elements that have the most bisections still before them. The deep and narrow
//! refinements are thus made while the mesh is small.

use super::orders::Orders;
use super::ranks::{Census, Cutoff, Outlook, RANKS, rank_of, shares, smooth_gain};
use crate::fem::level::Level;
use crate::mesh::{ElementId, Mesh, Passes, child_ranges};
use crate::runtime::{Buf, Result};

/// By about these factors conformity multiplies a few marks, in 2D and in 3D.
const CLOSURES: [f64; 2] = [1.5, 2.5];
/// Near the cap, a pass reckons with a closure that is larger by this factor,
const CAUTION: f64 = 1.5;
/// and may pass the cap by this one. It may also miss the reduction by that.
const NEAR: f64 = 1.02;

/// Where a leap is to end: at the first of these.
#[derive(Clone, Copy, Default)]
pub(crate) struct Aim {
    /// The sum of the indicators, as a share of the present one.
    pub reduction: f64,
    pub elements: f64,
    /// Whether one of those two must be reached. Otherwise near is enough.
    pub is_exact: bool,
    /// The most passes, not counting those that the cap holds back.
    pub depth: usize,
    /// These elements are passed by as little as can be.
    pub cap: f64,
}

/// What is expected of an element.
#[derive(Clone, Copy, Default)]
struct Prospect {
    rank: u16,
    gain: u8,
}

impl Prospect {
    /// Whether it is still below `rank` after so many bisections.
    #[inline]
    fn stays_below(self, rank: u16, bisections: u16) -> bool {
        self.rank + bisections * u16::from(self.gain) < rank
    }
}

pub(crate) struct Leap<'a> {
    orders: &'a mut Orders,
    smooth: u8,
    /// By element of the latest mesh, and of the one before.
    prospects: Buf<Prospect>,
    earlier: Buf<Prospect>,
    census: Census,
    marks: Buf<u8>,
    aim: Aim,
    closure: f64,
    /// The passes so far, as [`Aim::depth`] counts them.
    pub depth: usize,
    /// Whether the latest pass was meant as the last.
    was_last: bool,
}

impl<'a> Leap<'a> {
    /// From a solved level, whose error has this `size` in some unit that the run keeps.
    pub fn new(level: &Level, size: f64, orders: &'a mut Orders) -> Result<Self> {
        let heap = level.u.heap();
        let mesh = &level.grid.mesh;
        let smooth = smooth_gain(level.grid.basis.degree(), mesh.dimension());
        let shares = shares(level.marking_values())?;
        orders.observe(mesh, shares.clone(), size, smooth)?;
        let prospect = |(element, share)| Prospect {
            rank: rank_of(share),
            gain: gain_of(orders, mesh, element),
        };
        let prospects = Buf::collect(heap, mesh.element_ids().zip(shares).map(prospect))?;
        let mut census = Census::new(heap)?;
        census.take(prospects.iter().map(|prospect| prospect.rank));
        Ok(Self {
            orders,
            smooth,
            prospects,
            earlier: Buf::new(heap),
            census,
            marks: Buf::new(heap),
            aim: Aim::default(),
            closure: CLOSURES[mesh.dimension() - 2],
            depth: 0,
            was_last: false,
        })
    }

    /// About how many elements it takes to reduce the indicators' sum to this share.
    pub fn elements_for(&mut self, reduction: f64) -> f64 {
        self.census.elements_for(self.smooth, reduction)
    }

    /// Marks for the first pass.
    pub fn aim_at(&mut self, aim: Aim) -> Result {
        self.aim = aim;
        self.mark()
    }

    /// The sum of the indicators that is expected on the latest mesh, as a share of the first's.
    pub fn reduction(&self) -> f64 {
        self.census.now.sum
    }

    fn goal(&self) -> Outlook {
        Outlook {
            elements: self.aim.elements,
            sum: self.aim.reduction,
        }
    }

    /// Marks at least one element.
    fn mark(&mut self) -> Result {
        self.marks.resize(self.prospects.len(), 0)?;
        let (cutoff, outlook) = self.census.level(self.smooth, self.goal());
        let later_passes = self.depth_to(cutoff.rank).saturating_sub(1);
        self.was_last = later_passes == 0;
        if self.was_last {
            self.mark_lowest(self.marks_for(outlook.elements, self.closure));
        } else {
            for (mark, prospect) in self.marks.iter_mut().zip(self.prospects.iter()) {
                *mark = prospect.stays_below(cutoff.rank, later_passes).into();
            }
        }

        let marked = self.marks.iter().filter(|&&mark| mark != 0).count();
        let room = self.marks_for(NEAR * self.aim.cap, CAUTION * self.closure);
        if marked as f64 > room {
            self.mark_lowest(room);
            self.was_last = false;
        } else {
            self.depth += 1;
        }
        Ok(())
    }

    /// About how many marks make a mesh of so many `elements`. The more of the mesh is marked, the
    /// less the closure adds.
    fn marks_for(&self, elements: f64, closure: f64) -> f64 {
        let now = self.census.now.elements;
        let growth = (elements / now - 1.0).clamp(0.0, 1.0);
        (now * growth / (closure - (closure - 1.0) * growth)).max(1.0)
    }

    /// The most bisections that an element needs to reach `rank`, but no more than are left.
    fn depth_to(&self, rank: u16) -> u16 {
        let left = (self.aim.depth - self.depth) as u16;
        let mut depth = 0;
        for prospect in self.prospects.iter() {
            while depth < left && prospect.stays_below(rank, depth) {
                depth += 1;
            }
        }
        depth
    }

    /// Marks the elements of the lowest ranks, until they need `bisections` together.
    fn mark_lowest(&mut self, bisections: f64) {
        let goal = Outlook {
            elements: self.census.now.elements + bisections,
            sum: 0.0,
        };
        let (Cutoff { rank, mut ties }, _) = self.census.level(self.smooth, goal);
        for (mark, prospect) in self.marks.iter_mut().zip(self.prospects.iter()) {
            let is_needed_tie = (prospect.rank == rank) & (ties > 0);
            ties -= usize::from(is_needed_tie);
            *mark = u8::from((prospect.rank < rank) | is_needed_tie);
        }
    }

    /// A child that has left its parent's singular vertex gains as a smooth one.
    fn inherit(&mut self, coarse: &Mesh, fine: &Mesh, first_child: &[ElementId]) -> Result {
        core::mem::swap(&mut self.earlier, &mut self.prospects);
        self.prospects
            .resize(fine.element_count(), Prospect::default())?;
        let parents = coarse.element_ids().zip(self.earlier.iter());
        for ((parent, &before), children) in parents.zip(child_ranges(first_child)) {
            let generation = coarse.generation(parent);
            for child in ElementId::range(children) {
                let gain = if before.gain == self.smooth {
                    self.smooth
                } else {
                    gain_of(self.orders, fine, child)
                };
                let bisections = u32::from(fine.generation(child) - generation);
                let rank = u32::from(before.rank) + bisections * u32::from(gain);
                let rank = rank.min(RANKS as u32 - 1) as u16;
                self.prospects[child] = Prospect { rank, gain };
            }
        }
        Ok(())
    }

    fn has_arrived(&self) -> bool {
        let now = self.census.now;
        now.elements >= self.aim.elements
            || now.sum <= NEAR * self.aim.reduction
            || self.depth == self.aim.depth
            || (self.was_last && !self.aim.is_exact)
    }
}

impl Passes for Leap<'_> {
    fn marks(&self) -> &[u8] {
        &self.marks
    }

    fn follow(&mut self, coarse: &Mesh, fine: &Mesh, first_child: &[ElementId]) -> Result<bool> {
        self.orders.extend_to(fine, self.smooth)?;
        self.inherit(coarse, fine, first_child)?;
        self.census
            .take(self.prospects.iter().map(|prospect| prospect.rank));
        if self.has_arrived() {
            return Ok(false);
        }
        self.mark().map(|()| true)
    }
}

/// That of the element's most singular vertex.
#[inline]
fn gain_of(orders: &Orders, mesh: &Mesh, element: ElementId) -> u8 {
    let vertices = mesh.element(element).iter();
    vertices.fold(u8::MAX, |least, &vertex| least.min(orders.gains[vertex]))
}
