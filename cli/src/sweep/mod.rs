//! `ailfem sweep`.

mod cases;
mod columns;
mod journal;
mod summary;
mod workers;

use crate::arguments::Arguments;
use crate::failure::{Cause, Failure, Result};
use crate::json::Json;
use crate::problem::{Fingerprints, Recipe};
use crate::table::count;
use crate::{output, progress};
use ailfem::Status;
use cases::Cases;
use journal::{Bookmark, Journal};
use serde_json::Value;
use std::path::Path;
use summary::Summary;

struct Sweep<'a> {
    recipe: Recipe<'a>,
    cases: Cases,
    journal: Journal,
    /// By case, once it has ended.
    bookmarks: Vec<Option<Bookmark>>,
    quiet: bool,
}

pub fn run(arguments: &Arguments, jobs: usize, json: &mut Json) -> Result {
    let recipe = Recipe::read(arguments)?;
    let cases = Cases {
        parameters: recipe.parameters()?,
    };
    // A mistake that the first case shares with the last and with the file's own values is the file's.
    let make = |case| recipe.make_with(&cases.values(case)).map(drop);
    make(0)
        .or_else(|_| make(cases.count() - 1))
        .or_else(|_| recipe.make().map(drop))?;

    let directory = arguments.out.as_deref().unwrap_or(Path::new("."));
    output::prepare(directory)?;
    progress::catch_interrupts()?;
    let mut sweep = Sweep {
        journal: Journal::open(directory)?,
        bookmarks: vec![None; cases.count()],
        quiet: arguments.json,
        recipe,
        cases,
    };
    sweep.solve(jobs)?;
    if arguments.json {
        let cases = sweep.ended().map(|entry| entry.map(|(_, case)| case));
        json.insert("cases".into(), cases.collect::<Result<Value>>()?);
    }
    sweep.write_results(directory)
}

impl Sweep<'_> {
    /// Solves the cases that the journal does not have yet.
    fn solve(&mut self, jobs: usize) -> Result {
        let (recipe, cases) = (&self.recipe, &self.cases);
        let mut known = Fingerprints::default();
        let mut fingerprint = |case| recipe.fingerprint(&cases.values(case), &mut known);
        let fingerprints = Vec::from_iter((0..cases.count()).map(|case| fingerprint(case).ok()));
        let key = |case: usize| Some(journal::key(&cases.values(case), fingerprints[case]?));
        let finished = self.journal.finished()?;
        for (case, bookmark) in self.bookmarks.iter_mut().enumerate() {
            *bookmark = key(case).and_then(|key| finished.get(&key).copied());
        }

        let frame = |case| recipe.frame(&cases.values(case)).ok();
        let needs_new_solver = |i| frame(0) != frame(cases.stride(i) % cases.count());
        let mut path = cases.path(needs_new_solver);
        path.retain(|&case| self.bookmarks[case].is_none());
        let resumed = cases.count() - path.len();
        if resumed > 0 && !self.quiet {
            let (resumed, all) = (count(resumed), count(cases.count()));
            output::print(&format!("{resumed} of {all} cases were finished before.\n"))?;
        }

        let bar = progress::counter(resumed, cases.count())?;
        workers::solve_all(recipe, cases, &path, jobs, |case, json| {
            let added = progress::without_interruption(|| self.journal.add(key(case), &json));
            self.bookmarks[case] = Some(added?);
            bar.inc(1);
            if self.quiet {
                return Ok(());
            }
            let line = summary::line(&cases.values(case), &json.into());
            bar.suspend(|| output::print(&line))
        })
    }

    /// The cases that have ended, in their order and with their numbers.
    fn ended(&self) -> impl Iterator<Item = Result<(usize, Value)>> {
        let numbered = self.bookmarks.iter().enumerate();
        numbered.filter_map(|(number, &bookmark)| {
            let case = self.journal.read(bookmark?);
            Some(case.map(|case| (number, case)))
        })
    }

    /// Writes the table and the report. Returns how the sweep has ended.
    fn write_results(&self, directory: &Path) -> Result {
        let mut summary = Summary::new(&self.cases);
        let mut columns = Vec::new();
        let mut first_cause = None;
        for entry in self.ended() {
            let (number, case) = entry?;
            summary.add(number, &case);
            let own = columns::columns(&case);
            if own.len() > columns.len() {
                columns = own;
            }
            first_cause = first_cause.or(case["status"].as_i64().and_then(Cause::of_status));
        }
        let outcome = self.outcome(&summary, first_cause);

        let csv = columns::to_csv(&self.cases, &columns, self.ended())?;
        let page = summary.page(&self.recipe.name(), self.recipe.text(), &outcome)?;
        let (table, report) = (directory.join("sweep.csv"), directory.join("report.html"));
        progress::without_interruption(|| output::save(&table, &csv))?;
        progress::without_interruption(|| output::save(&report, &page))?;
        if !self.quiet {
            for row in &summary.warnings.rows {
                output::note(&format!("ailfem: warning: {}", row.join(": ")));
            }
            for row in &summary.not_done.rows {
                output::note(&format!("ailfem: {}", row.join(": ")));
            }
            let (table, report) = (table.display(), report.display());
            output::print(&format!("\nThe results are in {table} and {report}\n"))?;
        }
        outcome
    }

    fn outcome(&self, summary: &Summary, first_cause: Option<Cause>) -> Result {
        let all = count(self.cases.count());
        let left = self.bookmarks.iter().filter(|mark| mark.is_none()).count();
        if left > 0 {
            let left = count(left);
            return Err(Failure {
                cause: Cause::Stopped(Status::Cancelled),
                message: format!("interrupted, so {left} of {all} cases are not done"),
            });
        }
        let failed = count(summary.not_done.rows.len());
        let message = format!("{failed} of {all} cases are not done");
        first_cause.map_or(Ok(()), |cause| Err(Failure { cause, message }))
    }
}
