//! Setting the mesh: its elements and regions, tagged facets, and the shapes of curved ones.

use super::{Key, Solver, State};
use crate::adapt::History;
use crate::fem::Level;
use crate::io::Names;
use crate::mesh::{Mesh, Shape, Shapes, builtin};
use crate::model::Regions;
use crate::runtime::{Boxed, Buf, Result};

impl Solver {
    /// Sets a conforming mesh of triangles (`dimension` 2) or tetrahedra (3), in either orientation. Without
    /// `regions` every element is in region 0.
    ///
    /// The solution, the history, tags and shapes go with the old mesh. Options, laws, sources and conditions stay.
    pub fn set_mesh(
        &mut self,
        dimension: usize,
        coordinates: &[f64],
        elements: &[i32],
        regions: Option<&[i32]>,
    ) -> Result {
        ensure!(
            dimension == 2 || dimension == 3,
            Argument,
            "the dimension is {dimension}, but must be 2 or 3"
        );
        let (heap, base) = (&self.runtime.heap, self.index_base());
        let elements = self.indices(
            elements,
            dimension + 1,
            coordinates.len() / dimension,
            "element",
        )?;
        let count = elements.len() / (dimension + 1);
        let mut numbers = Buf::copy_of(heap, regions.map_or(&[0], |_| &[]))?;
        let mut classes = Buf::new(heap);
        if let Some(regions) = regions {
            ensure!(
                regions.len() == count,
                Argument,
                "there are {count} elements, but {} regions",
                regions.len()
            );
            for (element, &region) in regions.iter().enumerate() {
                ensure!(
                    region >= 0,
                    Mesh,
                    "element {} has the negative region {region}",
                    element + base
                );
                if let Err(place) = numbers.binary_search(&region) {
                    ensure!(
                        numbers.len() < u16::MAX.into(),
                        Limit,
                        "there are more than {} regions",
                        u16::MAX
                    );
                    numbers.push(region)?;
                    numbers[place..].rotate_right(1);
                }
            }
            classes.extend(
                regions
                    .iter()
                    .map(|region| numbers.partition_point(|number| number < region) as u16),
            )?;
        }
        let mesh = Mesh::new(heap, dimension, coordinates, &elements, &classes, base)?;
        self.adopt(mesh, Regions::one_each(numbers)?, Shapes::new(heap))
    }

    /// Sets one of the meshes `lshape`, `square`, `cube` and `fichera`, all in region 0 and with their boundary tagged.
    pub fn set_builtin_mesh(&mut self, name: &str) -> Result {
        let heap = &self.runtime.heap;
        let mesh = builtin(heap, name)?;
        let names = Names::of_builtin(heap, name, mesh.dimension())?;
        self.adopt(
            mesh,
            Regions::one_each(Buf::copy_of(heap, &[0])?)?,
            Shapes::new(heap),
        )?;
        self.names = names;
        Ok(())
    }

    /// Starts over on a new mesh.
    pub(crate) fn adopt(&mut self, mesh: Mesh, regions: Regions, shapes: Shapes) -> Result {
        let mut level = Level::new(&self.runtime.heap);
        level.grid.mesh = mesh;
        level.grid.mesh.index_base = self.index_base();
        level.grid.build(&shapes, 1)?;
        level.u.reset(level.grid.node_count(), 0.0)?;
        (self.level, self.problem.regions, self.shapes) = (level, regions, shapes);
        (self.state, self.history, self.locator) =
            (State::default(), History::new(&self.runtime.heap), None);
        self.known_links.clear();
        self.names = Names::new(&self.runtime.heap);
        Ok(())
    }

    /// The host's vertex indices, `each` for one `owner`, counted from 0.
    fn indices(
        &self,
        given: &[i32],
        each: usize,
        vertices: usize,
        owner: &str,
    ) -> Result<Buf<u32>> {
        let base = self.options.count(Key::IndexBase);
        ensure!(
            given.len().is_multiple_of(each),
            Argument,
            "{} indices are not {each} for each {owner}",
            given.len()
        );
        if let Some(place) = given.iter().position(|&index| {
            usize::try_from(index).map_or(true, |i| i < base || i - base >= vertices)
        }) {
            let (number, index) = (place / each + base, given[place]);
            return Err(error!(
                Mesh,
                "{owner} {number} has vertex {index}, out of range for {vertices} vertices counted from {base}"
            ));
        }
        Buf::collect(
            &self.runtime.heap,
            given.iter().map(|&index| index as u32 - base as u32),
        )
    }

    /// Adds a positive tag to each of some facets, on the boundary or inside. A facet is `dimension` vertices of the
    /// mesh as it now is, and may have several tags.
    pub fn tag_facets(&mut self, facets: &[i32], tags: &[i32]) -> Result {
        self.need_mesh()?;
        let (dimension, vertices) = (
            self.level.grid.dimension(),
            self.level.grid.mesh.vertex_count(),
        );
        let facets = self.indices(facets, dimension, vertices, "facet")?;
        ensure!(
            facets.len() == dimension * tags.len(),
            Argument,
            "there are {} facets, but {} tags",
            facets.len() / dimension,
            tags.len()
        );
        self.level.grid.mesh.tag_facets(&facets, tags)?;
        tags.chunk_by(i32::eq).for_each(|run| self.unpair(run[0]));
        self.state.current = false;
        Ok(())
    }

    /// Gives a positive tag to every facet of the boundary that has none.
    pub fn tag_boundary(&mut self, tag: i32) -> Result {
        self.need_mesh()?;
        self.level.grid.mesh.tag_boundary(tag)?;
        self.unpair(tag);
        self.state.current = false;
        Ok(())
    }

    fn set_shape(&mut self, tag: i32, shape: Shape) -> Result {
        self.need_mesh()?;
        self.level.grid.mesh.check_shape(tag, &shape)?;
        self.shapes.set(tag, shape)?;
        self.state.current = false;
        Ok(())
    }

    /// Says that the facets of a tag lie on a circle, so that new nodes are put on it.
    pub fn set_circle(&mut self, tag: i32, center: [f64; 2], radius: f64) -> Result {
        self.set_shape(tag, Shape::Circle { center, radius })
    }

    /// Says that the facets of a tag lie on a sphere.
    pub fn set_sphere(&mut self, tag: i32, center: [f64; 3], radius: f64) -> Result {
        self.set_shape(tag, Shape::Sphere { center, radius })
    }

    /// Says that the facets of a tag lie on the cylinder around the line through `point` along `axis`.
    pub fn set_cylinder(
        &mut self,
        tag: i32,
        point: [f64; 3],
        axis: [f64; 3],
        radius: f64,
    ) -> Result {
        self.set_shape(
            tag,
            Shape::Cylinder {
                point,
                axis,
                radius,
            },
        )
    }

    /// Says that the facets of a tag lie on the host's own curve or surface, onto which `project` moves points
    /// (`[count][dimension]`) in place.
    pub fn set_projection(
        &mut self,
        tag: i32,
        project: impl Fn(&mut [f64]) -> Result + Send + Sync + 'static,
    ) -> Result {
        self.set_shape(
            tag,
            Shape::Projection(Boxed::new(&self.runtime.heap, project)?.erase(|project| project)),
        )
    }
}
