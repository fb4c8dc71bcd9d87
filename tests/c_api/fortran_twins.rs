//! Makes the Fortran module's twins. Each procedure that takes integers of 32 bits gets one that
//! takes 64, narrows them, and calls it. The two share a generic name.

use crate::declarations::without_comments;
use crate::fortran_generator::statement;

const NARROW: &str = "integer(i4)";
const OPENING: &str = "recursive integer function ailfem_";

/// One of the module's own procedures.
struct Procedure {
    /// Without `ailfem_`.
    name: String,
    dummies: Vec<Dummy>,
}

struct Dummy {
    name: String,
    /// All that stands before `::`.
    attributes: String,
    /// Such as `(:, :)`, or empty.
    shape: String,
}

impl Dummy {
    fn is_integer(&self) -> bool {
        self.attributes.starts_with(NARROW)
    }

    fn is_output(&self) -> bool {
        self.attributes.contains("intent(inout)")
    }

    /// Whether it is narrowed into a variable, and not in an expression.
    fn is_copied(&self) -> bool {
        self.is_integer() && (self.is_output() || !self.shape.is_empty())
    }

    /// What the twin passes on.
    fn actual(&self) -> String {
        match (self.is_integer(), self.is_copied()) {
            (_, true) => format!("{}_32", self.name),
            (true, _) => format!("int({}, i4)", self.name),
            _ => self.name.clone(),
        }
    }
}

/// The generic interfaces, and the twins.
pub fn generate(module: &str) -> [String; 2] {
    let procedures = procedures(module);
    let generics = procedures.iter().map(generic).collect();
    let twins: Vec<_> = procedures.iter().map(twin).collect();
    [generics, twins.join("\n")]
}

/// Those that take integers.
fn procedures(module: &str) -> Vec<Procedure> {
    let code = without_comments(module, "!").replace("&\n", "");
    let lines: Vec<_> = code.lines().map(str::trim).collect();
    let parse = |(index, line): (usize, &&str)| {
        let (name, rest) = line.strip_prefix(OPENING)?.split_once('(')?;
        let (names, _) = rest.split_once(')')?;
        let body = &lines[index + 1..];
        let dummies = names.split(',').map(|name| dummy(name.trim(), body));
        Some(Procedure {
            name: name.to_owned(),
            dummies: dummies.collect(),
        })
    };
    let all = lines.iter().enumerate().filter_map(parse);
    all.filter(|procedure| procedure.dummies.iter().any(Dummy::is_integer))
        .collect()
}

/// From its first declaration in `body`.
fn dummy(name: &str, body: &[&str]) -> Dummy {
    let declares = |line: &&str| {
        let (attributes, entities) = line.split_once(" :: ")?;
        let entities = entities.replace(", :", ",:");
        let shape = entities.split(", ").find_map(|entity| {
            let rest = entity.trim().strip_prefix(name)?;
            (rest.is_empty() || rest.starts_with('(')).then_some(rest)
        })?;
        Some(Dummy {
            name: name.to_owned(),
            attributes: attributes.to_owned(),
            shape: shape.replace(",:", ", :"),
        })
    };
    body.iter().find_map(declares).expect(name)
}

fn generic(Procedure { name, .. }: &Procedure) -> String {
    statement(1, &format!("interface ailfem_{name}"))
        + &statement(2, &format!("module procedure ailfem_{name}, {name}_64"))
        + &statement(1, "end interface")
}

fn twin(procedure: &Procedure) -> String {
    let Procedure { name, dummies } = procedure;
    let list = |item: fn(&Dummy) -> String| dummies.iter().map(item).collect::<Vec<_>>().join(", ");
    let names = list(|dummy| dummy.name.clone());
    let opening = format!("recursive integer function {name}_64({names}) result(status)");
    let actuals = list(Dummy::actual);

    let mut body = declarations(dummies);
    body.push("status = 0".to_owned());
    let integers = dummies.iter().filter(|dummy| dummy.is_integer());
    body.extend(integers.clone().map(|dummy| narrowing(&dummies[0], dummy)));
    body.push(format!(
        "if (status == 0) status = ailfem_{name}({actuals})"
    ));
    let outputs = integers.filter(|dummy| dummy.is_output());
    body.extend(outputs.map(|Dummy { name, .. }| format!("call widen({name}_32, {name})")));

    let body: String = body.iter().map(|line| statement(2, line)).collect();
    statement(1, &opening) + &body + &statement(1, "end function")
}

fn declarations(dummies: &[Dummy]) -> Vec<String> {
    let first_integer = dummies.iter().position(Dummy::is_integer);
    let mut lines = Vec::new();
    for (place, dummy) in dummies.iter().enumerate() {
        let mut attributes = dummy.attributes.replace(NARROW, "integer(i8)");
        // A call without any integer must not fit both.
        if Some(place) == first_integer {
            attributes = attributes.replace(", optional", "");
        }
        lines.push(format!("{attributes} :: {}{}", dummy.name, dummy.shape));
    }
    for Dummy { name, shape, .. } in dummies.iter().filter(|dummy| dummy.is_copied()) {
        lines.push(format!("{NARROW}, allocatable :: {name}_32{shape}"));
    }
    lines
}

/// The statement that gets one integer ready, or sets the status.
fn narrowing(handle: &Dummy, dummy: &Dummy) -> String {
    let state = format!("{}%state", handle.name);
    let name = &dummy.name;
    match (dummy.is_copied(), dummy.is_output()) {
        (false, _) => format!("call need_32_bits({state}, '{name}', {name}, {name}, status)"),
        (true, false) => format!("call copy_in({state}, '{name}', {name}, {name}_32, status)"),
        (true, true) => format!("call make_room({state}, {name}, {name}_32, status)"),
    }
}
