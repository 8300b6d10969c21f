//! `oblige fuzz`.

use super::output::{self, Failure, Format};
use super::{Status, flags, progress};
use oblige::fuzz::{Campaign, Operator, Row, Subject};
use oblige_analysis::numeric::{Numeric, UnknownDomain};
use oblige_certify::solver::Pool;
use serde_json::{Value, json};
use std::io::{self, Write};
use std::num::NonZeroU16;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Fixes all the cases
    #[arg(long, default_value_t = Campaign::default().seed)]
    seed: u64,
    /// Cases of single operators, for each domain
    #[arg(long, value_name = "N", default_value_t = Campaign::default().cases)]
    cases: u64,
    /// Whole programs, for each domain [default: one for every 250 cases]
    #[arg(long, value_name = "N")]
    programs: Option<u64>,
    /// A numeric domain, or a comma-separated product; repeat it for several [default: all, and some products]
    #[arg(long, value_name = "D", value_parser = subjects)]
    domain: Vec<std::vec::Vec<Subject>>,
    /// Only this operator, as the table names it; repeat it for several
    #[arg(long, value_name = "NAME")]
    operator: Vec<Operator>,
    /// Threads [default: one for each core]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroU16>,
    /// With json, print the table and the failures as one object
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

fn subjects(name: &str) -> Result<Vec<Subject>, UnknownDomain> {
    Ok(if name == "auto" {
        Subject::built_in()
    } else {
        vec![Subject::new(name.replace(' ', ""), Numeric::named(name)?)]
    })
}

pub(super) fn main(arguments: &Arguments) -> Result<Status, Failure> {
    let mut campaign: Campaign = Campaign::default();
    campaign.programs = arguments.programs.unwrap_or(arguments.cases.div_ceil(campaign.cases));
    (campaign.seed, campaign.cases) = (arguments.seed, arguments.cases);
    campaign.operators.retain(|operator| arguments.operator.is_empty() || arguments.operator.contains(operator));
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    campaign.jobs = arguments.jobs.map_or_else(cores, |jobs| jobs.get().into());
    let subjects: Vec<Subject> =
        if arguments.domain.is_empty() { Subject::built_in() } else { arguments.domain.concat() };
    let pool: Pool = flags::built_in_pool()?;
    let rows: Vec<Row> = run(&campaign, &subjects, &pool);
    match arguments.format {
        Format::Text => output::print(|out| write_text(out, &campaign, &rows))?,
        Format::Json => {
            let rows: Vec<Value> = rows.iter().map(row_json).collect();
            output::print_json(
                &json!({ "version": oblige::report::VERSION, "seed": campaign.seed.to_string(), "rows": rows }),
            )?
        }
    }
    if let Some(failure) = pool.statistics().failure {
        output::unless_closed(writeln!(io::stderr(), "warning: some cases were not decided exactly: {failure}"))?;
    }
    Ok(if rows.iter().any(|row| row.failure.is_some()) { Status::Refuted } else { Status::Success })
}

/// Runs the campaign, with a line of progress if standard error is a terminal.
fn run(campaign: &Campaign, subjects: &[Subject], pool: &Pool) -> Vec<Row> {
    // A panic in a case is a finding, and would otherwise be printed again at each step of shrinking.
    let hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(|_| {}));
    let (done, total) = (AtomicU64::new(0), AtomicU64::new(0));
    let line = || format!("{} of {} cases", done.load(Relaxed), total.load(Relaxed));
    let rows: Vec<Row> = progress::showing(line, || {
        campaign.run(subjects, Some(pool), |so_far, all| {
            done.fetch_max(so_far, Relaxed);
            total.store(all, Relaxed);
        })
    });
    std::panic::set_hook(hook);
    rows
}

fn replay(row: &Row, seed: u64) -> String {
    format!("oblige fuzz --domain {} --operator {} --cases 1 --seed {seed}", row.domain, row.operator)
}

/// Seeds are strings, since many readers of JSON keep only 53 bits of a number.
fn row_json(row: &Row) -> Value {
    let failure = row.failure.as_ref().map(|it| {
        json!({ "seed": it.seed.to_string(), "fault": it.finding.fault.to_string(), "case": it.finding.case, "replay": replay(row, it.seed) })
    });
    let Row { domain, operator, cases, non_vacuous, exact, .. } = row;
    json!({ "domain": domain, "operator": operator, "cases": cases, "non_vacuous": non_vacuous, "exact": exact, "failure": failure })
}

fn write_text(out: &mut impl Write, campaign: &Campaign, rows: &[Row]) -> io::Result<()> {
    let width: usize = rows.iter().map(|row| row.domain.len()).fold("domain".len(), usize::max);
    writeln!(out, "{:width$}  {:14}  {:>9}  {:>11}  {:>9}", "domain", "operator", "cases", "non-vacuous", "exact")?;
    for Row { domain, operator, cases, non_vacuous, exact, failure, .. } in rows {
        let mark: &str = if failure.is_some() { "  FAULT" } else { "" };
        writeln!(out, "{domain:width$}  {operator:14}  {cases:9}  {non_vacuous:11}  {exact:9}{mark}")?;
    }
    let failures: Vec<_> = rows.iter().filter_map(|row| Some((row, row.failure.as_ref()?))).collect();
    for (row, failure) in &failures {
        writeln!(out, "\nfault in {} of {}: {}", row.operator, row.domain, failure.finding.to_string().trim_end())?;
        writeln!(out, "\nreplay: {}", replay(row, failure.seed))?;
    }
    writeln!(out)?;
    for (what, is_program) in [("operator cases", false), ("programs", true)] {
        let total = |count: fn(&Row) -> u64| {
            rows.iter().filter(|row| row.operator.is_program() == is_program).map(count).sum::<u64>()
        };
        let (cases, non_vacuous, exact) =
            (total(|row| row.cases), total(|row| row.non_vacuous), total(|row| row.exact));
        writeln!(out, "{what}: {cases}, of which {non_vacuous} non-vacuous and {exact} decided exactly")?;
    }
    writeln!(out, "faults with seed {}: {}", campaign.seed, failures.len())
}
