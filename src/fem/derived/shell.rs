//! The weight γ of virtual work. It is 1 on a body, and falls to 0 across the elements of the first
//! mesh that touch the body, its shell. Those may lie beyond a periodic side.

use crate::fem::space::Grid;
use crate::mesh::{ElementId, Motion, Periods, VertexId};
use crate::runtime::{Buf, Heap, Result};

/// Where a vertex of the first mesh touches the body.
#[derive(Clone, Copy)]
struct Touch {
    /// The place of the motion that takes it there.
    way: u32,
    /// A class of the body there.
    class: u16,
}

pub(super) struct Shell<'a> {
    grid: &'a Grid,
    /// By class.
    body: &'a [bool],
    /// By vertex of the first mesh.
    touches: Buf<Option<Touch>>,
    /// The motions that take the pieces of the shell back to the body. The first is the identity.
    pub ways: Buf<Motion>,
    pub periods: Periods,
}

impl<'a> Shell<'a> {
    /// Around the classes that `body` marks.
    pub fn new(heap: &Heap, grid: &'a Grid, body: &'a [bool]) -> Result<Self> {
        let mesh = &grid.mesh;
        let mut touches = Buf::filled(heap, mesh.coarse_vertex_count(), None)?;
        for element in mesh.element_ids() {
            let class = mesh.classes()[element];
            if !body[usize::from(class)] {
                continue;
            }
            for vertex in mesh.element(element) {
                if let Some(touch) = touches.get_mut(vertex.index()) {
                    *touch = Some(Touch { way: 0, class });
                }
            }
        }
        let mut shell = Self {
            grid,
            body,
            touches,
            ways: Buf::copy_of(heap, &[Motion::identity()])?,
            periods: Periods::new(mesh)?,
        };
        while shell.cross_periodic_sides()? {}
        Ok(shell)
    }

    /// Lets the twins of vertices that touch the body touch it too. Returns whether any was new.
    fn cross_periodic_sides(&mut self) -> Result<bool> {
        let mesh = &self.grid.mesh;
        let mut changed = false;
        for twin in mesh.twins() {
            for pair in mesh.twin_vertices(twin) {
                for k in 0..2 {
                    let [own, other] = [k, 1 - k].map(|k| self.touches.get(pair[k].index()));
                    let (Some(None), Some(&Some(touch))) = (own, other) else {
                        continue;
                    };
                    let motion = self.ways[touch.way as usize].after(self.periods.leaving(twin, k));
                    let known = self.ways.iter().position(|&way| way == motion);
                    let way = known.unwrap_or(self.ways.len()) as u32;
                    self.ways.extend(known.is_none().then_some(motion))?;
                    self.touches[pair[k]] = Some(Touch { way, ..touch });
                    changed = true;
                }
            }
        }
        Ok(changed)
    }

    pub fn is_in_body(&self, element: ElementId) -> bool {
        self.body[usize::from(self.grid.mesh.classes()[element])]
    }

    /// A class of the body that a vertex of the first mesh touches.
    pub fn class_at(&self, vertex: VertexId) -> Option<u16> {
        Some((*self.touches.get(vertex.index())?)?.class)
    }

    /// By vertex, the part of γ that goes back to the body in one `way`, or else all of it.
    pub fn gamma(&self, way: Option<usize>) -> Result<Buf<f64>> {
        let mesh = &self.grid.mesh;
        let mut gamma = Buf::filled(self.ways.heap(), mesh.vertex_count(), 0.0)?;
        let counts = |touch: Touch| way.is_none_or(|way| way == touch.way as usize);
        for (gamma, touch) in gamma.iter_mut().zip(self.touches.iter()) {
            *gamma = f64::from(touch.is_some_and(counts));
        }
        let later = mesh.coarse_vertex_count()..mesh.vertex_count();
        self.grid.refinement().prolong(later, &mut gamma);
        Ok(gamma)
    }

    /// The elements outside the body on which `gamma` is not zero.
    pub fn elements(&self, gamma: &[f64]) -> impl Iterator<Item = ElementId> {
        let mesh = &self.grid.mesh;
        let has_weight = move |element| mesh.element(element).iter().any(|&v| gamma[v] > 0.0);
        mesh.element_ids()
            .filter(move |&element| !self.is_in_body(element) && has_weight(element))
    }
}
