//! The committed header is what cbindgen makes, and the Fortran module and the C++ wrapper have all of it.

use std::{env, fs};

fn is_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// A file of include/ without the comments that begin with `comment`.
fn code(file: &str, comment: &str) -> String {
    let text = fs::read_to_string(format!("include/{file}")).unwrap();
    text.lines()
        .flat_map(|line| [line.split(comment).next().unwrap(), "\n"])
        .collect()
}

/// The header's functions, each with the names of its parameters.
pub fn functions() -> Vec<(String, Vec<String>)> {
    let last_name = |text: &str| text.rsplit(|c| !is_name(c)).next().unwrap().to_owned();
    let header = code("ailfem.h", "//");
    let declarations = header
        .split_once("extern \"C\" {")
        .unwrap()
        .1
        .split(';')
        .filter_map(|text| text.split_once('('));
    let functions: Vec<_> = declarations
        .map(|(head, list)| {
            let names = list.trim_end_matches(')').split(',').map(last_name);
            (
                last_name(head),
                names.filter(|name| name != "void").collect(),
            )
        })
        .collect();
    assert!(
        functions.len() > 80
            && functions
                .iter()
                .all(|(name, _)| name.starts_with("ailfem_")),
        "{functions:?}"
    );
    functions
}

fn has_word(text: &str, word: &str) -> bool {
    text.split(|c| !is_name(c)).any(|other| other == word)
}

#[test]
fn the_header_is_up_to_date() {
    let config = cbindgen::Config::from_file("cbindgen.toml").unwrap();
    let mut made = Vec::new();
    cbindgen::Builder::new()
        .with_config(config)
        .with_src("src/capi/mod.rs")
        .generate()
        .unwrap()
        .write(&mut made);
    if env::var_os("AILFEM_UPDATE_HEADER").is_some() {
        fs::write("include/ailfem.h", &made).unwrap();
    }
    let committed = fs::read("include/ailfem.h").unwrap();
    assert!(
        committed == made,
        "include/ailfem.h is stale; run this test with AILFEM_UPDATE_HEADER=1"
    );
}

#[test]
fn the_fortran_module_has_every_function_and_constant() {
    let module = code("ailfem.f90", "!");
    let public: Vec<_> = module
        .lines()
        .filter(|line| line.trim().starts_with("public ::"))
        .collect();
    for (name, _) in functions() {
        let bound = module.contains(&format!("name='{name}')"));
        assert!(
            bound && public.iter().any(|line| has_word(line, &name)),
            "ailfem.f90 misses {name}"
        );
    }
    let header = code("ailfem.h", "//");
    for (name, value) in header
        .lines()
        .filter_map(|line| line.strip_prefix("#define ")?.split_once(' '))
    {
        assert!(
            module.contains(&format!("public :: {name} = {value}\n")),
            "ailfem.f90 misses {name} = {value}"
        );
    }
}

#[test]
fn the_cpp_wrapper_has_every_function() {
    let wrapper = code("ailfem.hpp", "//");
    for (name, _) in functions() {
        assert!(
            name == "ailfem_version" || has_word(&wrapper, &name),
            "ailfem.hpp misses {name}"
        );
    }
}
