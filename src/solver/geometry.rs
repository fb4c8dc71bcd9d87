//! Setting the mesh: its elements and regions, tagged facets, and the shapes of curved ones.

use super::Solver;
use super::state::Event;
use crate::adapt::History;
use crate::fem::Level;
use crate::io::{FirstMesh, Names};
use crate::mesh::{Mesh, Shape, builtin};
use crate::model::{Elapsed, Regions, distinct};
use crate::runtime::{Boxed, Buf, Result, Warnings};

impl Solver {
    /// Sets a conforming mesh of triangles (`dimension` 2) or tetrahedra (3), in either
    /// orientation. Without `regions` every element is in region 0.
    ///
    /// The solution, the history, tags, shapes, arrays of data and a time step go with the old mesh.
    /// Options, laws, sources, conditions and goals stay.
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
        let heap = &self.runtime.heap;
        let elements = self.indices(
            elements,
            dimension + 1,
            coordinates.len() / dimension,
            "element",
        )?;
        let (numbers, classes) = match regions {
            Some(regions) => self.classify(regions, elements.len() / (dimension + 1))?,
            None => (Buf::copy_of(heap, &[0])?, Buf::new(heap)),
        };
        let mesh = Mesh::new(
            heap,
            dimension,
            coordinates,
            &elements,
            &classes,
            self.index_base(),
        )?;
        self.adopt(FirstMesh::plain(mesh, Regions::one_each(numbers)?))
    }

    /// The regions that occur, ascending, and each element's place among them.
    fn classify(&self, regions: &[i32], elements: usize) -> Result<(Buf<i32>, Buf<u16>)> {
        ensure!(
            regions.len() == elements,
            Argument,
            "there are {elements} elements, but {} regions",
            regions.len()
        );
        if let Some(place) = regions.iter().position(|&region| region < 0) {
            let element = place + self.index_base();
            return Err(error!(
                Mesh,
                "element {element} has the negative region {}", regions[place]
            ));
        }
        let numbers = distinct(&self.runtime.heap, regions.iter().copied())?;
        ensure!(
            numbers.len() <= u16::MAX.into(),
            Limit,
            "there are more than {} regions",
            u16::MAX
        );
        let class = |region: &i32| numbers.partition_point(|number| number < region) as u16;
        let classes = Buf::collect(&self.runtime.heap, regions.iter().map(class))?;
        Ok((numbers, classes))
    }

    /// Sets one of the meshes `lshape`, `square`, `cube` and `fichera`, all in region 0 and with
    /// their boundary tagged.
    pub fn set_builtin_mesh(&mut self, name: &str) -> Result {
        let heap = &self.runtime.heap;
        let mesh = builtin(heap, name)?;
        let names = Names::of_builtin(heap, name, mesh.dimension())?;
        let regions = Regions::one_each(Buf::copy_of(heap, &[0])?)?;
        self.adopt(FirstMesh {
            names,
            ..FirstMesh::plain(mesh, regions)
        })
    }

    /// Starts over on a new mesh.
    pub(super) fn adopt(&mut self, first: FirstMesh) -> Result {
        let mut level = Level::new(&self.runtime.heap);
        level.grid.mesh = first.mesh;
        level.grid.mesh.index_base = self.index_base();
        level.grid.build(&first.shapes, 1)?;
        level.u.reset(level.grid.node_count(), 0.0)?;
        let overlap = level.grid.mesh.find_overlap(&first.shapes)?;

        self.level = level;
        self.problem.regions = first.regions;
        self.problem.host_coefficient = None;
        self.problem.host_source = None;
        self.problem.time_step = None;
        self.problem.elapsed = Elapsed::default();
        self.shapes = first.shapes;
        self.periodic_links = first.periodic_links;
        self.names = first.names;
        self.overlap = overlap;
        self.caveats.edge_shift = first.edge_shift;
        self.state.note(Event::NewMesh);
        self.host_vertices = 0;
        self.locator = None;
        self.history = History::new(&self.runtime.heap);
        self.goals.forget_results();
        self.forget_warnings();
        Ok(())
    }

    pub(super) fn warn_of_overlap(&self, warnings: &mut Warnings) -> Result {
        let Some(overlap) = self.overlap else {
            return Ok(());
        };
        // Shapes that were set since may show that two rims only touch.
        if !self.shapes.is_empty() && self.level.grid.mesh.find_overlap(&self.shapes)?.is_none() {
            return Ok(());
        }
        let [a, b] = overlap
            .classes
            .map(|class| self.problem.regions.of(class)[0]);
        let [x, y, z] = overlap.point;
        let mut add = |place: &dyn core::fmt::Display| {
            warnings.add(format_args!(
                "parts of the mesh overlap at ({place}), where region {} and region {} are solved \
                 apart as if the other were not there; mesh them together, in Gmsh with \
                 BooleanFragments",
                a.min(b),
                a.max(b)
            ))
        };
        match self.dimension() {
            2 => add(&format_args!("{x:.4e}, {y:.4e}")),
            _ => add(&format_args!("{x:.4e}, {y:.4e}, {z:.4e}")),
        }
    }

    /// The host's vertex indices, `each` for one `owner`, counted from 0.
    fn indices(
        &self,
        given: &[i32],
        each: usize,
        vertices: usize,
        owner: &str,
    ) -> Result<Buf<u32>> {
        let base = self.index_base();
        ensure!(
            given.len().is_multiple_of(each),
            Argument,
            "{} indices are not {each} for each {owner}",
            given.len()
        );
        let is_vertex =
            |index: i32| usize::try_from(index).is_ok_and(|i| i >= base && i - base < vertices);
        if let Some(place) = given.iter().position(|&index| !is_vertex(index)) {
            return Err(error!(
                Mesh,
                "{owner} {} has vertex {}, out of range for {vertices} vertices counted from \
                 {base}",
                place / each + base,
                given[place]
            ));
        }
        Buf::collect(
            &self.runtime.heap,
            given.iter().map(|&index| index as u32 - base as u32),
        )
    }

    /// Adds a positive tag to each of some facets, on the boundary or inside. A facet is
    /// `dimension` vertices of the mesh as it now is, and may have several tags.
    pub fn tag_facets(&mut self, facets: &[i32], tags: &[i32]) -> Result {
        self.need_mesh()?;
        let dimension = self.dimension();
        let facets = self.indices(facets, dimension, self.vertex_count(), "facet")?;
        ensure!(
            facets.len() == dimension * tags.len(),
            Argument,
            "there are {} facets, but {} tags",
            facets.len() / dimension,
            tags.len()
        );
        self.level.grid.mesh.tag_facets(&facets, tags)?;
        for run in tags.chunk_by(i32::eq) {
            self.unpair_facets(run[0]);
        }
        self.state.note(Event::ProblemChanged);
        Ok(())
    }

    /// Gives a positive tag to every facet of the boundary that has none.
    pub fn tag_boundary(&mut self, tag: i32) -> Result {
        self.need_mesh()?;
        self.level.grid.mesh.tag_boundary(tag)?;
        self.unpair_facets(tag);
        self.state.note(Event::ProblemChanged);
        Ok(())
    }

    fn set_shape(&mut self, tag: i32, shape: Shape) -> Result {
        self.need_mesh()?;
        self.level.grid.mesh.check_shape(tag, &shape)?;
        let was_lacking = self.shapes.need_known().is_err();
        self.shapes.set(tag, shape)?;
        self.state.note(Event::ProblemChanged);
        if was_lacking && self.shapes.need_known().is_ok() {
            self.bend_loaded_level()?;
        }
        Ok(())
    }

    /// A level that was loaded without its projections has straight elements until they are back.
    fn bend_loaded_level(&mut self) -> Result {
        let degree = self.level.grid.basis.degree();
        (self.work.next).copy_from(&self.level, &self.shapes, degree)?;
        core::mem::swap(&mut self.level.grid, &mut self.work.next.grid);
        self.locator = None;
        self.level.place_data(&self.problem)
    }

    /// Says that the facets of a tag lie on a circle, so that new nodes are put on it.
    pub fn set_circle(&mut self, tag: i32, center: [f64; 2], radius: f64) -> Result {
        self.set_shape(tag, Shape::Circle { center, radius })
    }

    /// Says that the facets of a tag lie on a sphere.
    pub fn set_sphere(&mut self, tag: i32, center: [f64; 3], radius: f64) -> Result {
        self.set_shape(tag, Shape::Sphere { center, radius })
    }

    /// Says that the facets of a tag lie on the cylinder around the line through `point` along
    /// `axis`.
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

    /// Says that the facets of a tag lie on the host's own curve or surface, onto which `project`
    /// moves points (`[count][dimension]`) in place.
    pub fn set_projection(
        &mut self,
        tag: i32,
        project: impl Fn(&mut [f64]) -> Result + Send + Sync + 'static,
    ) -> Result {
        let project = Boxed::new(&self.runtime.heap, project)?;
        self.set_shape(tag, Shape::Projection(project.erase(|project| project)))
    }
}
