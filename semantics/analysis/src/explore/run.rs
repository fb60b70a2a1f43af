//! One run of the oracle, with given answers to the questions that it asks.

use alloy_primitives::{Address, U256};
use instar_core::encoding::{Arcs, ElementIndex, ElementRef, Model, VariableIndex};
use instar_core::oracle::Rule;
use instar_core::oracle::machine::{Applied, Environment, Job, Machine, Setting};
use instar_core::script::{Condition, Expr, Halt, Script, ScriptFault, Value};
use instar_core::state::{Case, Instance};
use instar_core::step::{Action, DEFAULT_SENDER, Emitted, Stop};

use super::data::{Data, Evaluation, Guess, Inequalities, name_inputs};
use super::{INSTANCES_TRIED, OCCURRENCES_TRIED};
use crate::replayer::{Lineage, path_of};

/// All of a step but its decisions.
#[derive(Clone, Debug)]
pub(super) struct Attempt {
    pub(super) origin: Origin,
    /// What stands for the action's inputs, with unknown values among them.
    pub(super) inputs: Option<Vec<Value>>,
    pub(super) sender: Option<Address>,
}

#[derive(Clone, Debug)]
pub(super) enum Origin {
    Action(Action),
    Resume,
    /// A gateway whose decision an earlier step put off, in its instance.
    Deferred(usize, ElementIndex),
    /// Nothing happens until a timer is due.
    Wait,
}

/// What a run cannot go on without.
#[derive(Clone, Copy, Debug)]
pub(super) enum Question {
    /// The sender decides.
    Decision(ElementRef),
    /// Unknown values decide, in one of so many ways.
    Guess(usize),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Answer {
    Decision(Arcs),
    Guess(usize),
}

#[derive(Clone, Debug)]
pub(super) struct Decision {
    pub(super) lineage: Lineage,
    pub(super) split: ElementRef,
    pub(super) arcs: Arcs,
}

/// Answers the oracle, and notes what it does.
pub(super) struct Guide<'a> {
    data: &'a Data<'a>,
    attempt: &'a Attempt,
    pub(super) answers: &'a [Answer],
    comparisons: Vec<(Expr, Expr, usize)>,
    inequalities: Inequalities,
    pub(super) question: Option<Question>,
    pub(super) decisions: Vec<Decision>,
    pub(super) has_guessed: bool,
    pub(super) reads_sender: bool,
    /// How many rules had applied by the end of the last job that read the sender.
    rules_before_sender: usize,
}

pub(super) struct Run<'a> {
    model: &'a Model,
    pub(super) machine: Machine<'a, Guide<'a>>,
}

/// All that the rest of a step depends on, between two jobs. Instances that have left are left out.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Moment {
    instances: Vec<Instance>,
    queue: Vec<Job>,
    /// For each instance, the arcs that the step has marked.
    marked: Vec<Arcs>,
    has_collided: bool,
    failure: Option<ElementRef>,
    has_guessed: bool,
    inequalities: Inequalities,
}

impl<'a> Run<'a> {
    pub(super) fn new(
        model: &'a Model,
        data: &'a Data,
        case: &Case,
        attempt: &'a Attempt,
        answers: &'a [Answer],
    ) -> Self {
        let (opened, inequalities) = (data.arithmetic.as_ref().map(|it| it.open(case))).unzip();
        let guide = Guide {
            data,
            attempt,
            answers,
            comparisons: Vec::new(),
            inequalities: inequalities.unwrap_or_default(),
            question: None,
            decisions: Vec::new(),
            has_guessed: false,
            reads_sender: false,
            rules_before_sender: 0,
        };
        let sender = attempt.sender.unwrap_or(DEFAULT_SENDER);
        let machine = Machine::new(model, opened.as_ref().unwrap_or(case), sender, guide);
        Self { model, machine }
    }

    pub(super) fn into_case(mut self) -> Case {
        let guide = self.machine.environment_mut();
        let (data, known) = (guide.data, std::mem::take(&mut guide.inequalities));
        let mut case = self.machine.into_case();
        (data.arithmetic.iter()).for_each(|it| it.close(&mut case, &known));
        case
    }

    pub(super) fn begin(&mut self) -> Result<(), Stop> {
        match &self.guide().attempt.origin {
            Origin::Action(action) => self.machine.act(action),
            Origin::Resume => self.machine.announce_all(),
            Origin::Deferred(i, gateway) => self.work(Job::Fire(*i, *gateway)),
            Origin::Wait => Ok(()),
        }
    }

    pub(super) fn work(&mut self, job: Job) -> Result<(), Stop> {
        let read_before = std::mem::take(&mut self.machine.environment_mut().reads_sender);
        let result = self.machine.work(job);
        let rules = self.machine.trace().len();
        let guide = self.machine.environment_mut();
        if guide.reads_sender {
            guide.rules_before_sender = rules;
        }
        guide.reads_sender |= read_before;
        result
    }

    pub(super) fn guide(&self) -> &Guide<'a> {
        self.machine.environment()
    }

    pub(super) fn ran(&self) -> Vec<ElementRef> {
        let mut ran = Vec::from_iter(self.machine.trace().iter().filter_map(|it| it.at));
        ran.dedup();
        ran
    }

    /// The joins that fired and the sub-processes of which an instance ended, in order.
    pub(super) fn meetings(&self) -> impl Iterator<Item = ElementRef> {
        self.meetings_in(self.machine.trace())
    }

    /// Those of them after which the sender was read.
    pub(super) fn meetings_before_sender(&self) -> impl Iterator<Item = ElementRef> {
        self.meetings_in(&self.machine.trace()[..self.guide().rules_before_sender])
    }

    fn meetings_in(&self, trace: &[Applied]) -> impl Iterator<Item = ElementRef> {
        trace.iter().filter_map(|applied| match applied.rule {
            Rule::JoinAll => applied.at.filter(|at| self.model[*at].pre.len() > 1),
            Rule::JoinInclusive | Rule::EndInstance => applied.at,
            _ => None,
        })
    }

    pub(super) fn collision(&self) -> Option<Emitted> {
        self.collisions(false).next()
    }

    /// Whether an occurrence of an event found its handler at the bound.
    pub(super) fn has_dropped(&self) -> bool {
        self.collisions(true).next().is_some()
    }

    fn collisions(&self, of_handlers: bool) -> impl Iterator<Item = Emitted> {
        self.machine.log().iter().copied().filter(move |entry| {
            matches!(entry, Emitted::Collision { at, arcs }
                if of_handlers == (self.model[*at].is_multiple_handler() && arcs.is_empty()))
        })
    }

    pub(super) fn moment(&self) -> Moment {
        let machine = &self.machine;
        let (instances, live, queue) = (machine.instances(), machine.live(), machine.queue());
        let position = |i: usize| live[..i].iter().filter(|live| **live).count();
        let mut instances: Vec<Instance> = (instances.iter().zip(live))
            .filter(|(_, live)| **live)
            .map(|(instance, _)| instance.clone())
            .collect();
        for parent in instances.iter_mut().filter_map(|i| i.parent.as_mut()) {
            parent.instance = position(parent.instance);
        }
        let queue = queue.iter().filter_map(|job| match *job {
            Job::Fire(i, e) => live[i].then(|| Job::Fire(position(i), e)),
            Job::Settle(i) => live[i].then(|| Job::Settle(position(i))),
            Job::Watch => Some(Job::Watch),
        });
        let mut marked = Vec::new();
        for (i, arcs) in machine.marked().iter().filter(|(i, _)| live[*i]) {
            marked.resize(instances.len(), Arcs::EMPTY);
            marked[position(*i)] |= *arcs;
        }
        Moment {
            instances,
            marked,
            queue: queue.collect(),
            has_collided: self.collision().is_some(),
            failure: machine.failure(),
            has_guessed: self.guide().has_guessed,
            inequalities: self.guide().inequalities.clone(),
        }
    }
}

impl Guide<'_> {
    fn ask(&mut self, question: Question) -> Option<Answer> {
        let answer = self.answers.split_off_first().copied();
        self.question = answer.is_none().then_some(question);
        answer
    }

    fn evaluation<'e>(&'e mut self, on: Setting<'e>, locals: Vec<Value>) -> Evaluation<'e, Self> {
        Evaluation {
            data: self.data,
            guesser: self,
            instance: on.instance,
            locals,
            budget: on.budget,
        }
    }
}

impl Environment for Guide<'_> {
    fn decision(&mut self, instances: &[Instance], i: usize, at: ElementRef) -> Option<Arcs> {
        let Answer::Decision(arcs) = self.ask(Question::Decision(at))? else {
            unreachable!("a run asks the same questions each time");
        };
        self.decisions.push(Decision {
            lineage: path_of(instances, i),
            split: at,
            arcs,
        });
        Some(arcs)
    }

    fn has_decisions_left(&self) -> bool {
        false
    }

    fn execute(&mut self, script: &Script, on: Setting, inputs: &[Value]) -> Result<(), Halt> {
        // Only the script of the element that is checked in has inputs.
        let stand_ins = self
            .attempt
            .inputs
            .as_deref()
            .filter(|_| !inputs.is_empty());
        let mut locals = stand_ins.unwrap_or(inputs).to_vec();
        // A witness could not spell an aimed input, so no fault is certain after one.
        if self.data.arithmetic.is_some() && name_inputs(&script.imports, &mut locals) {
            self.guess(1)?;
        }
        locals.resize(script.locals.into(), Value::Word(U256::ZERO));
        self.comparisons.clear();
        self.evaluation(on, locals).execute(&script.body)
    }

    fn evaluate(
        &mut self,
        condition: &Condition,
        position: usize,
        on: Setting,
    ) -> Result<bool, Halt> {
        if position == 0 {
            self.comparisons.clear();
        }
        self.evaluation(on, Vec::new()).truth(&condition.expr)
    }

    fn number(
        &mut self,
        on: &mut Instance,
        variable: VariableIndex,
        most: u16,
    ) -> Result<U256, Halt> {
        let value = &mut on.variables[usize::from(variable.0)];
        if matches!(value, Value::Text(_)) {
            let guess = self.guess(1 + usize::from(most.min(INSTANCES_TRIED)))?;
            *value = Value::Word(U256::from(guess));
        }
        Ok(value.word())
    }

    fn most_at_once(&self, times: u16) -> u16 {
        times.min(OCCURRENCES_TRIED)
    }
}

impl Guess for Guide<'_> {
    fn guess(&mut self, among: usize) -> Result<usize, Halt> {
        self.has_guessed = true;
        match self
            .ask(Question::Guess(among))
            .ok_or(ScriptFault::Require)?
        {
            Answer::Guess(guess) => Ok(guess),
            Answer::Decision(_) => unreachable!("a run asks the same questions each time"),
        }
    }

    fn sender(&mut self) -> Option<Address> {
        self.reads_sender = true;
        self.attempt.sender
    }

    fn comparisons(&mut self) -> &mut Vec<(Expr, Expr, usize)> {
        &mut self.comparisons
    }

    fn inequalities(&mut self) -> &mut Inequalities {
        &mut self.inequalities
    }
}
