//! Measures whole processes, and keeps the table of ratios.

use std::cell::LazyCell;
use std::ffi::OsStr;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode};
use serde_json::Value;
use tempfile::TempDir;
use wait4::Wait4;

/// A peer that is quick is run again until it has had this long.
const TIME_OF_A_PEER: Duration = Duration::from_secs(1);

/// What one process took.
#[derive(Clone)]
pub(crate) struct Usage {
    /// Seconds, of user and system together.
    pub(crate) cpu: f64,
    pub(crate) wall: f64,
    /// MiB at the peak.
    pub(crate) memory: f64,
    pub(crate) output: String,
}

/// What a figure should be.
pub(crate) enum Goal {
    AtLeast(f64),
    AtMost(f64),
    None,
}

pub(crate) struct Bench {
    criterion: Criterion,
    folder: TempDir,
    table: Vec<String>,
}

/// The path in the variable `INSTAR_BENCH_{name}`. Cargo runs this in `cli/`, so it is taken from the folder above.
pub(crate) fn setting(name: &str) -> Option<PathBuf> {
    let path = std::env::var_os(format!("INSTAR_BENCH_{name}"))?;
    Some(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path))
}

/// A command of Instar with `--json`.
pub(crate) fn instar(words: &str, files: &[&dyn AsRef<OsStr>]) -> Command {
    let binary = setting("BIN").unwrap_or_else(|| env!("CARGO_BIN_EXE_instar").into());
    instar_at(&binary, words, files)
}

/// The same for another `instar`.
pub(crate) fn instar_at(binary: &Path, words: &str, files: &[&dyn AsRef<OsStr>]) -> Command {
    let mut command = Command::new(binary);
    command.args(words.split(' ')).args(files).arg("--json");
    command
}

impl Usage {
    /// Waits for a process that began at that time.
    pub(crate) fn of(mut child: Child, began: Instant) -> (Self, Option<i32>) {
        let used = child.wait4().expect("the process can be waited for");
        let usage = Self {
            cpu: (used.rusage.utime + used.rusage.stime).as_secs_f64(),
            wall: began.elapsed().as_secs_f64(),
            memory: used.rusage.maxrss as f64 / f64::from(1 << 20),
            output: String::new(),
        };
        (usage, used.status.code())
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.output).expect("one JSON document")
    }
}

/// Runs a command to its end. A finding is no failure.
pub(crate) fn run(command: &mut Command) -> Usage {
    let folder = TempDir::new().expect("a temporary folder");
    let [output, errors] = ["output", "errors"].map(|name| folder.path().join(name));
    let create = |path| File::create(path).expect("a writable folder");
    command.stdout(create(&output)).stderr(create(&errors));
    let began = Instant::now();
    let child = command.spawn();
    let (usage, code) = Usage::of(child.unwrap_or_else(|e| panic!("{command:?}: {e}")), began);
    let [output, errors] = [output, errors].map(|it| std::fs::read_to_string(it).expect("text"));
    let has_run = matches!(code, Some(0 | 1)) && !output.is_empty();
    assert!(has_run, "{command:?} failed:\n{errors}");
    Usage { output, ..usage }
}

/// The median run of a peer.
pub(crate) fn peer(command: &mut Command) -> Usage {
    let (began, mut runs) = (Instant::now(), Vec::new());
    while runs.is_empty() || began.elapsed() < TIME_OF_A_PEER {
        runs.push(run(command));
    }
    median(runs).expect("it has run")
}

pub(crate) fn median(mut runs: Vec<Usage>) -> Option<Usage> {
    runs.sort_by(|a, b| a.cpu.total_cmp(&b.cpu));
    runs.get(runs.len() / 2).cloned()
}

impl Bench {
    pub(crate) fn new(criterion: Criterion) -> Self {
        Self {
            criterion,
            folder: TempDir::new().expect("a temporary folder"),
            table: Vec::new(),
        }
    }

    /// Where to put a generated input.
    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Has Criterion sample a command's CPU time, and gives the median run. If the filter leaves it out, no input is made.
    pub(crate) fn time(&mut self, name: &str, command: impl FnOnce() -> Command) -> Option<Usage> {
        let (mut command, mut runs) = (LazyCell::new(command), Vec::<Usage>::new());
        let (group, name) = name.split_once('/').expect("a group and a name");
        let mut group = self.criterion.benchmark_group(group);
        group
            .sampling_mode(SamplingMode::Flat)
            .bench_function(name, |bencher| {
                bencher.iter_custom(|times| {
                    let sample = |_| {
                        let mut usage = run(&mut command);
                        // A child's peak memory is never below this process's, so that keeps one output.
                        if let Some(first) = runs.first_mut() {
                            first.output = std::mem::take(&mut usage.output);
                        }
                        Duration::from_secs_f64(runs.push_mut(usage).cpu)
                    };
                    (0..times).map(sample).sum()
                });
            });
        group.finish();
        let output = std::mem::take(&mut runs.first_mut()?.output);
        median(runs).map(|usage| Usage { output, ..usage })
    }

    /// Adds a line to the table.
    pub(crate) fn note(&mut self, what: &str, figure: f64, goal: Goal) {
        let verdict = |holds| if holds { "holds" } else { "MISSED" };
        let goal = match goal {
            Goal::AtLeast(least) => format!("at least {least}: {}", verdict(figure >= least)),
            Goal::AtMost(most) => format!("at most {most}: {}", verdict(figure <= most)),
            Goal::None => String::new(),
        };
        self.table
            .push(format!("{what:<58} {figure:>11.3}  {goal}"));
    }

    /// Adds a process's time and memory to the table.
    pub(crate) fn note_usage(&mut self, what: &str, usage: &Usage) {
        self.note(&format!("{what}: CPU seconds"), usage.cpu, Goal::None);
        self.note(&format!("{what}: MiB"), usage.memory, Goal::None);
    }

    /// The path of a peer. The table says if there is none.
    pub(crate) fn peer_at(&mut self, name: &str) -> Option<PathBuf> {
        let missing = || format!("no ratio, as INSTAR_BENCH_{name} is not set");
        setting(name).or_else(|| {
            self.table.push(missing());
            None
        })
    }

    pub(crate) fn conclude(self) {
        self.criterion.final_summary();
        println!("\n{}", self.table.join("\n"));
    }
}
