//! `ailfem sweep`.

mod cases;
mod chain;
mod columns;
mod journal;
mod summary;
mod walker;
mod workers;

pub use chain::Chain;

use crate::arguments::Arguments;
use crate::failure::{Cause, Failure, Result};
use crate::interrupt::Interrupt;
use crate::json::Json;
use crate::problem::{Fingerprints, Recipe};
use crate::table::count;
use crate::{output, progress};
use ailfem::Status;
use cases::Cases;
use journal::{Bookmark, Journal};
use serde_json::Value;
use std::path::{Path, PathBuf};
use summary::Summary;

/// The cases of a problem file, and the folder that keeps those which have ended.
pub struct Sweep {
    recipe: Recipe,
    cases: Cases,
    directory: PathBuf,
    journal: Journal,
    /// By case, unless its problem has a mistake.
    fingerprints: Vec<Option<u32>>,
    /// By case, once it has ended.
    bookmarks: Vec<Option<Bookmark>>,
    quiet: bool,
}

pub fn run(arguments: &Arguments, jobs: usize, json: &mut Json) -> Result {
    let mut sweep = Sweep::open(arguments)?;
    sweep.solve(jobs, &progress::catch_interrupts()?)?;
    sweep.finish(json)
}

impl Sweep {
    /// Reads the problem, and which of its cases the folder has already.
    pub fn open(arguments: &Arguments) -> Result<Self> {
        let recipe = Recipe::read(arguments)?;
        let cases = Cases {
            parameters: recipe.parameters()?,
        };
        // A mistake that the first case shares with the last and with the file's own values is the file's.
        let make = |case| recipe.make_with(&cases.values(case)).map(drop);
        make(0)
            .or_else(|_| make(cases.count() - 1))
            .or_else(|_| recipe.make().map(drop))?;

        let directory = arguments.out.clone().unwrap_or(".".into());
        output::prepare(&directory)?;
        let mut known = Fingerprints::default();
        let mut fingerprint = |case| recipe.fingerprint(&cases.values(case), &mut known).ok();
        let mut sweep = Self {
            journal: Journal::open(&directory)?,
            fingerprints: Vec::from_iter((0..cases.count()).map(&mut fingerprint)),
            bookmarks: Vec::new(),
            quiet: arguments.json,
            recipe,
            cases,
            directory,
        };
        for warning in sweep.warnings() {
            output::note(&format!("ailfem: warning: {warning}"));
        }
        let finished = sweep.journal.finished()?;
        let bookmark = |case| finished.get(&sweep.key(case)?).copied();
        sweep.bookmarks = Vec::from_iter((0..sweep.cases.count()).map(bookmark));
        Ok(sweep)
    }

    fn key(&self, case: usize) -> Option<String> {
        Some(journal::key(
            &self.cases.values(case),
            self.fingerprints[case]?,
        ))
    }

    /// The numbers of the cases that have not ended, from neighbour to neighbour.
    pub fn path(&self) -> Vec<usize> {
        let cases = &self.cases;
        let frame = |case| self.recipe.frame(&cases.values(case)).ok();
        let needs_new_solver = |i| frame(0) != frame(cases.stride(i) % cases.count());
        let mut path = cases.path(needs_new_solver);
        path.retain(|&case| self.bookmarks[case].is_none());
        path
    }

    /// The cases with these numbers, to be solved elsewhere.
    pub fn chain(&self, cases: &[usize]) -> Chain {
        let link = |&case: &usize| {
            let values = self.cases.values(case).into_iter();
            let owned = values.map(|(name, value)| (name.into(), value));
            (owned.collect(), self.fingerprints[case])
        };
        Chain(cases.iter().map(link).collect())
    }

    /// Keeps the JSON of a case that has ended.
    pub fn add(&mut self, case: usize, json: &Json) -> Result {
        let key = self.key(case);
        let added = progress::without_interruption(|| self.journal.add(key, json));
        self.bookmarks[case] = Some(added?);
        Ok(())
    }

    /// Solves the cases that the journal does not have yet.
    fn solve(&mut self, jobs: usize, interrupt: &Interrupt) -> Result {
        let path = self.path();
        let all = self.cases.count();
        let resumed = all - path.len();
        if resumed > 0 && !self.quiet {
            let (resumed, all) = (count(resumed), count(all));
            output::print(&format!("{resumed} of {all} cases were finished before.\n"))?;
        }

        let bar = progress::counter(resumed, all)?;
        let (recipe, cases) = (self.recipe.clone(), self.cases.clone());
        workers::solve_all(&recipe, &cases, &path, jobs, interrupt, |case, json| {
            self.add(case, &json)?;
            bar.inc(1);
            if self.quiet {
                return Ok(());
            }
            let line = summary::line(&cases.values(case), &json.into());
            bar.suspend(|| output::print(&line))
        })
    }

    /// Writes the table and the report, and fills in the JSON if that was asked for. Returns how the
    /// sweep has ended.
    pub fn finish(&self, json: &mut Json) -> Result {
        if self.quiet {
            let cases = self.ended().map(|entry| entry.map(|(_, case)| case));
            json.insert("cases".into(), cases.collect::<Result<Value>>()?);
        }
        self.write_results(&self.directory)
    }

    /// Those of idle parameters. A name may be misspelt in a .geo file, where nothing else would
    /// notice.
    fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for (place, parameter) in self.cases.parameters.iter().enumerate() {
            let cases = (0..parameter.values.len()).map(|step| step * self.cases.stride(place));
            let mut fingerprints = cases.map(|case| self.fingerprints[case]);
            let varies = parameter
                .values
                .iter()
                .any(|&value| value != parameter.values[0]);
            if varies && fingerprints.all(|own| own.is_some() && own == self.fingerprints[0]) {
                warnings.push(format!("nothing in the problem uses '{}'", parameter.name));
            }
        }
        warnings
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
        let page = summary.page(&self.recipe, &outcome, &self.warnings())?;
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
