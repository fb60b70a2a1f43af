//! Makes models and traces out of unstructured bytes, for property tests, `instar fuzz` and libFuzzer.
//!
//! Nothing here fails. The first option of each choice is the simplest, and is the one taken when
//! the bytes run out.
//!
//! ```
//! use instar_generate::{self as generate, Family, Options, Unstructured};
//!
//! let bytes = generate::seeded(7, 0);
//! let u = &mut Unstructured::new(&bytes);
//! let model = generate::model(u, &Options::of(Family::Sound));
//! let trace = generate::trace(u, &model, 20);
//! assert!(trace[0].step.action.is_start());
//! ```
//!
//! This crate is internal to Instar, whose library is `instar`.

pub mod camunda;
pub mod diagram;
pub mod script;

pub mod budget;
mod builder;
mod calculator;
mod changes;
mod dice;
mod limits;
mod mistakes;
mod nest;
mod rows;
mod sound;
mod ties;
mod trace;
mod unstructured;

pub use arbitrary::Unstructured;
pub use changes::changed;
pub use trace::{CaseStep, trace};

pub use dice::Choose;
pub use trace::{Cases, decide, step, traces, walk};

use instar_core::encoding::Model;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

use self::diagram::Diagram;

/// More than a model and its traces use.
const SEEDED_BYTES: usize = 1 << 15;

/// A kind of model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// Block-structured BPMN with no deadlock, livelock or collision, whose scripts never fail.
    Sound,
    /// Any BPMN that the reader takes. Most of it is unsound.
    Unstructured,
    /// Any well-formed IFlow rows, most of which no BPMN file gives.
    Rows,
}

/// What to generate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    /// The kind of model. With none, any.
    pub family: Option<Family>,
    /// About the most elements that a model has, unless it is at a limit.
    pub size: usize,
    /// Whether there may be variables, scripts and conditions.
    pub data: bool,
    /// Whether there may be events other than plain starts and ends.
    pub events: bool,
    /// Whether there may be sub-processes, calls and multiple instances.
    pub sub_processes: bool,
    /// Whether a model is now and then at a limit of the encoding or of the budget.
    pub limits: bool,
    /// Whether the fuzzer also changes a model under its cases, and gives it governors and roles.
    pub changes: bool,
}

/// Everything.
impl Default for Options {
    fn default() -> Self {
        Self {
            family: None,
            limits: true,
            changes: true,
            ..Self::of(Family::Sound)
        }
    }
}

impl Options {
    /// Models of one family, with all kinds of element and nothing at a limit.
    pub fn of(family: Family) -> Self {
        Self {
            family: Some(family),
            size: 30,
            data: true,
            events: true,
            sub_processes: true,
            limits: false,
            changes: false,
        }
    }

    /// The options of one model. Leaving whole features out makes the others meet more often.
    fn vary(&self, u: &mut Unstructured<'_>, families: &[Family]) -> Self {
        Self {
            family: self.family.or_else(|| Some(u.pick(families))),
            size: 1 + u.below(self.size.max(1)),
            data: self.data && u.one_in(2),
            events: self.events && !u.one_in(4),
            sub_processes: self.sub_processes && !u.one_in(4),
            limits: self.limits && u.one_in(16),
            changes: self.changes,
        }
    }
}

/// The bytes of model `number` of a run. They depend on the two arguments alone.
pub fn seeded(seed: u64, number: u64) -> Vec<u8> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(number);
    let mut bytes = vec![0; SEEDED_BYTES];
    random.fill_bytes(&mut bytes);
    bytes
}

/// A model of any family that the options allow. BPMN goes through the reader.
pub fn model(u: &mut Unstructured<'_>, options: &Options) -> Model {
    let options = options.vary(
        u,
        &[
            Family::Sound,
            Family::Unstructured,
            Family::Unstructured,
            Family::Rows,
        ],
    );
    match options.family {
        Some(Family::Rows) => rows::model(u, &options),
        _ => read(&draw(u, &options)),
    }
}

/// The same, or one with what release 0.1.0 lacked: a file for Camunda, or rows with ties.
pub fn any_model(u: &mut Unstructured<'_>, options: &Options) -> Model {
    let has_all = options.data && options.events && options.sub_processes;
    match (u.below(6), options.family) {
        (4, None | Some(Family::Unstructured)) if has_all => camunda::model(u, options),
        (5, None | Some(Family::Rows)) if has_all => {
            let options = Options {
                data: true,
                ..options.vary(u, &[Family::Rows])
            };
            let rows = rows::model(u, &options);
            ties::tied(u, &rows)
        }
        _ => model(u, options),
    }
}

/// A diagram that the reader takes. Rows have none, so [`Family::Rows`] gives an unstructured one.
pub fn diagram(u: &mut Unstructured<'_>, options: &Options) -> Diagram {
    let options = options.vary(u, &[Family::Sound, Family::Unstructured]);
    draw(u, &options)
}

fn draw(u: &mut Unstructured<'_>, options: &Options) -> Diagram {
    let is_sound = options.family == Some(Family::Sound);
    let mut builder = builder::DiagramBuilder::new(u, options, is_sound);
    let root = match is_sound {
        true => builder.sound_process(),
        false if options.limits && options.sub_processes && builder.u.one_in(4) => builder.crowd(),
        false if options.data && builder.u.one_in(6) => builder.calculator(),
        false if options.events && options.sub_processes && builder.u.one_in(3) => builder.nest(0),
        false => builder.unstructured_process(),
    };
    let mut diagram = builder.finish(root);
    if options.limits {
        limits::fill(u, options, &mut diagram);
    }
    diagram
}

fn read(diagram: &Diagram) -> Model {
    (diagram.model()).unwrap_or_else(|problems| {
        let xml = diagram.to_xml();
        unreachable!("the reader refuses a generated diagram: {problems}\n{xml}")
    })
}
