//! One run of the oracle, with given answers to the questions that it asks.

use alloy_primitives::{Address, U256};

use super::data::{Data, Evaluation, Guess};
use crate::encoding::{Arcs, ElementIndex, ElementRef, Gateway, Kind, Model};
use crate::oracle::{Decide, Job, Machine, Rule};
use crate::script::{Condition, Expr, Fault, Script, Value};
use crate::state::{Case, Instance};
use crate::step::{Action, DEFAULT_SENDER, Emitted, Stop};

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

/// The sub-process elements from an instance up to the root.
pub(super) type Lineage = Vec<ElementIndex>;

pub(super) fn lineage(instances: &[Instance], i: usize) -> Lineage {
    let parents = std::iter::successors(instances[i].parent, |p| instances[p.instance].parent);
    parents.map(|parent| parent.element).collect()
}

#[derive(Clone, Debug)]
pub(super) struct Decision {
    pub(super) place: (Lineage, ElementIndex),
    pub(super) arcs: Arcs,
}

/// Answers the oracle, and notes what it does.
pub(super) struct Guide<'a> {
    data: &'a Data<'a>,
    attempt: &'a Attempt,
    pub(super) answers: &'a [Answer],
    comparisons: Vec<(Expr, Expr, usize)>,
    pub(super) question: Option<Question>,
    pub(super) decisions: Vec<Decision>,
    pub(super) has_guessed: bool,
    pub(super) ran: Vec<ElementRef>,
    /// The joins that fired and the sub-processes of which an instance ended, in order.
    pub(super) meetings: Vec<ElementRef>,
    pub(super) reads_sender: bool,
    /// How many meetings there had been when the sender was last read.
    pub(super) met_before_sender: usize,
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
    has_collided: bool,
    has_guessed: bool,
}

impl<'a> Run<'a> {
    pub(super) fn new(
        model: &'a Model,
        data: &'a Data,
        case: &Case,
        attempt: &'a Attempt,
        answers: &'a [Answer],
    ) -> Self {
        let guide = Guide {
            data,
            attempt,
            answers,
            comparisons: Vec::new(),
            question: None,
            decisions: Vec::new(),
            has_guessed: false,
            ran: Vec::new(),
            meetings: Vec::new(),
            reads_sender: false,
            met_before_sender: 0,
        };
        let sender = attempt.sender.unwrap_or(DEFAULT_SENDER);
        let machine = Machine::new(model, case, sender, guide);
        Self { model, machine }
    }

    pub(super) fn begin(&mut self) -> Result<(), Stop> {
        match &self.machine.decisions.attempt.origin {
            Origin::Action(action) => self.machine.act(action),
            Origin::Resume => self.machine.announce_all(),
            Origin::Deferred(i, gateway) => self.work(Job::Fire(*i, *gateway)),
        }
    }

    pub(super) fn work(&mut self, job: Job) -> Result<(), Stop> {
        let machine = &mut self.machine;
        let first_rule = machine.rules.len();
        let read_before = std::mem::take(&mut machine.decisions.reads_sender);
        let result = machine.work(job);
        let (Job::Fire(i, _) | Job::Settle(i)) = job;
        let (instance, guide) = (&machine.instances[i], &mut machine.decisions);
        let at = |node, element| ElementRef { node, element };
        let node = &self.model[instance.node];
        match (job, machine.rules.get(first_rule), instance.parent) {
            (_, None | Some(Rule::SkipJob), _) => {}
            (Job::Fire(_, e), ..) => {
                guide.ran.push(at(instance.node, e));
                if node[e].kind == Kind::Gateway(Gateway::Parallel) && node[e].pre.len() > 1 {
                    guide.meetings.push(at(instance.node, e));
                }
            }
            (_, Some(Rule::EndInstance), Some(parent)) => {
                guide
                    .meetings
                    .push(at(machine.instances[parent.instance].node, parent.element));
            }
            (_, Some(Rule::JoinInclusive), _) => {
                let is_join = |at: &&ElementRef| self.model[**at].is_inclusive_join();
                guide.meetings.extend(guide.ran.iter().rfind(is_join));
            }
            _ => {}
        }
        if guide.reads_sender {
            guide.met_before_sender = guide.meetings.len();
        }
        guide.reads_sender |= read_before;
        result
    }

    pub(super) fn collision(&self) -> Option<Emitted> {
        let mut log = self.machine.log.iter().copied();
        log.find(|entry| matches!(entry, Emitted::Collision { .. }))
    }

    pub(super) fn moment(&self) -> Moment {
        let Machine {
            instances,
            live,
            queue,
            ..
        } = &self.machine;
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
        });
        Moment {
            instances,
            queue: queue.collect(),
            has_collided: self.collision().is_some(),
            has_guessed: self.machine.decisions.has_guessed,
        }
    }
}

impl Guide<'_> {
    fn ask(&mut self, question: Question) -> Option<Answer> {
        let answer = self.answers.split_off_first().copied();
        self.question = answer.is_none().then_some(question);
        answer
    }

    fn evaluation<'e>(
        &'e mut self,
        instance: &'e mut Instance,
        locals: Vec<Value>,
    ) -> Evaluation<'e, Self> {
        Evaluation {
            data: self.data,
            guesser: self,
            instance,
            locals,
        }
    }
}

impl Decide for Guide<'_> {
    fn decide(&mut self, instances: &[Instance], i: usize, at: ElementRef) -> Option<Arcs> {
        let Answer::Decision(arcs) = self.ask(Question::Decision(at))? else {
            unreachable!("a run asks the same questions each time");
        };
        let place = (lineage(instances, i), at.element);
        self.decisions.push(Decision { place, arcs });
        Some(arcs)
    }

    fn has_more(&self) -> bool {
        false
    }

    fn run(
        &mut self,
        script: &Script,
        on: &mut Instance,
        inputs: &[Value],
        _: Address,
    ) -> Result<(), Fault> {
        // Only the script of the element that is checked in has inputs.
        let stand_ins = self
            .attempt
            .inputs
            .as_deref()
            .filter(|_| !inputs.is_empty());
        let mut locals = stand_ins.unwrap_or(inputs).to_vec();
        locals.resize(script.locals.into(), Value::Word(U256::ZERO));
        self.comparisons.clear();
        self.evaluation(on, locals).execute(&script.body)
    }

    fn holds(
        &mut self,
        condition: &Condition,
        on: &mut Instance,
        _: Address,
    ) -> Result<bool, Fault> {
        self.evaluation(on, Vec::new()).truth(&condition.expr)
    }

    fn reach(&mut self, at: ElementRef) {
        self.comparisons.clear();
        self.ran.push(at);
    }
}

impl Guess for Guide<'_> {
    fn guess(&mut self, among: usize) -> Result<usize, Fault> {
        self.has_guessed = true;
        match self.ask(Question::Guess(among)).ok_or(Fault::Require)? {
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
}
