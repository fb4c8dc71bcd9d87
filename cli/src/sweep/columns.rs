//! `sweep.csv`: a row for each case.

use super::cases::Cases;
use crate::failure::{Failure, Result};
use serde_json::Value;

const AXES: [&str; 3] = ["x", "y", "z"];
const OF_LEVEL: [&str; 7] = [
    "energy",
    "integral",
    "estimator",
    "error",
    "error_bound",
    "elements",
    "seconds",
];

/// A number in a case's JSON.
pub struct Column {
    title: String,
    pointer: String,
}

impl Column {
    fn new(title: impl Into<String>, pointer: String) -> Self {
        let title = title.into();
        Self { title, pointer }
    }
}

pub fn items<'a>(case: &'a Value, key: &str) -> impl Iterator<Item = &'a Value> + use<'a> {
    case[key].as_array().into_iter().flatten()
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

/// The columns for the numbers and vectors under `keys`, of each item of a list of `[output]`.
fn of_list(
    case: &Value,
    list: &str,
    keys: &[&str],
    name: impl Fn(usize, &Value) -> String,
) -> Vec<Column> {
    let mut columns = Vec::new();
    for (i, item) in items(case, list).enumerate() {
        for key in keys.iter().filter(|&&key| item.get(key).is_some()) {
            let title = format!("{} {key}", name(i, item));
            let pointer = format!("/{list}/{i}/{key}");
            let Some(components) = item[key].as_array() else {
                columns.push(Column::new(title, pointer));
                continue;
            };
            for (d, axis) in AXES.iter().enumerate().take(components.len()) {
                let component = format!("{pointer}/{d}");
                columns.push(Column::new(format!("{title} {axis}"), component));
            }
        }
    }
    columns
}

/// Those that this case has.
pub fn columns(case: &Value) -> Vec<Column> {
    let mut columns = Vec::new();
    for (i, goal) in items(case, "goals").enumerate() {
        let name = text(&goal["name"]);
        let pointer = |key: &str| format!("/goals/{i}/{key}");
        columns.push(Column::new(name, pointer("value")));
        columns.push(Column::new(format!("{name} error"), pointer("error")));
    }
    let probe = |i: usize, _: &Value| format!("probe {}", i + 1);
    let region = |_, item: &Value| text(&item["region"]).into();
    let boundary = |_, item: &Value| text(&item["boundary"]).into();
    let body = |_, item: &Value| Vec::from_iter(items(item, "regions").map(text)).join("+");
    let sums = ["measure", "integral", "energy", "coenergy"];
    columns.extend(of_list(
        case,
        "probes",
        &["u", "gradient", "flux", "B", "H"],
        probe,
    ));
    columns.extend(of_list(case, "integrals", &sums, region));
    columns.extend(of_list(case, "fluxes", &["flux"], boundary));
    columns.extend(of_list(case, "forces", &["force", "torque"], body));
    let winding = |_, item: &Value| text(&item["name"]).into();
    let of_winding = [
        "current",
        "flux_linkage",
        "inductance",
        "differential_inductance",
    ];
    columns.extend(of_list(case, "windings", &of_winding, winding));
    let known = OF_LEVEL.into_iter().filter(|&key| case[key].is_number());
    columns.extend(known.map(|key| Column::new(key, format!("/{key}"))));
    columns
}

/// A spreadsheet would run a cell that begins like a formula.
fn inert(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    format!("{}{text}", if is_formula { "'" } else { "" })
}

/// Its message, and then its warnings.
fn remarks(case: &Value) -> String {
    let all = std::iter::once(&case["message"]).chain(items(case, "warnings"));
    Vec::from_iter(all.filter_map(Value::as_str)).join("; ")
}

pub fn to_csv(
    cases: &Cases,
    columns: &[Column],
    ended: impl Iterator<Item = Result<(usize, Value)>>,
) -> Result<String> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let mut header = Vec::from_iter(cases.parameters.iter().map(|own| own.name.clone()));
    header.push("outcome".into());
    header.extend(columns.iter().map(|column| inert(&column.title)));
    header.push("remarks".into());
    writer.write_record(header).map_err(Failure::io)?;
    for entry in ended {
        let (number, case) = entry?;
        let values = cases.values(number).into_iter();
        let mut row = Vec::from_iter(values.map(|(_, value)| Value::from(value).to_string()));
        row.push(inert(text(&case["outcome"])));
        row.extend(columns.iter().map(|column| {
            let number = case.pointer(&column.pointer).filter(|x| x.is_number());
            number.map_or(String::new(), Value::to_string)
        }));
        row.push(inert(&remarks(&case)));
        writer.write_record(row).map_err(Failure::io)?;
    }
    let bytes = writer.into_inner().map_err(Failure::io)?;
    String::from_utf8(bytes).map_err(Failure::io)
}
