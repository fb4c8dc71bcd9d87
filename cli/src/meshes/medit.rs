//! Medit's `.mesh`, which Mmg, FreeFEM and CGAL write too. A reference is a group's number.

use super::msh::{Converted, Draft, Shape};
use super::records::Words;
use crate::failure::{Failure, Result};
use crate::text::lines_of;

/// Each keyword with its shape, and the place of each of Gmsh's nodes among its own.
const SECTIONS: [(&str, Shape, &[usize]); 14] = [
    ("edges", Shape::LINE, &[0, 1]),
    ("triangles", Shape::TRIANGLE, &[0, 1, 2]),
    ("quadrilaterals", Shape::QUADRILATERAL, &[0, 1, 2, 3]),
    ("quadrangles", Shape::QUADRILATERAL, &[0, 1, 2, 3]),
    ("tetrahedra", Shape::TETRAHEDRON, &[0, 1, 2, 3]),
    ("hexahedra", Shape::HEXAHEDRON, &[0, 1, 2, 3, 4, 5, 6, 7]),
    ("hexaedra", Shape::HEXAHEDRON, &[0, 1, 2, 3, 4, 5, 6, 7]),
    ("prisms", Shape::PRISM, &[0, 1, 2, 3, 4, 5]),
    ("pentahedra", Shape::PRISM, &[0, 1, 2, 3, 4, 5]),
    ("pyramids", Shape::PYRAMID, &[0, 1, 2, 3, 4]),
    ("edgesp2", Shape::LINE_3, &[0, 1, 2]),
    ("trianglesp2", Shape::TRIANGLE_6, &[0, 1, 2, 3, 4, 5]),
    (
        "quadrilateralsq2",
        Shape::QUADRILATERAL_9,
        &[0, 1, 2, 3, 4, 5, 6, 7, 8],
    ),
    (
        "tetrahedrap2",
        Shape::TETRAHEDRON_10,
        &[0, 1, 2, 3, 4, 5, 6, 7, 9, 8],
    ),
];

pub fn convert(bytes: &[u8]) -> Result<Converted> {
    let (text, _) = lines_of(bytes);
    Words::read(&text, |words| read_sections(words, text.ends_with('\n')))?.finish()
}

fn read_sections(words: &mut Words, ends_with_a_line: bool) -> Result<Draft> {
    let mut draft = Draft::default();
    draft.first_node = 1;
    let mut dimension = 3;
    loop {
        let word = words.word();
        let keyword = word.to_ascii_lowercase();
        let known = SECTIONS.iter().find(|(name, ..)| *name == keyword);
        match (keyword.as_str(), known) {
            // Not every program writes `End`.
            ("", _) if ends_with_a_line => return Ok(draft),
            ("", _) => {
                return Err(Failure::format(
                    "the file ends without End: it is truncated",
                ));
            }
            ("end", _) => return Ok(draft),
            ("dimension", _) => dimension = words.dimension()?,
            ("vertices", _) => read_vertices(words, dimension, &mut draft)?,
            (_, Some(&(_, shape, places))) => read_elements(words, shape, places, &mut draft)?,
            _ if holds_cells(&keyword) => {
                return Err(Failure::format(format!(
                    "the section {word:.40} is not read; save the mesh as MSH"
                )));
            }
            // Corners, ridges, normals and the like, and their numbers.
            _ => continue,
        }
        if words.peek().parse::<f64>().is_ok() {
            let found = words.word();
            return Err(Failure::format(format!(
                "expected a keyword after {word}, going by its count, found \"{found:.40}\"; if its \
                 cells have more nodes than corners, save the mesh as MSH"
            )));
        }
    }
}

/// Whether a section that is not read would change the mesh, as `TrianglesP3` would.
fn holds_cells(keyword: &str) -> bool {
    let is_of_an_order = |(name, ..): &(&str, _, _)| {
        let rest = keyword.strip_prefix(name).unwrap_or_default();
        matches!(rest.as_bytes(), [b'p' | b'q', b'1'..=b'9', ..])
    };
    keyword.starts_with("poly") || SECTIONS.iter().any(is_of_an_order)
}

fn read_vertices(words: &mut Words, dimension: usize, draft: &mut Draft) -> Result {
    if !draft.points.is_empty() {
        return Err(Failure::format(
            "a second section Vertices; save one mesh to a file",
        ));
    }
    let count = words.count("vertices", dimension + 1)?;
    // Gmsh writes three coordinates under either dimension.
    let mut first_line = words.clone();
    first_line.word();
    let dimension = if first_line.left_in_line() == 3 {
        3
    } else {
        dimension
    };
    for _ in 0..count {
        draft.points.push(words.point(dimension)?);
        let _reference = words.group()?;
    }
    Ok(())
}

fn read_elements(words: &mut Words, shape: Shape, places: &[usize], draft: &mut Draft) -> Result {
    let mut own = [0; 10];
    let mut nodes = Vec::new();
    for number in 1..=words.count("elements", places.len() + 1)? {
        for node in &mut own[..places.len()] {
            *node = draft.place_of(words.integer()?)?;
        }
        nodes.clear();
        nodes.extend(places.iter().map(|&place| own[place]));
        draft.add(number, shape, words.group()?, &nodes)?;
    }
    Ok(())
}
