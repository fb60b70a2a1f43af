//! Turns the events of a log into partial steps for the planner.

use std::borrow::Cow;
use std::sync::OnceLock;

use alloy_primitives::Address;
use indexmap::IndexSet;
use instar_analysis::search::{Extent, Inputs, PartialStep, Target};
use instar_core::access::Policy;
use instar_core::encoding::{Arcs, ElementRef, Kind, Model};
use instar_core::script::{Parameter, Type};
use instar_core::step::DEFAULT_SENDER;
use instar_log::exported::{DECISIONS, ELEMENT, RUNNING, STATUS};
use instar_log::{Event, Log, LogDialect};
use instar_models::accounts;
use instar_models::names::Names;

use crate::notation::{self, input_names};

/// How tools write a missing value. Each counts as that unless it is a value of the input's type.
const NO_VALUE: [&str; 7] = ["", "<NA>", "N/A", "NA", "NaN", "None", "null"];

/// The event attributes that could hold an input: those with a name that a step could give it by.
///
/// Those in which an export tells the rest of a step come after them.
pub fn input_attributes(model: &Model) -> Vec<String> {
    let imports = model.elements().flat_map(|(_, row)| row.imports());
    let names = imports.flat_map(input_names);
    let names: IndexSet<&str> = names.chain([ELEMENT, DECISIONS, STATUS]).collect();
    names.into_iter().map(str::to_owned).collect()
}

/// The dialect, with those of the attributes that could hold a number.
pub fn with_numbers(model: &Model, dialect: &LogDialect) -> LogDialect {
    let imports = model.elements().flat_map(|(_, row)| row.imports());
    let numbers = imports.filter(|import| {
        import.ty.is_decimal() || matches!(import.ty, Type::Uint(_) | Type::Int(_))
    });
    let mut dialect = dialect.clone();
    dialect.numbers = numbers.flat_map(input_names).map(str::to_owned).collect();
    dialect
}

/// How one log speaks of one model.
pub struct EventMatcher<'a> {
    model: &'a Model,
    attributes: &'a [String],
    /// Which of the attributes names an event's actor.
    pub actors: Option<usize>,
    /// Which has its time, if the model has any use for that.
    time: Option<usize>,
    /// Whether a case that breaks a deadline does not fit.
    pub is_timed: bool,
    pub(crate) names: Names<'a>,
    pub(crate) start: PartialStep,
    /// For each activity, a partial step with no inputs.
    pub activities: Vec<PartialStep>,
    /// For each activity, the model's most similar name, once that has been asked for.
    nearest: Vec<OnceLock<Option<String>>>,
}

impl<'a> EventMatcher<'a> {
    /// `attributes` are those that the log was read with.
    pub fn new(model: &'a Model, log: &Log, attributes: &'a [String]) -> Self {
        let names = Names::of(model);
        let partial = |activity: &String| {
            PartialStep::any_of(
                names.by_name_or_id(activity).iter().copied(),
                DEFAULT_SENDER,
            )
        };
        Self {
            model,
            attributes,
            actors: None,
            time: attributes.iter().position(|it| it == instar_log::TIME),
            is_timed: false,
            start: PartialStep::any_start(model, DEFAULT_SENDER),
            activities: log.activities.iter().map(partial).collect(),
            nearest: vec![OnceLock::new(); log.activities.len()],
            names,
        }
    }

    /// Leaves out the start events at which a policy lets no case start.
    pub fn start_under(&mut self, policy: &Policy) {
        (self.start.targets).retain(|it| policy.performer(it.at) == policy.creator);
    }

    /// What an activity that the model lacks may have been meant to be.
    pub(crate) fn nearest(&self, log: &Log, activity: usize) -> Option<&str> {
        let find = || {
            self.names
                .nearest(&log.activities[activity])
                .map(Into::into)
        };
        self.nearest[activity].get_or_init(find).as_deref()
    }

    /// Whether the event names what the model passes by itself, and so is no check-in.
    pub fn is_pass(&self, event: &Event) -> bool {
        self.activities[event.activity].is_pass(self.model)
    }

    /// Whether a trace has to end, which it does unless the log says that its case is running.
    pub fn extent(&self, events: &[Event]) -> Extent {
        match events.first().and_then(|it| self.named(it, STATUS)) {
            Some(RUNNING) => Extent::Prefix,
            _ => Extent::Whole,
        }
    }

    /// The first event of a trace, if an export has it for the start.
    pub fn exported_start<'e>(&self, events: &'e [Event]) -> Option<&'e Event> {
        let first = events.first()?;
        self.named(first, ELEMENT)?;
        let mut targets = self.activities[first.activity].targets.iter();
        targets.any(|it| self.is_start(it.at)).then_some(first)
    }

    fn is_start(&self, at: ElementRef) -> bool {
        self.start.targets.iter().any(|it| it.at == at)
    }

    /// The catch events that the log never records, and so leaves to the search.
    pub fn silent_events(&self) -> Vec<ElementRef> {
        let is_logged = |at| {
            self.activities
                .iter()
                .flat_map(|partial| &partial.targets)
                .any(|t| t.at == at)
        };
        (self.model.elements())
            .filter(|(at, row)| {
                row.waits() && matches!(row.kind, Kind::Catch(_)) && !is_logged(*at)
            })
            .map(|(at, _)| at)
            .collect()
    }

    /// Calls `f` with the partial steps of a trace, the start first.
    pub fn with_partial_steps<T>(
        &self,
        events: &[Event],
        f: impl FnOnce(&[&PartialStep]) -> T,
    ) -> T {
        let partial =
            |event: &Event| match event.attributes.iter().all(|it| Some(it.0) == self.time) {
                true => Cow::Borrowed(&self.activities[event.activity]),
                false => Cow::Owned(self.with_inputs(event).0),
            };
        let partials: Vec<Cow<PartialStep>> = events.iter().map(partial).collect();
        let start = self.start_of(events);
        let all = std::iter::once(&*start).chain(partials.iter().map(AsRef::as_ref));
        f(&all.collect::<Vec<_>>())
    }

    /// The partial step for an event with attributes, and what is wrong with them if anything is.
    pub(crate) fn with_inputs(&self, event: &Event) -> (PartialStep, Option<String>) {
        self.completed(self.activities[event.activity].clone(), event)
    }

    fn completed(&self, mut partial: PartialStep, event: &Event) -> (PartialStep, Option<String>) {
        let id = self.named(event, ELEMENT);
        let has_id = |it: &Target| id == Some(&self.model[it.at].label.id);
        if partial.targets.iter().any(has_id) {
            partial.targets.retain(has_id);
        }
        // No split takes the empty decision, so both sides refuse flows that the model lacks.
        partial.decisions = (self.decisions(event)).map(|it| it.unwrap_or(vec![Arcs::EMPTY]));
        if let Some(actor) = self.actor(event) {
            (partial.sender, partial.any_sender) = (actor, false);
        }
        let complaint = self.fill_in(&mut partial, std::slice::from_ref(event), |_| true);
        (partial, complaint)
    }

    /// The start, with each input that nothing else asks for as the first event that has it gives it.
    fn start_of(&self, events: &[Event]) -> Cow<'_, PartialStep> {
        if let Some(event) = self.exported_start(events) {
            let mut start = self.activities[event.activity].clone();
            start.targets.retain(|it| self.is_start(it.at));
            return Cow::Owned(self.completed(start, event).0);
        }
        let mut start = Cow::Borrowed(&self.start);
        if self
            .start
            .targets
            .iter()
            .any(|it| !self.model[it.at].imports().is_empty())
        {
            let later = || {
                self.model
                    .elements()
                    .filter(|(_, row)| row.waits())
                    .flat_map(|(_, row)| row.imports())
            };
            self.fill_in(start.to_mut(), events, |own| {
                later().all(|it| it.name != own.name)
            });
        }
        start
    }

    /// Gives a step the wanted inputs that these events have, and says what is wrong with them if anything is.
    fn fill_in(
        &self,
        partial: &mut PartialStep,
        events: &[Event],
        is_wanted: impl Fn(&Parameter) -> bool,
    ) -> Option<String> {
        let mut complaint = None;
        for target in &mut partial.targets {
            let imports = self.model[target.at].imports();
            let values = imports.iter().map(|import| {
                let mut given = events
                    .iter()
                    .filter_map(|event| self.attribute(event, import));
                let Some((name, text)) = given.find(|_| is_wanted(import)) else {
                    return Ok(None);
                };
                match notation::input(imports, import, name, text) {
                    Ok(value) => Ok(Some(value)),
                    Err(_)
                        if NO_VALUE
                            .iter()
                            .any(|it| text.trim().eq_ignore_ascii_case(it)) =>
                    {
                        Ok(None)
                    }
                    Err(error) => Err(format!("attribute {name:?}: {error}")),
                }
            });
            target.inputs = match values.collect() {
                Ok(values) => Inputs::Values(values),
                Err(why) => {
                    complaint = Some(why);
                    // No encoding stands for a value that is none, so both sides get one that is too short.
                    Inputs::Encoded(Vec::new())
                }
            };
        }
        complaint
    }

    /// The account that did it: the address that the log gives, or the one that stands for its name.
    pub fn actor(&self, event: &Event) -> Option<Address> {
        let (_, name) = event
            .attributes
            .iter()
            .find(|(index, _)| Some(*index) == self.actors)?;
        Some(name.parse().unwrap_or_else(|_| accounts::account(name)))
    }

    /// When it was done, if the log says so.
    pub fn time(&self, event: &Event) -> Option<u64> {
        let (_, text) = (event.attributes.iter()).find(|(index, _)| Some(*index) == self.time)?;
        text.parse().ok().filter(|it| *it > 0)
    }

    /// The decisions that an event gives, or why they are none of this model's.
    pub(crate) fn decisions(&self, event: &Event) -> Option<Result<Vec<Arcs>, String>> {
        let each = self.named(event, DECISIONS)?.split_whitespace();
        let written = String::from_iter(each.flat_map(|it| ["@", it]));
        let read = notation::read_decisions(self.model, &written);
        read.map(|(decisions, _)| decisions).transpose()
    }

    fn named<'e>(&self, event: &'e Event, name: &str) -> Option<&'e str> {
        let mut all = event.attributes.iter();
        let (_, text) = all.find(|(index, _)| self.attributes[*index] == name)?;
        Some(text)
    }

    fn attribute<'e, 'p>(
        &self,
        event: &'e Event,
        import: &'p Parameter,
    ) -> Option<(&'p str, &'e str)> {
        input_names(import).find_map(|name| Some((name, self.named(event, name)?)))
    }
}
