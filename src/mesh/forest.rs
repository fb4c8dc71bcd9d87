//! A mesh as its first mesh and the trees of its bisections, from which all the rest follows.

use super::bisection::{BisectionRule, MIDDLE};
use super::ids::{ElementId, Side, VertexId};
use super::order::{sorted_pair, sorting};
use super::storage::{MAX_ELEMENTS, Mesh, UNTAGGED};
use crate::runtime::{Buf, Result, Sort, need_valid};

/// No element is bisected more often, since floating point ends far sooner.
const DEEPEST: u16 = 4096;

/// The vertices of an element. A triangle's fourth is [`VertexId::NONE`].
type Cell = [VertexId; 4];

pub(super) struct Forest {
    /// The vertices of the first mesh's elements, in the order of their labels.
    pub roots: Buf<VertexId>,
    /// One for each of those elements.
    pub classes: Buf<u16>,
    /// Their trees, depth first: the vertex that bisects an element, and then its two children; or
    /// [`VertexId::NONE`] for one that is whole.
    pub middles: Buf<VertexId>,
}

saved_struct!(Forest {
    roots,
    classes,
    middles
});

/// An element on the way from a root down to the leaves.
#[derive(Clone, Copy)]
struct Branch {
    cell: Cell,
    generation: u16,
    /// Its orientation, had no vertex been moved.
    is_positive: bool,
    /// By vertex, a bit for each facet of the root that it lies on and that is part of the boundary.
    rims: [u8; 4],
}

/// What the trees say of the leaves, beside their vertices.
struct Leaves {
    positive: Buf<bool>,
    /// By side.
    on_boundary: Buf<bool>,
}

impl BisectionRule {
    /// The inverse of [`Self::split`]: the parent, and the vertex that has bisected it.
    fn merge(&self, children: [Cell; 2]) -> (Cell, VertexId) {
        let mut vertices = [VertexId::NONE; 5];
        for (child, places) in children.iter().zip(&self.children) {
            for (&vertex, &place) in child.iter().zip(places) {
                vertices[usize::from(place)] = vertex;
            }
        }
        let [a, b, c, d, middle] = vertices;
        ([a, b, c, d], middle)
    }

    /// Whether child k has the opposite orientation of its parent. The new vertex stands for the end
    /// that the child lacks.
    fn turns_over(&self, k: usize) -> bool {
        let lacking = self.ends[1 - k];
        let places = self.children[k].map(|place| if place == MIDDLE { lacking } else { place });
        let pairs = (0..4).flat_map(|i| (0..i).map(move |j| (j, i)));
        pairs.filter(|&(j, i)| places[j] > places[i]).count() % 2 == 1
    }
}

impl Mesh {
    fn padded_cell(&self, element: ElementId) -> Cell {
        let cell = self.element(element);
        core::array::from_fn(|i| cell.get(i).copied().unwrap_or(VertexId::NONE))
    }

    /// Merges siblings from the last element to the first, which meets the trees' entries in reverse.
    pub(super) fn forest(&self) -> Result<Forest> {
        let heap = self.heap();
        let corners = self.dimension() + 1;
        let first_count = self.coarse_element_count();
        let mut roots = Buf::with_capacity(heap, corners * first_count)?;
        let mut classes = Buf::with_capacity(heap, first_count)?;
        let mut middles = Buf::with_capacity(heap, 2 * self.element_count() - first_count)?;
        let mut second_children: Buf<(Cell, u16)> = Buf::new(heap);
        for element in self.element_ids().rev() {
            let mut cell = self.padded_cell(element);
            let mut generation = self.generations[element];
            middles.push(VertexId::NONE)?;
            while let Some(&(sibling, own)) = second_children.last()
                && own == generation
            {
                second_children.pop();
                generation -= 1;
                let rule = BisectionRule::of(self.dimension(), generation);
                let (parent, middle) = rule.merge([cell, sibling]);
                cell = parent;
                middles.push(middle)?;
            }
            if generation > 0 {
                second_children.push((cell, generation))?;
            } else {
                roots.extend(cell[..corners].iter().rev().copied())?;
                classes.push(self.classes[element])?;
            }
        }
        roots.reverse();
        classes.reverse();
        middles.reverse();
        Ok(Forest {
            roots,
            classes,
            middles,
        })
    }

    /// This first mesh after the bisections of [`Forest::middles`], which must conform. It has all the
    /// `coordinates`, and untagged facets.
    pub(super) fn grown(&self, middles: &[VertexId], coordinates: Buf<f64>) -> Result<Mesh> {
        let vertices = coordinates.len() / self.dimension();
        let elements = middles.iter().filter(|&&m| m == VertexId::NONE).count();
        need_valid(elements.max(vertices) <= MAX_ELEMENTS, "the mesh's size")?;
        let mut mesh = Mesh::empty(self.heap());
        mesh.lineage = self.lineage;
        mesh.coordinates = coordinates;
        let unset = [VertexId::NONE; 2];
        mesh.parents.resize(vertices - self.vertex_count(), unset)?;
        let leaves = mesh.grow_leaves(self, middles, elements)?;
        need_valid(!mesh.parents.contains(&unset), "a vertex")?;

        mesh.connect(&leaves.positive, mesh.numbering())?;
        let are_open = mesh.neighbours.iter().map(|&other| other == Side::NONE);
        let conforms = are_open.eq(leaves.on_boundary.iter().copied());
        need_valid(conforms, "the closure of a bisection")?;
        Ok(mesh)
    }

    /// Writes the elements, of which there are `count`, and the parents of the vertices.
    fn grow_leaves(&mut self, first: &Mesh, middles: &[VertexId], count: usize) -> Result<Leaves> {
        let corners = self.dimension() + 1;
        self.elements.reserve(corners * count)?;
        self.classes.reserve(count)?;
        self.generations.reserve(count)?;
        let mut leaves = Leaves {
            positive: Buf::with_capacity(first.heap(), count)?,
            on_boundary: Buf::with_capacity(first.heap(), corners * count)?,
        };
        let mut middles = middles.iter();
        let mut waiting = Buf::new(first.heap());
        for root in first.element_ids() {
            waiting.push(first.root_branch(root))?;
            while let Some(branch) = waiting.pop() {
                need_valid(middles.len() > 0, "a tree of bisections")?;
                if let Some(&middle) = middles.next().filter(|&&m| m != VertexId::NONE) {
                    let [first_child, second_child] = self.bisect_branch(branch, middle)?;
                    waiting.extend([second_child, first_child])?;
                    continue;
                }
                self.elements.extend_from_slice(&branch.cell[..corners])?;
                self.classes.push(first.classes[root])?;
                self.generations.push(branch.generation)?;
                leaves.positive.push(branch.is_positive)?;
                leaves.on_boundary.extend((0..corners).map(|local| {
                    let others = (0..corners).filter(|&i| i != local);
                    others.fold(u8::MAX, |shared, i| shared & branch.rims[i]) != 0
                }))?;
            }
        }
        need_valid(middles.len() == 0, "a tree of bisections")?;
        Ok(leaves)
    }

    fn root_branch(&self, root: ElementId) -> Branch {
        let outer = self.sides(root).filter(|&side| self.across(side).is_none());
        let outer: u8 = outer.map(|side| 1 << side.local()).sum();
        Branch {
            cell: self.padded_cell(root),
            generation: 0,
            is_positive: self.simplex(root).determinant() > 0.0,
            rims: core::array::from_fn(|i| outer & !(1 << i)),
        }
    }

    /// Notes the parents of `middle`, which must be the same wherever it occurs.
    fn bisect_branch(&mut self, parent: Branch, middle: VertexId) -> Result<[Branch; 2]> {
        let rule = BisectionRule::of(self.dimension(), parent.generation);
        let [a, b] = rule.ends.map(usize::from);
        let ends = sorted_pair(parent.cell[a], parent.cell[b]);
        let place = middle.index().wrapping_sub(self.coarse_vertex_count());
        let noted = self.parents.get_mut(place);
        let before = noted.map(|noted| core::mem::replace(noted, ends));
        let is_valid = before.is_some_and(|before| before == ends || before[0] == VertexId::NONE)
            && ends[1] < middle
            && !parent.cell.contains(&middle)
            && parent.generation < DEEPEST;
        need_valid(is_valid, "a bisection")?;

        let cells = rule.split(parent.cell, middle);
        let rims = rule.split(parent.rims, parent.rims[a] & parent.rims[b]);
        Ok([0, 1].map(|k| Branch {
            cell: cells[k],
            generation: parent.generation + 1,
            is_positive: parent.is_positive ^ rule.turns_over(k),
            rims: rims[k],
        }))
    }

    /// Whether both come from one first mesh with the same tags, whatever its labels.
    pub fn has_first_mesh_of(&self, other: &Mesh) -> Result<bool> {
        let first = self.dimension() * self.coarse_vertex_count();
        let is_as_large = self.dimension() == other.dimension()
            && self.coarse_vertex_count() == other.coarse_vertex_count();
        if !is_as_large || self.coordinates[..first] != other.coordinates[..first] {
            return Ok(false);
        }
        let [own, others] = [self.forest()?, other.forest()?];
        let corners = self.dimension() + 1;
        let mut pairs = own.roots.chunks(corners).zip(others.roots.chunks(corners));
        Ok(own.classes[..] == others.classes[..]
            && pairs.all(|(a, b)| a.iter().all(|vertex| b.contains(vertex)))
            && self.first_tags()?[..] == other.first_tags()?[..])
    }

    /// Each tag with the vertices of each simplex of the first mesh that its facets lie in, sorted.
    fn first_tags(&self) -> Result<Buf<(i32, Cell)>> {
        const NONE: VertexId = VertexId::NONE;
        // By vertex, the lowest simplex of the first mesh that holds it.
        let mut supports: Buf<Cell> = Buf::with_capacity(self.heap(), self.vertex_count())?;
        let first_vertices = VertexId::range(0..self.coarse_vertex_count());
        supports.extend(first_vertices.map(|vertex| [vertex, NONE, NONE, NONE]))?;
        for &[a, b] in self.parents.iter() {
            supports.push(united(supports[a], supports[b]))?;
        }
        let mut tags = Buf::new(self.heap());
        for facet in self.facets.iter().filter(|facet| facet.tag != UNTAGGED) {
            let vertices = self.facet_vertices(facet.side());
            let support = vertices.fold([NONE; 4], |all, vertex| united(all, supports[vertex]));
            tags.push((facet.tag, support))?;
        }
        tags.order();
        let distinct = tags.chunk_by(|a, b| a == b).map(|same| same[0]);
        Buf::collect(self.heap(), distinct)
    }
}

/// The vertices of two parts of one element, ascending.
fn united(mut all: Cell, more: Cell) -> Cell {
    for vertex in more {
        if vertex != VertexId::NONE && !all.contains(&vertex) {
            all[3] = vertex;
            all = sorting(all).map(|i| all[usize::from(i)]);
        }
    }
    all
}
