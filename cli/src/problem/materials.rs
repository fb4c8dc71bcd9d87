//! The keys of a region that are for magnetic problems: permeabilities, laminations and magnets.

use super::entry::{Section, TomlEntry};
use super::magnetics::NEEDS_MAGNETICS;
use crate::failure::Result;
use crate::magnetics::curves::{self, Row};
use crate::magnetics::{Demagnetisation, MAX_REMANENCE, MU_0, Magnet, Orientation};
use crate::text::read_whole;
use ailfem::{ALL, BhTable, Heap, Solver};
use std::sync::Arc;

pub const KEYS: [&str; 5] = [
    "relative_permeability",
    "stacking_factor",
    "remanence",
    "demagnetisation",
    "direction",
];
/// The library's limit for a table.
const MAX_TABLE_BYTES: u64 = 16 << 20;

/// The one of those keys that a region's table has first.
pub fn first_key<'a>(section: &'a Section) -> Option<&'a TomlEntry<'a>> {
    KEYS.iter().find_map(|key| section.get(key))
}

/// What is kept of a region's material for the results.
#[derive(Default)]
pub struct MaterialNotes {
    /// Of its table.
    pub warning: Option<String>,
    /// One with a demagnetisation curve.
    pub magnet: Option<Arc<Magnet>>,
}

/// Gives a region the law, and the flux source, that those keys stand for.
pub fn set(
    solver: &mut Solver,
    orientation: Option<Orientation>,
    region: i32,
    section: &Section,
    first_key: &TomlEntry,
) -> Result<MaterialNotes> {
    let Some(orientation) = orientation else {
        return Err(first_key.refuse(NEEDS_MAGNETICS));
    };
    let mut material = Material {
        solver,
        region,
        section,
        notes: MaterialNotes::default(),
    };
    match section.one_of(&["remanence", "demagnetisation"])? {
        Some(strength) => material.set_magnet(strength, orientation)?,
        None => material.set_soft()?,
    }
    Ok(material.notes)
}

struct Material<'a> {
    solver: &'a mut Solver,
    region: i32,
    section: &'a Section<'a>,
    notes: MaterialNotes,
}

impl Material<'_> {
    fn set_reluctivity(&mut self, entry: &TomlEntry, reluctivity: f64) -> Result {
        entry.check(self.solver.set_law(self.region, "constant", &[reluctivity]))
    }

    fn set_curve(&mut self, entry: &TomlEntry, rows: &[Row]) -> Result {
        let (b, h): (Vec<_>, Vec<_>) = rows.iter().map(|row| (row.b, row.h)).unzip();
        entry.check(self.solver.set_law_table(self.region, &b, &h))
    }

    fn read_table(&mut self, entry: &TomlEntry) -> Result<Vec<Row>> {
        let path = entry.path()?;
        let bytes =
            read_whole(&path, MAX_TABLE_BYTES).map_err(|failure| entry.place().blame(failure))?;
        let columns = self
            .section
            .get("columns")
            .map(TomlEntry::text)
            .transpose()?;
        let name = path.file_name().unwrap_or_default().display();
        let table = BhTable::read(&Heap::system()?, &bytes, columns);
        let table = entry.place().within(&name).check(table)?;
        self.notes.warning = table.assumes_si().then(|| {
            format!(
                "the B-H table {name} does not name both units, so T and A/m are assumed; name \
                 them in its header or in `columns`, as in \"B (T), H (A/m)\""
            )
        });
        let rows = table.b().iter().zip(table.h());
        Ok(rows.map(|(&b, &h)| Row { b, h }).collect())
    }

    fn read_demagnetisation(&mut self, entry: &TomlEntry) -> Result<Demagnetisation> {
        let rows = match entry.items() {
            Ok(items) => items.iter().map(row).collect::<Result<_>>()?,
            Err(_) => self.read_table(entry)?,
        };
        Demagnetisation::new(rows).map_err(|fault| entry.refuse(fault))
    }

    fn set_soft(&mut self) -> Result {
        let section = self.section;
        section.beside("direction", "remanence")?;
        let law =
            section.one_of(&["relative_permeability", "mu", "bh_table", "law", "mu_table"])?;
        let share = match section.get("stacking_factor") {
            Some(entry) => stacking_factor(entry)?,
            None => 1.0,
        };
        let Some(law) = law.filter(|law| !["law", "mu_table"].contains(&law.key)) else {
            let message = "this goes only with 'bh_table', 'relative_permeability' or 'mu'";
            return Err(section.need("stacking_factor")?.refuse(message));
        };
        let rows = match (law.key, law.number()) {
            ("bh_table", _) => self.read_table(law)?,
            ("mu", Err(_)) => sampled(law)?,
            (key, _) => {
                let value = law.positive()?;
                let steel = if key == "mu" {
                    value
                } else {
                    1.0 / (MU_0 * value)
                };
                return self.set_reluctivity(law, curves::laminated_reluctivity(steel, share));
            }
        };
        // A fault of the table is reported with its own rows and values.
        self.set_curve(law, &rows)?;
        self.set_curve(law, &curves::laminated(&rows, share))
    }

    fn set_magnet(&mut self, strength: &TomlEntry, orientation: Orientation) -> Result {
        let section = self.section;
        if self.region == ALL {
            return Err(strength.refuse("a magnet needs a region of its own, under [region.NAME]"));
        }
        for other in [
            "mu",
            "mu_table",
            "law",
            "bh_table",
            "flux_source",
            "stacking_factor",
        ] {
            section.one_of(&[strength.key, other])?;
        }
        let permeability = section.beside("relative_permeability", "remanence")?;
        let direction = section.need("direction")?;
        let [x, y] = unit_vector(direction, orientation)?;
        let sign = orientation.sign();
        let turned = [format!("({}) * ({y})", -sign), format!("({sign}) * ({x})")];
        let coercivity = if strength.key == "remanence" {
            let reluctivity = 1.0 / (MU_0 * permeability.map_or(Ok(1.0), TomlEntry::positive)?);
            self.set_reluctivity(strength, reluctivity)?;
            reluctivity * remanence(strength)?
        } else {
            let curve = self.read_demagnetisation(strength)?;
            let magnet = Arc::new(direction.check(Magnet::new(curve, &turned))?);
            strength.check(magnet.clone().set_as_law(self.solver, self.region))?;
            self.notes.magnet.insert(magnet).curve.coercivity
        };
        let flux_source = turned.map(|part| format!("({coercivity:e}) * {part}"));
        let flux_source = flux_source.join(", ");
        direction.check(
            self.solver
                .set_flux_source(self.region, flux_source.as_str()),
        )
    }
}

fn stacking_factor(entry: &TomlEntry) -> Result<f64> {
    match entry.positive()? {
        share if share <= 1.0 => Ok(share),
        share => Err(entry.refuse(format!(
            "this is {share}, but is the steel's share, such as 0.95"
        ))),
    }
}

fn remanence(entry: &TomlEntry) -> Result<f64> {
    match entry.number()? {
        tesla if tesla.abs() <= MAX_REMANENCE => Ok(tesla),
        other => Err(entry.refuse(format!("this is {other}, but is in tesla, such as 1.2"))),
    }
}

fn row(item: &TomlEntry) -> Result<Row> {
    let [b, h, _] = item.point(2)?;
    Ok(Row { b, h })
}

/// The curve of a reluctivity that is a formula in t = B², as far as H has a meaning.
fn sampled(law: &TomlEntry) -> Result<Vec<Row>> {
    let formula = law.formula()?;
    let mut rows = Vec::new();
    for b in curves::sampled_flux_densities() {
        match law.definitions().value_at(&formula, b * b) {
            Ok(reluctivity) if b * reluctivity < 1e12 => rows.push(Row {
                b,
                h: b * reluctivity,
            }),
            Err(_) if rows.is_empty() => {
                return Err(
                    law.refuse("beside 'stacking_factor', this must be a formula in t alone")
                );
            }
            _ => break,
        }
    }
    Ok(rows)
}

/// The components of a magnet's direction, as formulas.
fn unit_vector(direction: &TomlEntry, orientation: Orientation) -> Result<[String; 2]> {
    let outward = match orientation {
        Orientation::Planar => ["x / sqrt(x^2 + y^2)", "y / sqrt(x^2 + y^2)"],
        Orientation::Azimuthal => ["1", "0"],
    };
    Ok(match direction.value.as_str().map(str::trim) {
        Some("radial") => outward.map(String::from),
        Some("-radial") => outward.map(|component| format!("-{component}")),
        _ => {
            let advice = "give an angle in degrees, \"radial\" or \"-radial\"";
            let degrees = direction
                .formula()
                .map_err(|failure| failure.with_advice(advice))?;
            ["cos", "sin"].map(|function| format!("{function}(({degrees}) * pi / 180)"))
        }
    })
}
