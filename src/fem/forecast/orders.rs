//! How fast the indicators fall around each vertex, as the levels so far have shown.
//!
//! Where they fall far more slowly than for a smooth solution, the vertex is singular, and the
//! elements that touch it need more bisections than their indicators alone would say.

use super::ranks::{OCTAVE, smooth_gain};
use crate::fem::space::MAX_DEGREE;
use crate::mesh::{Mesh, VertexId};
use crate::runtime::{Buf, Decoder, Encoder, Heap, Result, need_valid};

/// A vertex is singular if its gain is below this share of the smooth one.
const SINGULAR: f32 = 0.7;
/// A gain is measured over at least this many bisections.
const BASE: f32 = 1.5;
/// Below this gain, which is about that of a re-entrant corner, one measurement can only halve it.
const PLAUSIBLE: u8 = 14;
/// That of a smooth solution at the highest degree in 2D.
const LARGEST_GAIN: u8 = smooth_gain(MAX_DEGREE, 2);

/// The elements around a vertex on some level.
#[derive(Clone, Copy, Default)]
struct Patch {
    /// log₂ of their mean indicator.
    size: f32,
    /// Their mean, weighted by the indicators.
    generation: f32,
}

saved_struct!(Patch { size, generation });

#[derive(Clone, Copy, Default)]
struct PatchSums {
    elements: f32,
    shares: f32,
    weighted_generations: f32,
}

pub(crate) struct Orders {
    /// By vertex: where its next measurement starts from.
    patches: Buf<Patch>,
    /// By vertex: the ranks that a bisection gains there.
    pub(super) gains: Buf<u8>,
}

impl Orders {
    pub fn new(heap: &Heap) -> Self {
        Self {
            patches: Buf::new(heap),
            gains: Buf::new(heap),
        }
    }

    pub fn heap(&self) -> &Heap {
        self.gains.heap()
    }

    /// The gains of vertices that have not been observed yet will be inherited anew.
    pub fn encode(&self, out: &mut Encoder) {
        out.put(&self.patches);
        out.list(&self.gains[..self.patches.len().min(self.gains.len())]);
    }

    /// For a mesh with so many `vertices`.
    pub fn decode(input: &mut Decoder, vertices: usize) -> Result<Self> {
        let patches: Buf<Patch> = input.take()?;
        let gains: Buf<u8> = input.take()?;
        let is_valid = patches.len() <= vertices
            && gains.len() == patches.len()
            && gains.iter().all(|gain| (1..=LARGEST_GAIN).contains(gain));
        need_valid(is_valid, "the forecast")?;
        Ok(Self { patches, gains })
    }

    /// Learns from a solved mesh. Its elements have these `shares` of an error of this `size`.
    pub(super) fn observe(
        &mut self,
        mesh: &Mesh,
        shares: impl Iterator<Item = f64>,
        size: f64,
        smooth: u8,
    ) -> Result {
        let mut sums = Buf::filled(self.heap(), mesh.vertex_count(), PatchSums::default())?;
        for (element, share) in mesh.element_ids().zip(shares) {
            let share = (share as f32).max(1e-30);
            let generation = f32::from(mesh.generation(element));
            for &vertex in mesh.element(element) {
                let sums = &mut sums[vertex];
                sums.elements += 1.0;
                sums.shares += share;
                sums.weighted_generations += share * generation;
            }
        }

        let known = self.patches.len();
        self.patches.resize(sums.len(), Patch::default())?;
        self.gains.resize(sums.len(), smooth)?;
        let of_whole = libm::log2(size) as f32;
        for (vertex, sums) in mesh.vertex_ids().zip(sums.iter()) {
            let now = Patch {
                size: of_whole + libm::log2f(sums.shares.max(1e-30) / sums.elements.max(1.0)),
                generation: sums.weighted_generations / sums.shares.max(1e-30),
            };
            let before = self.patches[vertex];
            if vertex.index() >= known {
                self.gains[vertex] = self.inherited_gain(mesh, vertex, smooth);
                self.patches[vertex] = now;
            } else if now.generation >= before.generation + BASE {
                let least = (self.gains[vertex] / 2).min(PLAUSIBLE);
                self.gains[vertex] = measured_gain(before, now, smooth).max(least);
                self.patches[vertex] = now;
            }
        }
        Ok(())
    }

    /// Takes in the new vertices of a refinement.
    pub(super) fn extend_to(&mut self, mesh: &Mesh, smooth: u8) -> Result {
        let known = self.gains.len();
        self.gains.resize(mesh.vertex_count(), smooth)?;
        for vertex in VertexId::range(known..mesh.vertex_count()) {
            self.gains[vertex] = self.inherited_gain(mesh, vertex, smooth);
        }
        Ok(())
    }

    /// An edge between two singular vertices is taken for a singular line.
    #[inline]
    fn inherited_gain(&self, mesh: &Mesh, vertex: VertexId, smooth: u8) -> u8 {
        if vertex.index() < mesh.coarse_vertex_count() {
            return smooth;
        }
        let [a, b] = mesh.parents_of(vertex);
        self.gains[a].max(self.gains[b])
    }
}

fn measured_gain(before: Patch, now: Patch, smooth: u8) -> u8 {
    // Less than a factor of two cannot be told from noise.
    let octaves = (before.size - now.size).max(1.0);
    let gain = OCTAVE as f32 * octaves / (now.generation - before.generation).max(BASE);
    if gain < SINGULAR * f32::from(smooth) {
        ((gain + 0.47) as u8).max(1)
    } else {
        smooth
    }
}
