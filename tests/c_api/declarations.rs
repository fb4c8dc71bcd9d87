//! include/ailfem.h as cbindgen makes it from src/capi, and the declarations in it.

use std::sync::LazyLock;

pub static HEADER: LazyLock<Header> = LazyLock::new(|| {
    let config = cbindgen::Config::from_file("cbindgen.toml").unwrap();
    let builder = cbindgen::Builder::new()
        .with_config(config)
        .with_src("src/capi/mod.rs");
    let mut text = Vec::new();
    builder.generate().unwrap().write(&mut text);
    Header::parse(String::from_utf8(text).unwrap())
});

#[derive(Default)]
pub struct Header {
    pub text: String,
    pub constants: Vec<Constant>,
    /// The members of `ailfem_record`.
    pub record: Vec<Variable>,
    pub callbacks: Vec<Function>,
    pub functions: Vec<Function>,
}

pub struct Constant {
    pub name: String,
    pub value: i32,
}

/// A function, or the type of a callback.
pub struct Function {
    pub name: String,
    pub result: CType,
    pub parameters: Vec<Variable>,
}

/// A parameter, or a member of a struct.
pub struct Variable {
    pub name: String,
    pub c_type: CType,
}

/// A type such as `const double *`.
#[derive(Debug)]
pub struct CType {
    pub is_const: bool,
    pub base: String,
    pub stars: usize,
}

pub fn is_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// `text` without what follows `marker` on each line.
pub fn without_comments(text: &str, marker: &str) -> String {
    text.lines()
        .flat_map(|line| [line.split(marker).next().unwrap(), "\n"])
        .collect()
}

impl Header {
    /// Panics on a declaration of a kind that it does not know, so that none goes unchecked.
    fn parse(text: String) -> Self {
        let (_, code) = text.split_once("#include <stdint.h>").unwrap();
        let code = without_comments(code, "//");
        let mut header = Self {
            text,
            ..Self::default()
        };

        let mut declarations = String::new();
        for line in code.lines() {
            if let Some(definition) = line.strip_prefix("#define ") {
                let (name, value) = definition.split_once(' ').unwrap();
                header.constants.push(Constant {
                    name: name.to_owned(),
                    value: value.parse().unwrap(),
                });
            } else if !(line.starts_with('#') || line.starts_with("extern") || line.trim() == "}") {
                declarations += line;
            }
        }

        let (before, rest) = declarations
            .split_once("typedef struct ailfem_record {")
            .unwrap();
        let (members, after) = rest.split_once("} ailfem_record;").unwrap();
        header.record = statements(members).map(Variable::parse).collect();
        for statement in statements(before).chain(statements(after)) {
            if statement.starts_with("typedef struct") {
                assert!(!statement.contains('{'), "a second struct: {statement}");
            } else if let Some(callback) = statement.strip_prefix("typedef ") {
                // `R (*name)(…)` reads as `R name(…)`.
                let callback = callback.replacen("(*", "", 1).replacen(')', "", 1);
                header.callbacks.push(Function::parse(&callback));
            } else {
                header.functions.push(Function::parse(statement));
            }
        }
        assert!(header.functions.len() > 80);
        header
    }
}

fn statements(code: &str) -> impl Iterator<Item = &str> {
    code.split(';')
        .map(str::trim)
        .filter(|statement| !statement.is_empty())
}

impl Function {
    fn parse(declaration: &str) -> Self {
        let (head, list) = declaration.split_once('(').unwrap();
        let Variable { name, c_type } = Variable::parse(head);
        assert!(name.starts_with("ailfem_"), "{declaration}");
        let parameters = match list.strip_suffix(')').unwrap() {
            "void" => Vec::new(),
            list => list.split(',').map(Variable::parse).collect(),
        };
        Self {
            name,
            result: c_type,
            parameters,
        }
    }
}

impl Variable {
    fn parse(declaration: &str) -> Self {
        let spaced = declaration.replace('*', " ");
        let mut words: Vec<_> = spaced.split_whitespace().collect();
        words.retain(|&word| word != "struct");
        let (is_const, base, name) = match words[..] {
            ["const", base, name] => (true, base, name),
            [base, name] => (false, base, name),
            _ => panic!("cannot read '{declaration}'"),
        };
        let c_type = CType {
            is_const,
            base: base.to_owned(),
            stars: declaration.matches('*').count(),
        };
        Self {
            name: name.to_owned(),
            c_type,
        }
    }
}
