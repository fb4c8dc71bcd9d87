//! The C ABI, the C++ wrapper and the Fortran module, tested by programs in those languages. Each
//! checks its own results, and fails by its exit code.

mod declarations;
mod fortran_callbacks;
mod fortran_generator;
mod fortran_twins;
mod header;
mod toolchain;

use declarations::HEADER;
use toolchain::Program;

/// One test for each program, which runs with these arguments.
macro_rules! programs {
    ($folder:literal: $($test:ident = $file:literal $($argument:literal)*;)+) => {$(
        #[test]
        fn $test() {
            Program::hosted(concat!($folder, "/", $file)).run(&[$($argument),*]);
        }
    )+};
}

programs! { "c-examples":
    example_first = "first.c";
    example_lshape_in_c = "lshape.c" "10000";
    example_lshape_in_cpp = "lshape.cpp" "10000";
    example_lshape_in_fortran = "lshape.f90" "10000";
    example_openmp_in_c = "openmp.c";
    example_openmp_in_fortran = "openmp.f90";
    example_magnet = "magnet.f90" "data/ccore.msh";
    example_coupled = "coupled.f90";
    example_pipe = "pipe.c";
    example_fichera = "fichera.c" "fichera.vtu";
    example_cholesky = "cholesky.c";
}

programs! { "tests/c_api":
    the_skewed_runs_agree_on_every_level = "skewed.c";
    faulty_meshes_are_named_and_unusual_ones_solved = "meshes.c";
    callbacks_run_on_the_promised_threads = "callers.c";
    a_forked_child_finishes_its_solves = "fork.c";
    paths_states_and_buffers_serve_as_on_other_systems = "portable.c";
    extreme_input_traps_no_host = "traps.c";
    a_solve_fits_a_small_stack_and_solvers_share_nothing = "threads.c";
    the_wrapper_works_and_carries_exceptions = "wrapper.cpp";
    the_module_takes_fortran_arrays_and_strings = "module.f90";
}

#[test]
fn example_static_buffer_has_no_way_to_allocate() {
    let program = Program::freestanding("c-examples/static_buffer.c");
    program.run(&[]);
    // These few are all that it can call in the C library; the rest belong to the compiler's
    // start-up code.
    let harmless = [
        "memcpy", "memmove", "memset", "memcmp", "bcmp", "strlen", "printf", "fprintf", "stderr",
    ];
    let imports = program.imports();
    let others: Vec<_> = imports
        .iter()
        .filter(|name| !name.starts_with('_') && !harmless.contains(&&name[..]))
        .collect();
    assert!(
        others.is_empty() && imports.iter().any(|name| name.starts_with("mem")),
        "{imports:?}"
    );
}

/// misuse.c prints each function that it calls, with the number of arguments for which it tried bad
/// values.
#[test]
fn every_argument_of_every_function_is_misused_in_vain() {
    let report = Program::hosted("tests/c_api/misuse.c").run(&[]);
    let mut missed = Vec::new();
    for function in &HEADER.functions {
        let parameters = function.parameters.iter();
        let count = parameters
            .filter(|parameter| parameter.name != "user")
            .count();
        let wanted = format!("{} {count}", function.name);
        if !report.lines().any(|line| line == wanted) {
            missed.push(wanted);
        }
    }
    assert!(missed.is_empty(), "misuse.c does not cover {missed:?}");
}

/// results.c prints each member of `ailfem_record` that it found equal to the result of that name.
#[test]
fn results_and_callbacks_are_as_promised() {
    let report = Program::hosted("tests/c_api/results.c").run(&[]);
    // `finished` is no result: it picks the steps that results.c compares with the levels.
    for member in HEADER
        .record
        .iter()
        .filter(|member| member.name != "finished")
    {
        let name = &member.name;
        assert!(
            report.lines().any(|line| line == name),
            "results.c does not compare {name}"
        );
    }
}
