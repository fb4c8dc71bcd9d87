//! B and H in the solution's VTU file.

use super::machine::Orientation;
use crate::failure::{Failure, Result};
use crate::meshes::cell_vectors;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;

/// The library's file, with two more arrays for its cells. It has them if the mesh is solved.
pub fn with_fields(mut vtu: Vec<u8>, orientation: Orientation) -> Result<Vec<u8>> {
    let mut arrays = String::new();
    for (name, source) in [("B", "gradient"), ("H", "flux")] {
        let Some(vectors) = cell_vectors(&vtu, source)? else {
            continue;
        };
        // The file says that its data are little-endian, after a length of eight bytes.
        let mut data = Vec::from((8 * vectors.len() as u64).to_le_bytes());
        for vector in vectors.chunks(3) {
            let [x, y] = orientation.to_field(vector);
            data.extend([x, y, 0.0].into_iter().flat_map(f64::to_le_bytes));
        }
        arrays += &format!(
            "<DataArray type=\"Float64\" Name=\"{name}\" NumberOfComponents=\"3\" \
             format=\"binary\">{}</DataArray>\n",
            STANDARD.encode(data)
        );
    }
    const END: &[u8] = b"</CellData>";
    let end = vtu.windows(END.len()).position(|window| window == END);
    let end = end.ok_or_else(|| Failure::io("the VTU file has no data for its cells"))?;
    vtu.splice(end..end, arrays.into_bytes());
    Ok(vtu)
}
