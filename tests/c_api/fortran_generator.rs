//! Makes the parts of include/ailfem.f90 that only repeat the header: the constants, the public
//! names, the record and the `bind(c)` interfaces. [`fortran_twins`] makes the other generated parts.

use crate::declarations::{CType, Function, Header, Variable};
use crate::fortran_twins;

const COLUMNS: usize = 100;

/// `module` with what stands between each pair of markers made anew.
pub fn update(module: &str, header: &Header) -> String {
    let [generics, twins] = fortran_twins::generate(module);
    let parts = [
        ("constants", constants(header)),
        ("public functions", public_functions(header)),
        ("record", record(header)),
        ("interfaces", interfaces(header)),
        ("generics", generics),
        ("twins", twins),
    ];
    let mut module = module.to_owned();
    for (name, text) in parts {
        let begin = format!("    ! BEGIN generated {name}\n");
        let end = format!("    ! END generated {name}\n");
        let [first, last] = [&begin, &end].map(|marker| module.find(marker).expect(marker));
        module.replace_range(first + begin.len()..last, &text);
    }
    module
}

fn constants(header: &Header) -> String {
    let mut text = String::new();
    for constant in &header.constants {
        let assignment = format!("{} = {}", constant.name, constant.value);
        text += &statement(1, &format!("integer, parameter, public :: {assignment}"));
    }
    text
}

/// The module does not compile until each of these names has its procedure.
fn public_functions(header: &Header) -> String {
    let functions = header.functions.iter();
    functions
        .map(|function| statement(1, &format!("public :: {}", function.name)))
        .collect()
}

fn record(header: &Header) -> String {
    let mut text = statement(1, "type, bind(c), public :: ailfem_record");
    for Variable { name, c_type } in &header.record {
        text += &statement(2, &format!("{} :: {name}", value_type(c_type)));
    }
    text + &statement(1, "end type")
}

fn interfaces(header: &Header) -> String {
    let bodies: String = header.functions.iter().map(interface).collect();
    statement(1, "interface") + &bodies + &statement(1, "end interface")
}

/// The interface `c_name` of the function `ailfem_name`.
fn interface(function: &Function) -> String {
    let (opening, closing) = match result_type(&function.result) {
        Some(result) => (format!("{result} function"), "end function"),
        None => ("subroutine".to_owned(), "end subroutine"),
    };
    let c_name = &function.name;
    let name = c_name.replacen("ailfem_", "c_", 1);
    let arguments: Vec<_> = function
        .parameters
        .iter()
        .map(|parameter| &parameter.name[..])
        .collect();
    let arguments = arguments.join(", ");

    let mut text = statement(
        2,
        &format!("{opening} {name}({arguments}) bind(c,name='{c_name}')"),
    );
    text += &statement(3, "import");
    for parameter in &function.parameters {
        text += &statement(3, &dummy_argument(parameter));
    }
    text + &statement(2, closing)
}

/// The declaration of a parameter. Each pointer to data is optional, since leaving it out passes
/// NULL.
fn dummy_argument(Variable { name, c_type }: &Variable) -> String {
    let base = &c_type.base[..];
    let is_handle = matches!(base, "ailfem_solver" | "ailfem_cholesky");
    let is_address = is_handle || (base == "void" && !c_type.is_const);
    if c_type.stars == 0 || (c_type.stars == 1 && is_address) {
        return format!("{}, value :: {name}", value_type(c_type));
    }
    if c_type.stars == 2 && is_handle {
        return format!("type(c_ptr), intent(out) :: {name}");
    }
    // C does not tell one number from an array of them, so the name does. Should that be wrong, the
    // module does not compile.
    let is_single = matches!(&name[..], "out" | "number") && base != "char";
    let shape = if is_single { "" } else { "(*)" };
    let intent = if c_type.is_const { "in" } else { "inout" };
    format!(
        "{}, intent({intent}), optional :: {name}{shape}",
        target_type(c_type)
    )
}

/// The Fortran type of a result; `None` for `void`.
pub fn result_type(c_type: &CType) -> Option<&'static str> {
    (c_type.base != "void" || c_type.stars > 0).then(|| value_type(c_type))
}

/// The Fortran type that holds a value of this C type.
pub fn value_type(c_type: &CType) -> &'static str {
    match c_type.stars {
        0 => base_type(&c_type.base),
        _ => "type(c_ptr)",
    }
}

/// The Fortran type of what this pointer points to.
pub fn target_type(c_type: &CType) -> &'static str {
    assert_eq!(c_type.stars, 1, "{c_type:?}");
    base_type(&c_type.base)
}

fn base_type(base: &str) -> &'static str {
    match base {
        "uint8_t" => "integer(c_int8_t)",
        "int32_t" => "integer(i4)",
        "int64_t" => "integer(i8)",
        "size_t" => "integer(c_size_t)",
        "double" => "real(dp)",
        "char" | "void" => "character(kind=c_char)",
        "ailfem_record" => "type(ailfem_record)",
        _ if base.ends_with("_fn") => "type(c_funptr)",
        _ => panic!("name the Fortran type of {base} here"),
    }
}

/// A statement, indented `depth` times, and continued at a blank wherever it passes the last
/// column.
pub fn statement(depth: usize, code: &str) -> String {
    let mut text = String::new();
    let mut line = "    ".repeat(depth);
    for word in code.split(' ') {
        // The binding is one word up to here, so that it is never broken.
        let word = word.replace(",name=", ", name=");
        if line.len() + word.len() + " &".len() > COLUMNS {
            text += &format!("{line}&\n");
            line = "    ".repeat(depth + 2);
        }
        line += &word;
        line += " ";
    }
    text + line.trim_end() + "\n"
}
