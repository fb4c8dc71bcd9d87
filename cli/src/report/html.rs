//! The parts of a page. Users' text passes through `escape`.

use crate::failure::Result;
use crate::table::TextTable;

/// These keep a page small whatever the problem file holds.
const MAX_ROWS: usize = 500;
const MAX_CELL: usize = 600;
const MAX_LISTING: usize = 40_000;

pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

fn clipped(text: &str, limit: usize) -> String {
    text.char_indices()
        .nth(limit)
        .map_or_else(|| escape(text), |(end, _)| escape(&text[..end]) + "…")
}

pub fn page(title: &str, body: &str) -> String {
    let style = include_str!("style.css");
    let version = env!("CARGO_PKG_VERSION");
    format!(
        "<!doctype html>\n<html lang=en><head><meta charset=utf-8>\n\
         <meta name=viewport content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=Content-Security-Policy content=\"default-src 'none'; img-src data:; \
         style-src 'unsafe-inline'\">\n<title>{title}</title><style>\n{style}</style></head>\n\
         <body><h1>{title}</h1>\n{body}\n<footer>ailfem {version}</footer></body></html>\n"
    )
}

/// Says how the command ended.
pub fn verdict(outcome: &Result, success: &str, otherwise: &str) -> String {
    match outcome {
        Ok(()) => format!("<p class=done>{success}</p>"),
        Err(failure) => format!(
            "<p class=short>Stopped short: {}. {otherwise}</p>",
            escape(&failure.message)
        ),
    }
}

pub fn warning(text: &str) -> String {
    format!("<p class=warning><b>Warning:</b> {}</p>", escape(text))
}

pub fn figure(title: &str, contents: &str) -> String {
    format!("<figure><h3>{title}</h3>{contents}</figure>\n")
}

/// The parts side by side in pairs, where the page is wide enough.
pub fn grid(parts: impl IntoIterator<Item = String>) -> String {
    format!("<div class=grid>{}</div>\n", String::from_iter(parts))
}

pub fn note(text: &str) -> String {
    format!("<p class=note>{}</p>", escape(text))
}

pub fn table(table: &TextTable) -> String {
    table_with_note(table, "")
}

pub fn table_with_note(table: &TextTable, remark: &str) -> String {
    let mut rows = String::from_iter(table.header.iter().map(|name| format!("<th>{name}")));
    for row in table.rows.iter().take(MAX_ROWS) {
        rows += "\n<tr>";
        rows.extend(
            row.iter()
                .map(|cell| format!("<td>{}", clipped(cell, MAX_CELL))),
        );
    }
    let left = table.rows.len().saturating_sub(MAX_ROWS);
    let more = match (left, remark) {
        (0, "") => String::new(),
        (0, _) => note(remark),
        _ => note(&format!(
            "{left} more rows are printed with --json. {remark}"
        )),
    };
    format!(
        "<section><h3>{}</h3><table>{rows}</table>{more}</section>\n",
        table.title
    )
}

pub fn listing(problem_file: &str) -> String {
    format!(
        "<details><summary>The problem file</summary><pre>{}</pre></details>",
        clipped(problem_file, MAX_LISTING)
    )
}
