//! The committed header is what cbindgen makes.

use std::{env, fs};

#[test]
fn the_header_is_up_to_date() {
    let config = cbindgen::Config::from_file("cbindgen.toml").unwrap();
    let mut made = Vec::new();
    cbindgen::Builder::new().with_config(config).with_src("src/capi/mod.rs").generate().unwrap().write(&mut made);
    if env::var_os("AILFEM_UPDATE_HEADER").is_some() {
        fs::write("include/ailfem.h", &made).unwrap();
    }
    let committed = fs::read("include/ailfem.h").unwrap();
    assert!(committed == made, "include/ailfem.h is stale; run this test with AILFEM_UPDATE_HEADER=1");
}
