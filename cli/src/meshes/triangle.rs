//! The files of Triangle and TetGen. Each has a line of counts, and then a line for each item.

use super::msh::{Converted, Draft, Shape};
use super::records::{Words, as_group};
use crate::failure::{Failure, Result};
use crate::text::lines_of;

pub const EXTENSIONS: [&str; 5] = ["node", "ele", "edge", "poly", "face"];

/// The ends of the edges of Gmsh's tetrahedron. The first three are those of its triangle.
const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]];

/// Gives the bytes of the file with an extension, if there is one.
pub type Siblings<'a> = &'a dyn Fn(&str) -> Result<Option<Vec<u8>>>;

pub fn convert(siblings: Siblings) -> Result<Converted> {
    let mut reader = Reader::default();
    let mut read = |extension: &str, read: fn(&mut Reader, &mut Words) -> Result| -> Result<bool> {
        let Some(bytes) = siblings(extension)? else {
            return Ok(false);
        };
        let (text, _) = lines_of(&bytes);
        reader.region_attribute = named_region_attribute(&text);
        let done = Words::read(&text, |words| read(&mut reader, words));
        done.map_err(|failure| failure.within(format_args!("the .{extension} file")))?;
        Ok(true)
    };
    if !(read("node", Reader::nodes)? && read("ele", Reader::cells)?) {
        return Err(Failure::input(
            "the mesh needs a .node and an .ele file, with the same name before that",
        ));
    }
    read("face", Reader::faces)?;
    if !read("edge", Reader::edges)? {
        read("poly", Reader::segments)?;
    }
    reader.draft.finish()
}

#[derive(Default)]
struct Reader {
    draft: Draft,
    dimension: usize,
    is_quadratic: bool,
    /// Its place in the file that is being read, unless it is the last.
    region_attribute: Option<usize>,
}

/// meshio names the attributes in its second line, and the groups need not come last.
fn named_region_attribute(text: &str) -> Option<usize> {
    let names = text.lines().nth(1)?.strip_prefix("# attribute names:")?;
    let is_region = |name: &str| name.trim() == "gmsh:physical" || name.trim().ends_with(":ref");
    names.split(',').position(is_region)
}

/// A number that a line of counts may leave out.
fn optional(words: &mut Words, default: i64) -> Result<i64> {
    match words.left_in_line() {
        0 => Ok(default),
        _ => words.integer(),
    }
}

/// Reads an item's number, and checks that its line has enough values.
fn begin_item(words: &mut Words, values: usize) -> Result<i64> {
    words.pass_line();
    let number = words.integer()?;
    match words.left_in_line() {
        found if found < values => Err(Failure::format(format!(
            "expected {values} values after the number {number}, found {found}"
        ))),
        _ => Ok(number),
    }
}

fn need_end(words: &mut Words) -> Result {
    words.pass_line();
    match words.word() {
        "" => Ok(()),
        word => Err(Failure::format(format!(
            "expected the end of the file, going by its count, found \"{word:.40}\""
        ))),
    }
}

impl Reader {
    /// count, dimension, attributes, markers; then number, coordinates and those.
    fn nodes(&mut self, words: &mut Words) -> Result {
        let count = words.count("nodes", 3)?;
        self.dimension = words.dimension()?;
        let [attributes, markers] = [optional(words, 0)?, optional(words, 0)?];
        let values = self.dimension as i64 + attributes.clamp(0, 1 << 20) + markers.clamp(0, 1);
        for place in 0..count as i64 {
            let number = begin_item(words, self.dimension)?;
            if words.left_in_line() as i64 > values {
                return Err(Failure::format(format!(
                    "node {number} has more than the {values} values that the first line \
                     announces; are there decimal commas?"
                )));
            }
            if place == 0 {
                self.draft.first_node = u32::from(number == 1);
            }
            if number != place + i64::from(self.draft.first_node) {
                return Err(Failure::format(format!(
                    "node {number} is out of turn; nodes are counted up from 0 or 1"
                )));
            }
            self.draft.points.push(words.point(self.dimension)?);
        }
        need_end(words)
    }

    fn places(&self, words: &mut Words, count: usize) -> Result<Vec<usize>> {
        (0..count)
            .map(|_| self.draft.place_of(words.integer()?))
            .collect()
    }

    /// count, nodes of each, attributes; then number, nodes and those. One attribute is the region.
    fn cells(&mut self, words: &mut Words) -> Result {
        let corners = self.dimension + 1;
        let count = words.count("elements", 1 + corners)?;
        let (shape, size) = match (self.dimension, optional(words, corners as i64)?) {
            (2, 3) => (Shape::TRIANGLE, 3),
            (2, 6) => (Shape::TRIANGLE_6, 6),
            (3, 4) => (Shape::TETRAHEDRON, 4),
            (3, 10) => (Shape::TETRAHEDRON_10, 10),
            (dimension, size) => {
                return Err(Failure::format(format!(
                    "no element in dimension {dimension} has {size} nodes"
                )));
            }
        };
        self.is_quadratic = size > corners;
        let attributes = optional(words, 0)?.clamp(0, 1 << 20) as usize;
        let up_to_region = (self.region_attribute).map_or(attributes, |at| attributes.min(at + 1));
        let mut cells = Vec::new();
        for _ in 0..count {
            let number = begin_item(words, size + attributes)?;
            let mut nodes = self.places(words, size)?;
            self.order_middles(&mut nodes);
            let region = (0..up_to_region).try_fold(0.0, |_, _| words.real())?;
            cells.push((number, nodes, as_group(region)));
        }
        let has_regions = cells.iter().all(|(_, _, region)| region.is_some());
        if !has_regions {
            let warning = "the elements' last attribute is no whole number, so it makes no regions";
            self.draft.warnings.push(warning.into());
        }
        for (number, nodes, region) in cells {
            let region = region.filter(|_| has_regions).unwrap_or(0);
            self.draft.add(number as usize, shape, region, &nodes)?;
        }
        need_end(words)
    }

    /// Gives each edge the middle node that is nearest to it. The programs, and their releases,
    /// differ in the order.
    fn order_middles(&self, nodes: &mut [usize]) {
        let point = |node: usize| self.draft.points[node];
        for (place, [i, j]) in (self.dimension + 1..nodes.len()).zip(EDGES) {
            let (a, b) = (point(nodes[i]), point(nodes[j]));
            let distance = |&other: &usize| -> f64 {
                let middle = point(nodes[other]);
                (0..3)
                    .map(|d| (a[d] + b[d] - 2.0 * middle[d]).powi(2))
                    .sum()
            };
            let nearest = (place..nodes.len()).min_by(|p, q| distance(p).total_cmp(&distance(q)));
            nodes.swap(place, nearest.unwrap_or(place));
        }
    }

    /// count, whether there are markers; then number, corners and the marker.
    fn facets(&mut self, words: &mut Words, shape: Shape) -> Result {
        let corners = self.dimension;
        let count = words.count("facets", 1 + corners)?;
        let has_markers = optional(words, 0)? != 0;
        for _ in 0..count {
            let number = begin_item(words, corners + usize::from(has_markers))?;
            let nodes = self.places(words, corners)?;
            // TetGen puts a face's middle nodes before its marker.
            if self.is_quadratic && corners == 3 && words.left_in_line() > 3 {
                self.places(words, 3)?;
            }
            if has_markers {
                self.draft
                    .add(number as usize, shape, words.group()?, &nodes)?;
            }
        }
        Ok(())
    }

    fn faces(&mut self, words: &mut Words) -> Result {
        if self.dimension != 3 {
            return Ok(());
        }
        self.facets(words, Shape::TRIANGLE)?;
        need_end(words)
    }

    fn edges(&mut self, words: &mut Words) -> Result {
        if self.dimension != 2 {
            return Ok(());
        }
        self.facets(words, Shape::LINE)?;
        need_end(words)
    }

    /// A .poly file with nodes of its own is Triangle's input, and says nothing about the mesh.
    fn segments(&mut self, words: &mut Words) -> Result {
        if self.dimension != 2 || words.integer()? != 0 {
            return Ok(());
        }
        words.pass_line();
        self.facets(words, Shape::LINE)
    }
}
