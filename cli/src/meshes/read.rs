//! Finds out what a mesh file is, and gives it to a solver.

use super::geo::Script;
use super::msh::Converted;
use super::{foreign, medit, triangle, vtu};
use crate::failure::{Failure, Result};
use crate::text::{lines_of, read_start, read_whole};
use ailfem::Solver;
use std::path::{Path, PathBuf};

/// The largest file that is converted.
const MAX_BYTES: u64 = 2 << 30;
/// So much of a file's start shows its format.
const HEAD: usize = 1 << 14;

enum Format {
    /// Or none that is known, which the library will say.
    Gmsh,
    Geo(Script),
    Medit,
    Triangle,
    Vtu,
    /// With its refusal.
    Foreign(String),
}

impl Format {
    /// The contents go before the extension, where they have a sign of their own.
    fn of(path: &Path, head: &[u8]) -> Self {
        let extension = path.extension().unwrap_or_default();
        let extension = extension.to_string_lossy().to_lowercase();
        let (head, _) = lines_of(&head[..head.len().min(HEAD)]);
        let has_line = |start: &str| {
            head.lines()
                .any(|line| line.trim_start().starts_with(start))
        };
        let is_grid =
            ["\"UnstructuredGrid\"", "'UnstructuredGrid'"].map(|kind| head.contains(kind));
        match extension.as_str() {
            _ if has_line("$MeshFormat") || has_line("$NOD") => Self::Gmsh,
            _ if has_line("MeshVersionFormatted") => Self::Medit,
            _ if head.contains("<VTKFile") && is_grid.contains(&true) => Self::Vtu,
            "geo" | "geo_unrolled" => Self::Geo(Script::survey(path)),
            "node" | "ele" | "face" | "edge" => Self::Triangle,
            "mesh" if has_line("Vertices") => Self::Medit,
            _ => foreign::refusal(path, &extension, &head).map_or(Self::Gmsh, Self::Foreign),
        }
    }
}

pub struct MeshFile {
    path: PathBuf,
    format: Format,
}

impl MeshFile {
    /// A file that cannot be read is left for the library to report.
    pub fn at(path: PathBuf) -> Self {
        let head = read_start(&path, HEAD as u64);
        let format = head.map_or(Format::Gmsh, |head| Format::of(&path, &head));
        Self { path, format }
    }

    pub fn script(&self) -> Option<&Script> {
        match &self.format {
            Format::Geo(script) => Some(script),
            _ => None,
        }
    }

    pub fn is_vtu(&self) -> bool {
        matches!(self.format, Format::Vtu)
    }

    /// The one with another extension, in either case.
    fn sibling(&self, extension: &str) -> PathBuf {
        let upper = self.path.with_extension(extension.to_uppercase());
        if upper.exists() {
            upper
        } else {
            self.path.with_extension(extension)
        }
    }

    /// All that the mesh is made from.
    pub fn files(&self) -> Vec<PathBuf> {
        match &self.format {
            Format::Geo(script) => script.files.clone(),
            Format::Triangle => triangle::EXTENSIONS
                .map(|extension| self.sibling(extension))
                .into(),
            _ => vec![self.path.clone()],
        }
    }

    /// Sets the solver's mesh, and returns warnings. `groups` is for a VTU file, and `parameters`
    /// are for a script.
    pub fn give_to(
        &self,
        solver: &mut Solver,
        scale: f64,
        groups: Option<&str>,
        parameters: &[(String, f64)],
    ) -> Result<Vec<String>> {
        let converted = match &self.format {
            Format::Gmsh => {
                let read = solver.read_gmsh_file(&self.path, scale);
                return read.map(|()| Vec::new()).map_err(Failure::refusal);
            }
            Format::Geo(script) => script.run(parameters),
            Format::Medit => medit::convert(&read_whole(&self.path, MAX_BYTES)?),
            Format::Vtu => vtu::convert(&read_whole(&self.path, MAX_BYTES)?, groups),
            Format::Triangle => triangle::convert(&|extension| {
                let path = self.sibling(extension);
                path.exists()
                    .then(|| read_whole(&path, MAX_BYTES))
                    .transpose()
            }),
            Format::Foreign(refusal) => Err(Failure::format(refusal)),
        };
        let given = converted.and_then(|Converted { msh, warnings }| {
            solver.read_gmsh(&msh, scale).map_err(Failure::refusal)?;
            Ok(warnings)
        });
        let name = self.path.file_name().unwrap_or_default();
        given.map_err(|failure| failure.within(name.display()))
    }
}

/// For the fuzzer: the MSH file for a Medit or VTU file, or else for Triangle's files with a form
/// feed between them. The error is the refusal.
pub fn convert_bytes(bytes: &[u8]) -> std::result::Result<Vec<u8>, String> {
    let converted = match Format::of(Path::new("mesh.msh"), bytes) {
        Format::Medit => medit::convert(bytes),
        Format::Vtu => vtu::convert(bytes, None),
        _ => triangle::convert(&|wanted| {
            let mut files =
                (triangle::EXTENSIONS.into_iter()).zip(bytes.split(|&byte| byte == 0x0c));
            let found = files.find(|(extension, file)| *extension == wanted && !file.is_empty());
            Ok(found.map(|(_, file)| file.into()))
        }),
    };
    converted
        .map(|converted| converted.msh)
        .map_err(|failure| failure.message)
}
