//! Generated models and logs. They are the same on every run.

use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use instar_core::encoding::{Gateway, TaskKind};
use instar_generate::diagram::{Diagram, Flow, Guard, Placement, Process, Scope, Shape, ShapeKind};
use instar_log::{Log, LogOptions};

/// A task, and then two gateways with two tasks on one branch between them and one on the other.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Block {
    Choice,
    Parallel,
    /// The second branch leads back.
    Loop,
}

/// With four more tasks, a start and an end, these make 60 elements.
pub(crate) const BLOCKS: [Block; 9] = {
    use Block::{Choice, Loop, Parallel};
    [
        Choice, Parallel, Loop, Choice, Choice, Parallel, Loop, Parallel, Choice,
    ]
};
const LAST_TASKS: [&str; 4] = ["W", "X", "Y", "Z"];

/// Adds a flow between each two neighbours, and each shape that is new.
fn draw(scope: &mut Scope, path: &[&str], gateway: Gateway) {
    for id in path {
        let kind = match *id {
            "start" => ShapeKind::plain(Placement::Start),
            "end" => ShapeKind::plain(Placement::End),
            _ if id.starts_with(char::is_lowercase) => ShapeKind::Gateway(gateway),
            _ => ShapeKind::Task(TaskKind::Abstract),
        };
        if scope.shapes.iter().all(|shape| shape.id != *id) {
            scope.shapes.push(Shape::new(*id, kind));
        }
    }
    scope.flows.extend(path.windows(2).map(|ends| Flow {
        id: ends.join("_"),
        source: ends[0].to_owned(),
        target: ends[1].to_owned(),
        guard: Guard::None,
    }));
}

fn diagram(scope: Scope) -> Diagram {
    let id = "Process".to_owned();
    Diagram {
        processes: vec![Process { id, scope }],
    }
}

/// One parallel block, with one task on each branch.
pub(crate) fn parallel(branches: usize) -> Diagram {
    let mut scope = Scope::default();
    draw(&mut scope, &["start", "split"], Gateway::Parallel);
    for branch in 0..branches {
        draw(
            &mut scope,
            &["split", &format!("T{branch}"), "join"],
            Gateway::Parallel,
        );
    }
    draw(&mut scope, &["join", "end"], Gateway::Parallel);
    diagram(scope)
}

pub(crate) fn process(blocks: &[Block]) -> Diagram {
    let (mut scope, mut last) = (Scope::default(), "start".to_owned());
    for (number, block) in blocks.iter().enumerate() {
        let [a, b, c, d, split, join] =
            ["A", "B", "C", "D", "split", "join"].map(|id| format!("{id}{number}"));
        let gateway = match block {
            Block::Parallel => Gateway::Parallel,
            _ => Gateway::Exclusive,
        };
        draw(&mut scope, &[&last, &a, &split, &b, &c, &join], gateway);
        match block {
            Block::Loop => draw(&mut scope, &[&join, &d, &split], gateway),
            _ => draw(&mut scope, &[&split, &d, &join], gateway),
        }
        last = join;
    }
    draw(
        &mut scope,
        &[&[&*last][..], &LAST_TASKS, &["end"]].concat(),
        Gateway::Exclusive,
    );
    diagram(scope)
}

fn below(bound: u64, seed: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    seed.hash(&mut hasher);
    hasher.finish() % bound
}

/// The tasks of a whole case of [`BLOCKS`].
pub(crate) fn trace(case: usize) -> Vec<String> {
    let mut tasks = Vec::new();
    for (number, block) in BLOCKS.iter().enumerate() {
        let options: &[&str] = match block {
            Block::Choice => &["ABC", "AD"],
            Block::Parallel => &["ABCD", "ABDC", "ADBC"],
            Block::Loop => &["ABC", "ABC", "ABC", "ABC", "ABCDBC", "ABCDBC", "ABCDBCDBC"],
        };
        let mut options = options.iter().zip(0..);
        let picked = below(options.clone().count() as u64, (case, number));
        let (letters, _) = options
            .find(|(_, n)| *n == picked)
            .expect("it is one of them");
        tasks.extend(letters.chars().map(|letter| format!("{letter}{number}")));
    }
    tasks.extend(LAST_TASKS.map(str::to_owned));
    tasks
}

pub(crate) fn save(path: PathBuf, diagram: &Diagram) -> PathBuf {
    std::fs::write(&path, diagram.to_xml()).expect("a writable folder");
    path
}

fn write(path: PathBuf, lines: impl IntoIterator<Item = String>) -> PathBuf {
    let mut file = BufWriter::new(File::create(&path).expect("a writable folder"));
    let written = lines
        .into_iter()
        .try_for_each(|line| writeln!(file, "{line}"));
    written.and_then(|()| file.flush()).expect("room for it");
    path
}

/// A CSV log of cases that have each stopped somewhere between their first task and their last.
pub(crate) fn running_cases(path: PathBuf, cases: usize) -> PathBuf {
    let rows = (0..cases).flat_map(|case| {
        let tasks = trace(case);
        let done = below(tasks.len() as u64 - 1, case);
        (0..=done)
            .zip(tasks)
            .map(move |(_, task)| format!("case-{case},{task}"))
    });
    let header = "case:concept:name,concept:name".to_owned();
    write(path, std::iter::once(header).chain(rows))
}

pub(crate) fn xes(path: PathBuf, cases: impl Iterator<Item = Vec<String>>) -> PathBuf {
    let name = |text: &str| {
        let text = text
            .replace('&', "&amp;")
            .replace('<', "&lt;")
            .replace('"', "&quot;");
        format!(r#"<string key="concept:name" value="{text}"/>"#)
    };
    let traces = cases.enumerate().map(|(case, tasks)| {
        let events = tasks
            .iter()
            .map(|task| format!("<event>{}</event>", name(task)));
        let id = name(&format!("case-{case}"));
        format!("<trace>{id}{}</trace>", String::from_iter(events))
    });
    let [first, last] = ["<log>", "</log>"].map(|tag| [tag.to_owned()]);
    write(path, first.into_iter().chain(traces).chain(last))
}

/// The activities of a log's cases, so many times over.
pub(crate) fn repeated(path: PathBuf, log: &Path, times: usize) -> PathBuf {
    let file = File::open(log).expect("a readable log");
    let log = Log::read("the log", file, &LogOptions::default()).expect("a usable log");
    let cases = (0..times).flat_map(|_| &log.cases).map(|case| {
        let events = log.traces[case.trace].events.iter();
        Vec::from_iter(events.map(|event| log.activities[event.activity].clone()))
    });
    xes(path, cases)
}
