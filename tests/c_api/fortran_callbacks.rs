//! Compares the Fortran module's procedures that C calls, which are written by hand, with the
//! header's types of callbacks, argument by argument.

use crate::declarations::{CType, Function, Header, without_comments};
use crate::fortran_generator::{result_type, target_type, value_type};

/// The module's `bind(c)` procedures that have the type `ailfem_NAME_fn`.
fn procedures_of(callback: &str) -> Vec<String> {
    match callback {
        "ailfem_allocate_fn" | "ailfem_release_fn" => vec![callback.to_owned()],
        "ailfem_task_fn" => vec!["c_task".to_owned()],
        "ailfem_field_fn" => vec!["call_field".to_owned(), "call_vector_field".to_owned()],
        _ => vec![callback.replacen("ailfem_", "call_", 1).replace("_fn", "")],
    }
}

/// A line for each disagreement.
pub fn mismatches(module: &str, header: &Header) -> Vec<String> {
    // One statement a line, without blanks.
    let code = without_comments(module, "!")
        .replace(' ', "")
        .replace("&\n", "");
    let mut found = Vec::new();
    let mut compared = 0;
    for callback in &header.callbacks {
        for name in procedures_of(&callback.name) {
            compared += 1;
            if let Err(reason) = compare(&code, &name, callback) {
                found.push(format!("{name} is no {}: {reason}", callback.name));
            }
        }
    }
    let unnamed = code.matches(")bind(c)").count() + code.matches(")bind(c,name='')").count();
    if unnamed != compared {
        found.push(format!(
            "{unnamed} procedures are bind(c) callbacks, not {compared}"
        ));
    }
    found
}

fn compare(code: &str, name: &str, callback: &Function) -> Result<(), String> {
    let opening = match result_type(&callback.result) {
        Some(result) => format!("{result}function{name}("),
        None => format!("subroutine{name}("),
    };
    let (_, rest) = code
        .split_once(&opening)
        .ok_or("it is missing, or has another result")?;
    let (arguments, rest) = rest.split_once(')').unwrap();
    let (body, _) = rest.split_once("\nend").unwrap();
    if !body.starts_with("bind(c") {
        return Err("it is not bind(c)".to_owned());
    }

    let arguments: Vec<_> = arguments.split(',').collect();
    let parameters = callback.parameters.iter();
    let wanted: Vec<_> = parameters.map(|parameter| &parameter.name[..]).collect();
    if arguments != wanted {
        return Err(format!("it takes {arguments:?}, not {wanted:?}"));
    }
    for parameter in &callback.parameters {
        let name = &parameter.name;
        let dummy = Dummy::find(body, name).ok_or(format!("{name} is not declared"))?;
        if !dummy.receives(&parameter.c_type) {
            return Err(format!("{dummy:?} does not receive {:?}", parameter.c_type));
        }
    }
    Ok(())
}

/// The declaration of a dummy argument.
#[derive(Debug)]
struct Dummy<'a> {
    /// The type, then the attributes.
    attributes: Vec<&'a str>,
    /// The name, and the shape if there is one.
    entity: &'a str,
}

impl<'a> Dummy<'a> {
    fn find(body: &'a str, name: &str) -> Option<Self> {
        body.lines().find_map(|line| {
            let (attributes, entities) = line.split_once("::")?;
            let entity =
                split_list(entities).find(|entity| entity.split('(').next() == Some(name))?;
            Some(Self {
                attributes: split_list(attributes).collect(),
                entity,
            })
        })
    }

    fn receives(&self, c_type: &CType) -> bool {
        // An array of assumed shape would come as a descriptor.
        if self.entity.contains(':') {
            return false;
        }
        match self.attributes[..] {
            [declared, "value"] => declared == value_type(c_type),
            [declared, intent] | [declared, intent, "optional"] => {
                c_type.stars == 1
                    && declared == target_type(c_type)
                    && intent.starts_with("intent")
                    && (intent == "intent(in)") == c_type.is_const
            }
            _ => false,
        }
    }
}

/// Splits at the commas that are outside parentheses.
fn split_list(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    list.split(move |c| {
        match c {
            '(' => depth += 1,
            ')' => depth -= 1,
            _ => {}
        }
        c == ',' && depth == 0
    })
}
