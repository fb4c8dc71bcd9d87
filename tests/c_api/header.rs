//! The committed header is what cbindgen makes, and the Fortran module and the C++ wrapper follow
//! it.
//!
//! `AILFEM_UPDATE_HEADER=1 cargo test --test c_api header` writes the header and the module's
//! generated parts anew.

use crate::declarations::{HEADER, is_name, without_comments};
use crate::{fortran_callbacks, fortran_generator};
use std::sync::LazyLock;
use std::{env, fs};

const MODULE_PATH: &str = "include/ailfem.f90";

/// Read once, so that no test sees it half written.
static MODULE: LazyLock<String> = LazyLock::new(|| fs::read_to_string(MODULE_PATH).unwrap());

/// The file must hold `made`, or is made to if that was asked for.
fn assert_current(path: &str, made: &str) {
    if env::var_os("AILFEM_UPDATE_HEADER").is_some() {
        fs::write(path, made).unwrap();
    }
    let committed = fs::read_to_string(path).unwrap();
    let pairs = committed.lines().zip(made.lines());
    let line = 1 + pairs.take_while(|(old, new)| old == new).count();
    assert!(
        committed == made,
        "{path} is stale from line {line} on; run this test with AILFEM_UPDATE_HEADER=1"
    );
}

#[test]
fn the_header_is_up_to_date() {
    assert_current("include/ailfem.h", &HEADER.text);
}

#[test]
fn the_generated_parts_of_the_fortran_module_are_up_to_date() {
    assert_current(MODULE_PATH, &fortran_generator::update(&MODULE, &HEADER));
}

#[test]
fn the_fortran_module_takes_each_callback_as_the_header_gives_it() {
    let mismatches = fortran_callbacks::mismatches(&MODULE, &HEADER);
    assert!(mismatches.is_empty(), "{mismatches:#?}");
}

#[test]
fn a_mismatch_planted_in_the_fortran_module_is_found() {
    let module = fortran_generator::update(&MODULE, &HEADER);
    let planted = |right: &str, wrong: &str| {
        assert!(module.contains(right), "{right}");
        module.replacen(right, wrong, 1)
    };

    for [right, wrong] in [
        ["AILFEM_MORE = 1", "AILFEM_MORE = 2"],
        ["integer(i8) :: finished", "integer(i4) :: finished"],
        ["real(dp), value :: radius", "real(dp) :: radius"],
    ] {
        let spoilt = planted(right, wrong);
        assert!(
            fortran_generator::update(&spoilt, &HEADER) != spoilt,
            "{wrong}"
        );
    }

    for [right, wrong] in [
        [
            "call_field(user, count, points, values)",
            "call_field(user, count, points)",
        ],
        [
            "call_field(user, count, points, values)",
            "call_field(user, count, values, points)",
        ],
        [
            "integer(i4) function call_field",
            "integer(i8) function call_field",
        ],
        [
            "integer(i4), value :: change, rows",
            "integer(i8), value :: change, rows",
        ],
        [
            "integer(i4), value :: change, rows",
            "integer(i4) :: change, rows",
        ],
        ["intent(in) :: t(count)", "intent(out) :: t(count)"],
        ["intent(in) :: t(count)", "intent(in) :: t(:)"],
        ["function call_progress(", "function call_other("],
    ] {
        let spoilt = planted(right, wrong);
        assert!(
            !fortran_callbacks::mismatches(&spoilt, &HEADER).is_empty(),
            "{wrong}"
        );
    }
}

#[test]
fn the_cpp_wrapper_has_every_function() {
    let wrapper = without_comments(&fs::read_to_string("include/ailfem.hpp").unwrap(), "//");
    for function in &HEADER.functions {
        let name = &function.name;
        let is_used = wrapper.split(|c| !is_name(c)).any(|word| word == name);
        assert!(
            is_used || name == "ailfem_version",
            "ailfem.hpp misses {name}"
        );
    }
}
