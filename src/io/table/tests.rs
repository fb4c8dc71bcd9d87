use super::read::read_bh_table;
use crate::runtime::testing::{Random, fail_each_allocation, heap};
use std::{format, string::String, vec::Vec};

const B: [f64; 5] = [0.0, 0.5, 1.25, 1.5, 2.0];
const H: [f64; 5] = [0.0, 100.0, 400.0, 1500.5, 40000.0];
const ROWS: &str = "0,0\n0.5,100\n1.25,400\n1.5,1500.5\n2,40000\n";

#[track_caller]
fn assert_steel(bytes: impl AsRef<[u8]>, columns: Option<&str>) {
    let shown = String::from_utf8_lossy(bytes.as_ref());
    let table = read_bh_table(&heap(), bytes.as_ref(), columns)
        .unwrap_or_else(|error| panic!("{error}\n{shown}"));
    let close = |found: &[f64], true_values: [f64; 5]| {
        found.len() == 5
            && found
                .iter()
                .zip(true_values)
                .all(|(a, b)| (a - b).abs() <= 1e-9 * b)
    };
    assert!(
        close(&table.b, B) && close(&table.h, H),
        "{:?} {:?}\n{shown}",
        &table.b[..],
        &table.h[..]
    );
}

#[track_caller]
fn assert_refused(text: &str, cause: &str) {
    let error = read_bh_table(&heap(), text.as_bytes(), None)
        .err()
        .unwrap_or_else(|| panic!("accepted:\n{text}"));
    assert!(error.message().contains(cause), "{error}\n{text}");
}

fn rows(row: impl Fn(f64, f64) -> String) -> String {
    B.into_iter()
        .zip(H)
        .map(|(b, h)| row(b, h) + "\n")
        .collect()
}

#[test]
fn separators_marks_headers_and_orders_combine() {
    let headers = [
        ["B (T)", "H (A/m)"],
        ["b [t]", "h [A·m⁻¹]"],
        ["B/T", "H/(A/m)"],
        ["B_T", "H_A_per_m"],
        ["B in Tesla", "H in A m^-1"],
        ["Flux density (T)", "Magnetic field strength (A/m)"],
        ["\"B\n(T)\"", "\"H\n(A/m)\""],
        ["磁束密度（T）", "磁界（A/m）"],
        ["B", "H"],
    ];
    for separator in [",", ", ", ";", "\t", "\t\t", " ", "   ", "\u{a0}", " | "] {
        for mark in if separator.contains(',') {
            &["."][..]
        } else {
            &[".", ","]
        } {
            for [b_name, h_name] in headers {
                let cell = |value: f64| format!("{value}").replace('.', mark);
                let body = rows(|b, h| format!("{}{separator}{}", cell(b), cell(h)));
                assert_steel(
                    format!("B-H curve, grade B\n\n{b_name}{separator}{h_name}\n{body}"),
                    None,
                );
                assert_steel(body, None);
                let body = rows(|b, h| format!("{}{separator}{}{separator}", cell(h), cell(b)));
                assert_steel(
                    format!("{h_name}{separator}{b_name}\n{body}").replace('\n', "\r\n"),
                    None,
                );
                assert_steel(body, None);
            }
        }
    }
}

#[test]
fn units_are_converted() {
    for (b_unit, b_size) in [("T", 1.0), ("mT", 1e-3), ("G", 1e-4), ("kG", 0.1)] {
        for (h_unit, h_size) in [
            ("A/m", 1.0),
            ("kA/m", 1e3),
            ("A/cm", 100.0),
            ("Oe", 79.577_471_545_9),
        ] {
            let body = rows(|b, h| format!("{:e};{:e}", b / b_size, h / h_size));
            assert_steel(format!("B ({b_unit});H ({h_unit})\n{body}"), None);
            assert_steel(format!("B;H\n[{b_unit}];[{h_unit}]\n{body}"), None);
            assert_steel(format!("# B in {b_unit}, H in {h_unit}\nB;H\n{body}"), None);
            assert_steel(&body, Some(&format!("B ({b_unit}), H ({h_unit})")));
            // The best alloys are as steep as this steel is if A/cm or Oe are taken for A/m.
            if b_unit != "T" || h_unit == "kA/m" {
                assert_refused(&body, "`columns`");
                assert_refused(&format!("B;H\n{body}"), "`columns`");
            }
        }
    }
}

#[test]
fn files_as_programs_and_people_save_them() {
    let clean = format!("B (T),H (A/m)\n{ROWS}");
    assert_steel(
        format!(
            "\u{feff}sep=;\r{}",
            clean.replace(',', ";").replace('\n', ";;\r;;;\r")
        ),
        None,
    );
    assert_steel(
        Vec::from_iter(
            clean
                .replace(',', "\t")
                .encode_utf16()
                .flat_map(u16::to_le_bytes),
        ),
        None,
    );
    assert_steel(
        [
            b"Gr\xf6\xdfe \x96 20 \xb0C\nInduktion,Feldst\xe4rke\n",
            ROWS.as_bytes(),
        ]
        .concat(),
        None,
    );
    assert_steel(
        format!("Size,5,2\nTemperature,20\n{clean}Source: our own measurement\n"),
        None,
    );
    assert_steel(
        format!("Steel 1010\n{}Measured at 50 Hz", ROWS.replace(',', " ")),
        None,
    );
    assert_steel(format!("Steel, grade H\n{ROWS}"), None);
    assert_steel(clean.replace("400\n", "400 # the knee\n# 1.3,9\n"), None);
    assert_steel(
        format!(
            "# H [A/m]  B [T]\n{}",
            rows(|b, h| format!("  {h:.5E}  {b:.5E}")
                .replace('E', "D+0")
                .replace("+0-", "-0"))
        ),
        None,
    );
    assert_steel(
        format!(
            "No,H (A/m),mu_r,B (T),Note\n{}",
            rows(|b, h| format!("7,{h},#DIV/0!,{b},\"a, b\""))
        ),
        None,
    );
    assert_steel(
        format!(
            "H;J;mu;B\nA/m;mT;;T\n{}",
            rows(|b, h| format!("{h};5;9;{b}"))
        ),
        None,
    );
    assert_steel(
        format!(",B (T),,H (A/m)\n{}", rows(|b, h| format!(",{b},,{h}"))),
        None,
    );
    assert_steel(
        rows(|b, h| format!("{h} 1 {b}")),
        Some("H (A/m), other, B (T)"),
    );
    assert_steel(
        "B (T);H (A/m)\n−0;0\n0,5;100\n1,25;400\n1,5;1.500,5\n2;40\u{202f}000",
        None,
    );
    assert_steel(
        "B (T),H (A/m)\n0,0\n0.5,100\n1.25,400\n1.5,\"1,500.5\"\n2,\"40,000\"",
        None,
    );
}

#[test]
fn units_that_are_not_named_are_si_where_that_is_plausible() {
    // In oersted this would be a powder core.
    let rows = "0,0\n0.5,100\n1,300\n1.4,1000";
    for (header, assumes_si) in [
        ("", true),
        ("B,H\n", true),
        ("B (T),H\n", true),
        ("B (T),H (A/m)\n", false),
    ] {
        let table = read_bh_table(&heap(), format!("{header}{rows}").as_bytes(), None).unwrap();
        assert_eq!((table.b[3], table.h[3]), (1.4, 1000.0));
        assert_eq!(table.assumes_si, assumes_si, "{header}");
    }
}

#[test]
fn an_ambiguous_table_is_refused_with_the_way_out() {
    // These are a steel in T and kA/m, which nothing is in A/m.
    assert_refused("0,0\n1,0.7\n1.5,2\n1.8,12", "`columns`");
    assert_refused("B,H\n0,0\n1,0.1\n1.4,0.6", "`columns`");
    // Nothing shows the order of a straight line.
    assert_refused("0,0\n0.5,500\n1,1000", "do not show the order");
    assert_refused(&format!("B (mT),H\n{ROWS}"), "no unit for H");
    assert_refused(&format!("H (A/m),B (T)\n{ROWS}"), "which no material does");
    assert_refused(
        &format!("J (T),H (A/m)\n{ROWS}"),
        "needs B, and \"J (T)\" is not that",
    );
    assert_refused(
        &format!("J,H\nT,A/m\n{ROWS}"),
        "needs B, and \"J\" is not that",
    );
    assert_refused(&format!("H,B\nT,A/m\n{ROWS}"), "contradicts the header");
    for name in ["H (A/in)", "H (10^3 A/m)", "H_mA/m", "H (T)"] {
        assert_refused(
            &format!("B (T),{name}\n{ROWS}"),
            &format!("line 1: the unit in \"{name}\""),
        );
    }
    let wide = rows(|b, h| format!("{h},{b},{b}"));
    assert_refused(&wide, "3 columns and no header");
    assert_refused(
        &format!("H (A/m),B1 (T),B2 (T)\n{wide}"),
        "columns 2 and 3 could both be B",
    );
    assert!(read_bh_table(&heap(), wide.as_bytes(), Some("H (A/m), B (T)")).is_err());

    let grouped = "B (mT);H (A/m)\n500;100\n1.500;2.000";
    assert_refused(
        grouped,
        "line 3: \"1.500\" may have a decimal mark or a thousands separator",
    );
    for (mark, h) in [("point", 2.0), ("comma", 2000.0)] {
        let columns = format!("B (mT), H (A/m), decimal {mark}");
        assert_eq!(
            read_bh_table(&heap(), grouped.as_bytes(), Some(&columns))
                .unwrap()
                .h[1],
            h
        );
    }
}

#[test]
fn a_damaged_row_is_never_skipped() {
    let damaged = [
        "NaN,7",
        "1,n/a",
        "#N/A,7",
        "#REF!,#REF!",
        "1.5x,7",
        ",7",
        "1,",
        "1",
        "ca. 1,7",
        "1,1e999",
        "1,2,5",
    ];
    for separator in [",", " "] {
        for (damaged, row) in damaged
            .into_iter()
            .flat_map(|damaged| (1..=5).map(move |row| (damaged, row)))
        {
            let mut lines = Vec::from_iter(["B(T),H(A/m)"].into_iter().chain(ROWS.lines()));
            lines[row] = damaged;
            assert_refused(
                &lines.join("\n").replace(',', separator),
                &format!("line {}", row + 1),
            );
        }
    }
    assert_refused(
        &format!("B (T),H (A/m)\n{ROWS}B (T),H (A/m)\n{ROWS}"),
        "line 7",
    );
    assert_refused(
        "B (T);H (A/m)\n0.5;100\n1,25;400\n1.5;900",
        "line 3: \"1,25\" in column 1 does not fit",
    );
    assert_refused("B (T),H (A/m)\n0,5,100\n1,25,400", "semicolons");
    assert_refused("B (T),H (A/m)\n", "no row with two numbers");
    assert_refused("PK\u{3}\u{4}", "save it as CSV");
    assert_refused(&"1 2\n".repeat(200_001), "more than 200000 lines");
}

#[test]
fn cut_and_mutated_tables_give_finite_numbers_or_an_error() {
    let original = format!("sep=,\n# µ\n\"B\n(T)\",H / A·m⁻¹\n{ROWS}");
    let mut random = Random(6);
    let mut accepted = 0;
    let mut check = |bytes: &[u8]| {
        if let Ok(table) = read_bh_table(&heap(), bytes, None) {
            assert!(table.b.len() == table.h.len());
            assert!(table.b.iter().chain(&table.h[..]).all(|x| x.is_finite()));
            accepted += 1;
        }
    };
    for length in 0..original.len() {
        check(&original.as_bytes()[..length]);
    }
    for _ in 0..10_000 {
        let mut bytes = original.as_bytes()[6 * random.below(2)..].to_vec();
        for _ in 0..1 + random.below(4) {
            let at = random.below(bytes.len());
            let byte = b"019.,;\t \"#e-(/\n\r\xa0\xc3BH"[random.below(20)];
            if random.below(2) == 0 {
                bytes[at] = byte
            } else {
                bytes.insert(at, byte)
            }
        }
        check(&bytes);
    }
    assert!(accepted > 500);
}

#[test]
fn any_allocation_may_fail() {
    let bytes = Vec::from_iter(ROWS.encode_utf16().flat_map(u16::to_be_bytes));
    assert!(fail_each_allocation(|heap| read_bh_table(heap, &bytes, None).map(drop)) > 5);
}
