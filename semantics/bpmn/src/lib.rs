//! The BPMN reader, which `docs/bpmn.md` describes.
//!
//! A file goes through four phases: `decode` makes text of its bytes, `xml` a tree of the text,
//! `graph` checked flow graphs of the tree, and `lower` a [`Model`] of each process's graphs. For
//! that, `dataflow` plans what the forms, mappings and `expression`s of Camunda's files do.
//!
//! This crate is internal to Instar, whose library is `instar`.

mod assumption;
mod dataflow;
mod decode;
mod expression;
mod form;
mod graph;
mod job_types;
mod lower;
mod problem;
mod reading;
mod report;
mod xml;

pub use assumption::Assumption;
pub use decode::text;
pub use expression::engine_condition;
pub use form::{FormComponent, form_id};
pub use job_types::add_job_types;
pub use problem::{Problem, Problems};
pub use reading::{INFER_INPUTS, InferredInput};
pub use xml::Tag;

use instar_core::access::Performers;
use instar_core::encoding::{Label, Model};
use instar_core::world::Edition;
use rustc_hash::FxHashMap;

use self::graph::ScopeKind;
use self::reading::Reading;

/// The largest file that [`read`] takes, in bytes.
pub const MAX_FILE_BYTES: usize = 32 << 20;

/// A BPMN file.
#[derive(Clone, Copy, Debug)]
pub struct Source<'a> {
    /// What messages call it.
    pub name: &'a str,
    /// Its content, in any encoding that it marks or declares.
    pub bytes: &'a [u8],
}

impl Source<'_> {
    /// Whether it is JSON, as a form or a setting is, and so no BPMN.
    #[doc(hidden)]
    pub fn is_json(&self) -> bool {
        form::content(self.bytes).starts_with(b"{")
    }
}

/// How to read a model.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Plain, send, manual and rule tasks pass by themselves, unless they import or export data.
    pub auto_tasks: bool,
}

/// What some BPMN files define.
#[derive(Clone, Debug)]
pub struct Definitions {
    /// Every process that is not empty, callees included, by file and then by id.
    pub processes: Vec<Process>,
    /// The collaborations, and the choreographies of a file that has processes too.
    others: Vec<Process>,
    empty: Vec<Label>,
    first_file: String,
}

/// A process, with all that it calls.
#[derive(Clone, Debug)]
pub struct Process {
    /// Its id, and its name or else its pool's.
    pub label: Label,
    /// Whether another process calls it.
    pub called: bool,
    /// Its encoding, or every reason why it cannot run.
    pub model: Result<Model, Problems>,
    /// The roles that its lanes and annotations give.
    pub performers: Performers,
    /// Where its meaning was left open, and which reading was chosen.
    pub warnings: Vec<Problem>,
    /// All that bears on its behaviour and is not executed as drawn.
    pub assumptions: Vec<Assumption>,
    /// The inputs that it asks for although no form or annotation does.
    pub inferred: Vec<InferredInput>,
    /// Whether all its scripts and conditions that run are written in Solidity.
    #[doc(hidden)]
    pub is_solidity: bool,
    /// Whether it stands for a collaboration, and runs all the pools of that as one case.
    #[doc(hidden)]
    pub is_collaboration: bool,
    kind: ScopeKind,
    in_first_file: bool,
}

/// Reads the model in the first source. Further sources supply the processes that it calls, and
/// the forms that it links.
///
/// This fails only if a file as a whole is unusable. A process that cannot run has its problems in
/// [`Process::model`], and does not block the others.
pub fn read(sources: &[Source], options: Options) -> Result<Definitions, Problems> {
    read_as(sources, options, Edition::CURRENT)
}

/// The same, as an edition has it. The first gives the tables that release 0.1.0 did.
pub fn read_as(
    sources: &[Source],
    options: Options,
    edition: Edition,
) -> Result<Definitions, Problems> {
    let is_setting = |source: &Source| source.bytes == INFER_INPUTS.bytes;
    let reading = Reading {
        auto_tasks: options.auto_tasks,
        infers_inputs: sources.iter().any(is_setting),
        edition,
    };
    let (mut documents, mut forms) = (Vec::new(), FxHashMap::default());
    let mut problems = Vec::new();
    for (position, source) in sources.iter().enumerate() {
        let read = match position > 0 && source.is_json() {
            true if is_setting(source) => Ok(()),
            true => form::add(source, &mut forms),
            false => document(source).map(|document| documents.push(document)),
        };
        problems.extend(read.err());
    }
    if !problems.is_empty() {
        return Err(Problems(problems));
    }
    let Some(first) = documents.first() else {
        return Err(Problem::new("the model", "no file was given").into());
    };
    first.require_process(reading)?;
    let arena = bumpalo::Bump::new();
    let graph = graph::read(&documents, &forms, &arena, reading);
    let all = lower::processes(&graph, reading)?;
    let has_process = all
        .iter()
        .any(|it| it.in_first_file && it.kind == ScopeKind::Drawn);
    let (processes, others) = all.into_iter().partition(|it| {
        it.kind == ScopeKind::Drawn || (it.kind == ScopeKind::Choreography && !has_process)
    });
    Ok(Definitions {
        processes,
        others,
        empty: graph.empty,
        first_file: first.name.to_owned(),
    })
}

/// The `definitions` of a file as it is written, for what the encoding leaves out, such as the layout.
pub fn tags(source: &Source) -> Result<Tag, Problem> {
    Ok(document(source)?.root)
}

fn document<'a>(source: &Source<'a>) -> Result<graph::Document<'a>, Problem> {
    let text = decode::text(source)?;
    graph::Document::new(source.name, xml::parse(source.name, &text)?)
}

impl Definitions {
    /// The process, collaboration or choreography with this id. The default is the collaboration whose
    /// pools exchange messages, or else the only process in the first file that no other calls.
    pub fn select(&self, id: Option<&str>) -> Result<&Process, Problem> {
        let Some(id) = id else {
            return self.default_process();
        };
        let found =
            (self.processes.iter().chain(&self.others)).find(|process| process.label.id == id);
        found.ok_or_else(|| {
            let message = if self.empty.iter().any(|label| label.id == id) {
                format!("process {id:?} is empty")
            } else {
                format!("there is no process with the id {id:?}")
            };
            self.ask(message, self.processes.iter().chain(self.collaborations()))
        })
    }

    /// The processes of the first file that no other calls, or all of them if each is called.
    pub fn main_processes(&self) -> Vec<&Process> {
        let own = || {
            self.processes
                .iter()
                .filter(|process| process.in_first_file)
        };
        let mut candidates: Vec<_> = own().filter(|process| !process.called).collect();
        if candidates.is_empty() {
            candidates.extend(own());
        }
        candidates
    }

    /// The collaborations of the first file in which message flows join pools.
    #[doc(hidden)]
    pub fn collaborations(&self) -> Vec<&Process> {
        let is_joined = |it: &&Process| it.kind == ScopeKind::Collaboration { is_joined: true };
        self.others.iter().filter(is_joined).collect()
    }

    fn default_process(&self) -> Result<&Process, Problem> {
        let mut candidates = self.collaborations();
        if candidates.is_empty() {
            candidates = self.main_processes();
        }
        match candidates[..] {
            [only] => Ok(only),
            _ => {
                let message = format!("{} processes could be the main one", candidates.len());
                Err(self.ask(message, candidates))
            }
        }
    }

    fn ask<'a>(&self, message: String, among: impl IntoIterator<Item = &'a Process>) -> Problem {
        let describe = |Process { label, .. }: &Process| match &label.name {
            Some(name) => format!("{} ({name:?})", label.id),
            None => label.id.clone(),
        };
        let ids: Vec<_> = among.into_iter().map(describe).collect();
        Problem::new(&self.first_file, message)
            .remedy(format!("choose one with --process: {}", ids.join(", ")))
    }
}
