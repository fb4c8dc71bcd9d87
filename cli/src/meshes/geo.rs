//! Has Gmsh mesh a .geo file, with the problem's definitions as its parameters.

use super::msh::Converted;
use crate::failure::{Failure, Result};
use crate::text::lines_of;
use ailfem::ErrorKind;
use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// How many files are searched for the names of parameters, and how large each may be. Past that,
/// every definition is taken to be one.
const MAX_FILES: usize = 256;
const MAX_BYTES: u64 = 16 << 20;
/// How many of Gmsh's warnings are passed on.
const MAX_WARNINGS: usize = 3;

/// An empty mesh has no such line.
const ELEMENTS: &[u8] = b"$EndElements";

/// A script that has made its cells itself may have refined them or raised their order, which
/// meshing again would undo.
const MESH_AND_SAVE: &str = "
ailfem_volumes() = Volume{:};
ailfem_bodies = Mesh.NbTetrahedra + Mesh.NbHexahedra + Mesh.NbPrisms + Mesh.NbPyramids;
If (!ailfem_bodies && (#ailfem_volumes() || !(Mesh.NbTriangles + Mesh.NbQuadrangles)))
  Mesh 3;
EndIf
ailfem_solids() = Physical Volume{:};
ailfem_skins() = Physical Surface{:};
If (#ailfem_volumes() && #ailfem_skins() && !#ailfem_solids() && !Mesh.SaveAll)
  Warning(\"the script's volumes are in no Physical Volume, so only its surfaces are solved\");
EndIf
Mesh.Format = 1; Mesh.MshFileVersion = 4.1; Mesh.Binary = 1; Mesh.PartitionSplitMeshFiles = 0;
";

/// A .geo file, with those that it includes.
pub struct Script {
    /// The first is the script itself.
    pub files: Vec<PathBuf>,
    /// The words outside comments and strings.
    words: BTreeSet<String>,
    /// Whether it may use names that are not among them.
    is_opaque: bool,
    warnings: Vec<String>,
}

/// The next word, string or other sign, and the text after it. A comment counts as a blank.
fn token(text: &str) -> Option<(&str, &str)> {
    let after = |end: &str, from: usize| {
        let found = text[from..].find(end);
        found.map_or(text.len(), |at| from + at + end.len())
    };
    let in_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let length = match text.chars().next()? {
        '/' if text.starts_with("//") => return Some((" ", &text[after("\n", 2)..])),
        '/' if text.starts_with("/*") => return Some((" ", &text[after("*/", 2)..])),
        '"' => after("\"", 1),
        '\'' => after("'", 1),
        c if in_word(c) => text.find(|c| !in_word(c)).unwrap_or(text.len()),
        c => c.len_utf8(),
    };
    Some(text.split_at(length))
}

impl Script {
    /// What cannot be read is left for Gmsh to report.
    pub fn survey(path: &Path) -> Self {
        let mut script = Self {
            files: vec![path.into()],
            words: BTreeSet::new(),
            is_opaque: false,
            warnings: Vec::new(),
        };
        let mut waiting = script.files.clone();
        while let Some(file) = waiting.pop() {
            script.survey_file(&file, &mut waiting);
        }
        script
    }

    fn survey_file(&mut self, path: &Path, waiting: &mut Vec<PathBuf>) {
        let is_small = |about: std::fs::Metadata| about.is_file() && about.len() <= MAX_BYTES;
        let bytes = path
            .metadata()
            .is_ok_and(is_small)
            .then(|| std::fs::read(path));
        let Some(Ok(bytes)) = bytes else {
            self.is_opaque = true;
            return;
        };
        let (text, _) = lines_of(&bytes);
        let unended = text
            .rsplit('\n')
            .next()
            .and_then(|line| line.split("//").next());
        if unended.is_some_and(|line| line.matches(';').count() > 1) {
            self.warnings.push(format!(
                "the last line of {} has no line end, so Gmsh may skip some of its statements",
                path.file_name().unwrap_or_default().display()
            ));
        }
        let (mut rest, mut before) = (text.as_str(), "");
        while let Some((word, after)) = token(rest) {
            rest = after;
            if word.trim().is_empty() {
                continue;
            }
            if let Some(string) = word.strip_prefix(['"', '\'']) {
                let name = string.trim_end_matches(['"', '\'']);
                let is_written = matches!(before, "Save" | "Print" | ">");
                if !is_written
                    && let Some(file) = self.note_file(&path.with_file_name(name))
                    && (before == "Include" || name.ends_with(".geo"))
                {
                    waiting.push(file);
                }
            } else {
                // Such a script computes the names of its files or of its variables.
                self.is_opaque |= matches!(before, "Include" | "Merge")
                    || matches!(word, "~" | "S2N" | "StringToName");
                self.words.insert(word.into());
            }
            before = word;
        }
    }

    /// Any string may name a file that Gmsh reads, as in `Merge` and `ShapeFromFile`. Returns that
    /// file if it is new.
    fn note_file(&mut self, path: &Path) -> Option<PathBuf> {
        let path = path.canonicalize().ok()?;
        if !path.is_file() || self.files.contains(&path) {
            return None;
        }
        if self.files.len() == MAX_FILES {
            self.is_opaque = true;
            return None;
        }
        self.files.push(path.clone());
        Some(path)
    }

    /// Whether the mesh may depend on a parameter.
    pub fn may_use(&self, name: &str) -> bool {
        self.is_opaque || self.words.contains(name)
    }

    /// What Gmsh reads after the script. A plain assignment there would override a parameter, and
    /// every case of a sweep would get the same mesh.
    fn epilogue(&self, parameters: &[(String, f64)]) -> String {
        let mut text = String::new();
        for (name, value) in parameters {
            _ = writeln!(
                text,
                "If (Exists({name})) If (Fabs({name} - ({value:e})) > 1e-12 * Fabs({value:e}))\n\
                 Error(\"the file sets {name} = %g, which overrides the definition; declare it as \
                 DefineConstant[{name} = ...]; without a Delete All before it, and give any other \
                 value another name\", {name});\n\
                 EndIf EndIf"
            );
        }
        text + MESH_AND_SAVE
    }

    pub fn run(&self, parameters: &[(String, f64)]) -> Result<Converted> {
        let no_room = |error| Failure::io(format!("no temporary files for Gmsh: {error}"));
        let directory = tempfile::tempdir().map_err(no_room)?;
        let [epilogue, mesh] = ["epilogue.geo", "mesh.msh"].map(|name| directory.path().join(name));
        std::fs::write(&epilogue, self.epilogue(parameters)).map_err(no_room)?;

        let program = std::env::var_os("AILFEM_GMSH").unwrap_or("gmsh".into());
        let mut command = Command::new(&program);
        for (name, value) in parameters {
            command.args(["-setnumber", name, &format!("{value:e}")]);
        }
        // A relative path could begin like an option.
        command.arg(std::path::absolute(&self.files[0]).map_err(Failure::io)?);
        command
            .arg(&epilogue)
            .args(["-save", "-v", "2", "-nopopup", "-o"])
            .arg(&mesh);
        let output = command.stdin(Stdio::null()).output().map_err(|error| {
            let message = format!(
                "a .geo file needs Gmsh, but {} cannot be run: {error}; install it, or give its \
                 path in AILFEM_GMSH",
                program.display()
            );
            Failure::refused_as(ErrorKind::Io, message)
        })?;

        let (log, _) = lines_of(&[output.stderr, output.stdout].concat());
        // Gmsh writes a mesh even after an error, of whatever it has understood.
        if let Some(error) = messages(&log, "Error").next() {
            return Err(Failure::format(format!("Gmsh: {error:.400}")));
        }
        let msh = std::fs::read(&mesh)
            .ok()
            .filter(|_| output.status.success());
        let Some(msh) = msh else {
            let last_words = log
                .lines()
                .next_back()
                .unwrap_or("does the script call Exit?");
            let message = format!("Gmsh made no mesh ({}): {last_words:.200}", output.status);
            return Err(Failure::format(message));
        };
        if !msh
            .windows(ELEMENTS.len())
            .rev()
            .any(|window| window == ELEMENTS)
        {
            return Err(Failure::format("Gmsh finds nothing to mesh in it"));
        }
        let mut seen = BTreeSet::new();
        let distinct = messages(&log, "Warning").filter(|&warning| seen.insert(warning));
        let warnings = distinct.take(MAX_WARNINGS);
        let warnings = warnings.map(|warning| format!("Gmsh: {warning:.400}"));
        let warnings = self.warnings.iter().cloned().chain(warnings).collect();
        Ok(Converted { msh, warnings })
    }
}

/// Those of one kind in Gmsh's log, up to the summary that repeats them.
fn messages<'a>(log: &'a str, kind: &'a str) -> impl Iterator<Item = &'a str> {
    let texts = log.lines().filter_map(move |line| {
        let text = line.strip_prefix(kind)?.trim_start().strip_prefix(':')?;
        Some(text.trim())
    });
    texts.take_while(|text| !text.starts_with("-----"))
}
