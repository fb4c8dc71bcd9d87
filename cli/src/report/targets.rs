//! What a solve was asked for, and whether it got there.

use super::html::escape;
use crate::failure::Result;
use crate::goals::SolvedGoal;
use crate::problem::LoadedProblem;
use crate::table::{TextTable, count, short, with_unit};
use ailfem::{Record, Solver};

/// The library's, where nothing else ends a run.
const DEFAULT_RELATIVE_TOLERANCE: f64 = 0.05;
/// So many are named in a sentence. The table has them all.
const MOST_NAMED: usize = 4;

pub struct Target {
    name: String,
    wanted: String,
    reached: String,
    is_met: bool,
}

impl Target {
    fn in_words(&self) -> String {
        format!("{}, {}", self.name, self.wanted)
    }
}

fn goal_in_words(name: &str) -> String {
    format!("the goal “{name:.80}”")
}

/// As HTML.
fn listed(mut phrases: Vec<String>) -> String {
    let more = phrases.len().saturating_sub(MOST_NAMED);
    phrases.truncate(MOST_NAMED);
    phrases.extend((more > 0).then(|| format!("and {more} more")));
    escape(&phrases.join("; "))
}

fn percent(share: f64) -> String {
    format!("{} %", short(100.0 * share))
}

fn of_goals(problem: &LoadedProblem, solved: &[SolvedGoal]) -> Vec<Target> {
    let mut targets = Vec::new();
    for (goal, solved) in problem.goals.iter().zip(solved) {
        let absolute = (goal.tolerance > 0.0).then(|| with_unit(short(goal.tolerance), goal.unit));
        let relative = (goal.relative_tolerance > 0.0).then(|| percent(goal.relative_tolerance));
        let wanted = goal
            .tolerance
            .max(goal.relative_tolerance * solved.bar.value.abs());
        targets.push(Target {
            name: goal_in_words(&goal.name),
            wanted: format!(
                "± {}",
                Vec::from_iter(absolute.into_iter().chain(relative)).join(" or ")
            ),
            reached: solved.to_text(),
            is_met: solved.bar.error <= wanted,
        });
    }
    targets
}

/// One of these is enough to end a run.
fn of_options(solver: &Solver, last: &Record, has_goals: bool) -> Vec<Target> {
    let option = |name: &str| solver.get_real(name).ok().filter(|&value| value > 0.0);
    let names = ["tolerance", "relative_tolerance", "bound_tolerance"];
    let [tolerance, mut relative, bound] = names.map(option);
    let has_tolerance = has_goals || tolerance.or(relative).or(bound).is_some();
    if !has_tolerance {
        if let Some(most) = option("max_elements") {
            return vec![Target {
                name: "the mesh's size, as no tolerance is set".into(),
                wanted: format!("over {} elements", count(most as usize)),
                reached: count(last.elements),
                is_met: last.elements as f64 > most,
            }];
        }
        relative = Some(DEFAULT_RELATIVE_TOLERANCE);
    }
    let of_scale = |error: f64| {
        if error == 0.0 {
            0.0
        } else {
            error / last.scale
        }
    };
    let measures = [
        ("the estimator", tolerance, Some(last.estimator)),
        (
            "the estimator over the scale",
            relative,
            Some(of_scale(last.estimator)),
        ),
        (
            "the error bound over the scale",
            bound,
            last.error_bound.map(of_scale),
        ),
    ];
    let target = |(name, wanted, reached): (&str, Option<f64>, Option<f64>)| {
        Some(Target {
            name: name.into(),
            wanted: format!("at most {}", short(wanted?)),
            reached: reached.map_or("–".into(), short),
            is_met: reached.is_some() && reached <= wanted,
        })
    };
    measures.into_iter().filter_map(target).collect()
}

pub fn all(problem: &LoadedProblem, goals: &[SolvedGoal]) -> Vec<Target> {
    let mut targets = of_goals(problem, goals);
    if let Some(last) = problem.solver.steps().last() {
        targets.extend(of_options(&problem.solver, last, !goals.is_empty()));
    }
    targets
}

/// A sentence for a run that is done.
pub fn success(targets: &[Target]) -> String {
    let met = Vec::from_iter(targets.iter().filter(|target| target.is_met));
    if met.is_empty() {
        return "Done: the solution is exact, up to rounding.".into();
    }
    format!(
        "Done. Met: {}.",
        listed(met.into_iter().map(Target::in_words).collect())
    )
}

/// What each of many runs was asked for, from the names of its goals and a solver with its options.
pub fn of_each_run<'a>(goals: impl Iterator<Item = &'a str>, solver: &Solver) -> String {
    let mut phrases = Vec::from_iter(goals.map(goal_in_words));
    let others = of_options(solver, &Record::default(), !phrases.is_empty());
    let others = Vec::from_iter(others.iter().map(Target::in_words)).join(", or ");
    phrases.extend(Some(others).filter(|text| !text.is_empty()));
    listed(phrases)
}

pub fn to_table(targets: &[Target], outcome: &Result) -> TextTable {
    let row = |target: &Target| {
        let verdict = match (target.is_met, outcome) {
            (true, _) => "yes",
            (false, Ok(())) => "not needed",
            (false, Err(_)) => "no",
        };
        vec![
            target.name.clone(),
            target.wanted.clone(),
            target.reached.clone(),
            verdict.into(),
        ]
    };
    TextTable {
        title: "What was asked for",
        header: vec!["quantity", "wanted", "reached", "met"],
        rows: targets.iter().map(row).collect(),
    }
}
