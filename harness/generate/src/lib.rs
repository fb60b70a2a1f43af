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
pub mod tally;

pub mod budget;
mod builder;
mod calculator;
mod changes;
mod choreography;
mod clock;
mod compensation;
mod dice;
mod iso;
mod limits;
mod mistakes;
mod nest;
mod pools;
mod rows;
mod sound;
mod ties;
mod timers;
mod trace;
mod unstructured;

pub use arbitrary::Unstructured;
pub use changes::changed;
pub use trace::{CaseStep, trace};

pub use changes::redrawn;
pub use clock::{END_OF_TIME, later};
pub use dice::Choose;
pub use timers::with_timers;
pub use trace::{Cases, TimedStep, decide, step, timed_trace, traces, walk};

use instar_core::encoding::Model;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

use self::builder::DiagramBuilder;
use self::diagram::{Diagram, Drawing};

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

    fn has_all(&self) -> bool {
        self.data && self.events && self.sub_processes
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
        _ => read(&draw(u, &options).into()),
    }
}

/// The same, or one with what release 0.1.0 lacked: a file for Camunda, or rows with ties.
pub fn any_model(u: &mut Unstructured<'_>, options: &Options) -> Model {
    let has_all = options.has_all();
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

/// Whether the model with this number in a run is a [`timed_model`], or a [`drawing`]. Every third is.
pub fn is_timed(number: u64) -> bool {
    number % 3 == 2
}

/// A model with time, pools or compensation, if the options leave nothing out.
pub fn timed_model(u: &mut Unstructured<'_>, options: &Options) -> Model {
    if !options.has_all() {
        return model(u, options);
    }
    if options.family == Some(Family::Rows) || (options.family.is_none() && u.one_in(3)) {
        let (untimed, additions) = (any_model(u, options), 3 + u.below(10));
        return with_timers(u, &untimed, additions);
    }
    let model = read(&drawing(u, options));
    match u.one_in(3) {
        true => timers::with_small_handlers(u, &model),
        false => model,
    }
}

/// Where a model of the fuzzer comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// [`any_model`]
    Any,
    /// [`timed_model`]
    Timed,
    /// [`tally::model`]
    Compiled,
    /// A nest of sub-processes whose handlers throw what they catch.
    Echoing,
    /// Tasks that each apply one operator to their inputs, or one operation on time.
    Calculating,
}

impl Source {
    /// That of the model with this number in a run.
    pub fn of(number: u64) -> Self {
        match number % 24 {
            _ if is_timed(number) => Self::Timed,
            4 | 16 => Self::Compiled,
            10 | 22 => Self::Echoing,
            7 => Self::Calculating,
            _ => Self::Any,
        }
    }

    /// A model from it, or any model if the options leave out something that it needs.
    pub fn model(self, u: &mut Unstructured<'_>, options: &Options) -> Model {
        let is_free = options.has_all() && options.family.is_none();
        match self {
            Self::Timed => timed_model(u, options),
            Self::Compiled if is_free && options.changes => tally::model(u, options),
            Self::Echoing if is_free => {
                let options = Options {
                    events: true,
                    sub_processes: true,
                    ..options.vary(u, &[Family::Unstructured])
                };
                let mut builder = DiagramBuilder::new(u, &options, false);
                builder.echoes = true;
                let root = builder.nest(0);
                read(&builder.finish(root))
            }
            Self::Calculating if is_free => {
                let mut builder = DiagramBuilder::new(u, options, false);
                let root = builder.calculator();
                let model = read(&builder.finish(root));
                timers::with_readers(u, &model)
            }
            _ => any_model(u, options),
        }
    }
}

/// A file with timers that say when they occur, and often with pools or compensation; or a choreography.
pub fn drawing(u: &mut Unstructured<'_>, options: &Options) -> Drawing {
    let kind = u.below(20);
    let is_choreography = kind == 19;
    let mut options = options.vary(u, &[Family::Sound, Family::Sound, Family::Unstructured]);
    options.events = !is_choreography;
    options.data &= !is_choreography;
    options.size = options.size.max(6);
    let is_sound = options.family == Some(Family::Sound);
    let mut builder = DiagramBuilder::new(u, &options, is_sound);
    builder.additions.is_timed = !is_choreography;
    let mut root = match kind {
        19 => builder.choreography(),
        _ if options.limits && builder.u.one_in(2) => builder.crowd(),
        9.. => builder.collaboration(),
        _ if is_sound => builder.sound_process(),
        _ if builder.u.one_in(3) => builder.nest(0),
        _ => builder.unstructured_process(),
    };
    if !is_choreography && builder.u.one_in(4) {
        builder.compensate(&mut root, true);
    }
    builder.finish(root)
}

/// A diagram that the reader takes. Rows have none, so [`Family::Rows`] gives an unstructured one.
pub fn diagram(u: &mut Unstructured<'_>, options: &Options) -> Diagram {
    let options = options.vary(u, &[Family::Sound, Family::Unstructured]);
    draw(u, &options)
}

fn draw(u: &mut Unstructured<'_>, options: &Options) -> Diagram {
    let is_sound = options.family == Some(Family::Sound);
    let mut builder = DiagramBuilder::new(u, options, is_sound);
    let root = match is_sound {
        true => builder.sound_process(),
        false if options.limits && options.sub_processes && builder.u.one_in(4) => builder.crowd(),
        false if options.data && builder.u.one_in(6) => builder.calculator(),
        false if options.events && options.sub_processes && builder.u.one_in(3) => builder.nest(0),
        false => builder.unstructured_process(),
    };
    let mut diagram = builder.finish(root).diagram;
    if options.limits {
        limits::fill(u, options, &mut diagram);
    }
    diagram
}

fn read(drawing: &Drawing) -> Model {
    (drawing.model()).unwrap_or_else(|problems| {
        let xml = drawing.to_xml();
        unreachable!("the reader refuses a generated diagram: {problems}\n{xml}")
    })
}
