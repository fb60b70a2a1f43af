//! Makes governed traces. The oracle says what is legal, so that most steps are.

mod governing;

use alloy_primitives::Address;
use arbitrary::Unstructured;
use instar_analysis::decisions::decisions_at;
use instar_core::encoding::{Arcs, ElementRef, Model, RoleIndex};
use instar_core::oracle;
use instar_core::step::{MAX_KEY_BYTES, Refusal, Start, Stop};
use instar_core::versions::Request;
use instar_core::world::Transaction;
use instar_generate::{Choose, Options};
use instar_steps::{DryRun, RunStep, notation};

use super::relatives::relatives;
use super::{GovernedTrace, policies};

const STEPS: usize = 70;
/// A larger model takes long to publish, and gets a third of the steps.
const LARGE: usize = 100;
/// A governed trace ends at a case of more instances, or at a step that fires more rules, as those are slow to compare.
const MAX_INSTANCES: usize = 40;
const MAX_RULES: usize = 700;
const MAX_DECISIONS: usize = 24;

/// A governed trace of `model` and of some models near it, with its steps read.
pub(in crate::fuzz) fn generate(
    u: &mut Unstructured<'_>,
    model: &Model,
    options: &Options,
) -> Option<(GovernedTrace, Vec<RunStep>)> {
    let models = relatives(u, model, options);
    let is_about_roles = u.one_in(if model.nodes().count() > 1 { 4 } else { 12 });
    let policies = [(); 2].map(|()| policies::policy(u, &models[0], is_about_roles));
    let governed = GovernedTrace {
        performers: policies::performers(u, &models),
        has_policy: is_about_roles || u.one_in(2),
        policies: policies.into(),
        models,
        successor: None,
        steps: Vec::new(),
        probe: None,
    };
    let now = DryRun::new(&governed.deployed().ok()?);
    let mut teller = Generator {
        u,
        governed: &governed,
        now,
        run_steps: Vec::new(),
        is_about_roles,
        is_over: false,
    };
    // A start may be refused for its key, its parties or its sender.
    for _ in 0..4 {
        if teller.now.world.cases().is_empty() {
            teller.step(0);
        }
    }
    let is_large = model.elements().count() > LARGE;
    for _ in 0..if is_large { STEPS / 3 } else { STEPS } {
        if !teller.is_over && !teller.now.world.cases().is_empty() && !teller.u.is_empty() {
            teller.next();
        }
    }
    let run_steps = teller.run_steps;
    Some((governed, run_steps))
}

struct Generator<'t, 'u> {
    u: &'t mut Unstructured<'u>,
    governed: &'t GovernedTrace,
    now: DryRun,
    run_steps: Vec<RunStep>,
    /// Most of its steps are nominations, releases and votes, since roles exclude each other only once several are held.
    is_about_roles: bool,
    is_over: bool,
}

impl Generator<'_, '_> {
    fn next(&mut self) {
        let (cases, has_roles) = (
            self.now.world.cases(),
            self.now.history().policy().is_some(),
        );
        let running =
            Vec::from_iter((0..cases.len()).filter(|case| !cases[*case].case.has_ended()));
        let case = match running.is_empty() || self.u.one_in(24) {
            true => self.u.below(cases.len()),
            false => self.u.pick(&running),
        };
        let is_behind = cases[case].version < self.now.history().latest();
        let has_children = cases[case].case.instances.len() > 1;
        if self.now.model(case).is_timed() && self.u.one_in(6) {
            let timers = oracle::timers(self.now.model(case), &self.now.moved(case).case);
            let time = instar_generate::later(self.u, self.now.world.time(), &timers, false);
            self.wait(time);
        }
        let cases = self.now.world.cases();
        let roles = self.now.world.casts()[case].roles.iter().flatten();
        let staffed = roles.enumerate().skip(1).find(|(_, it)| !it.is_empty());
        let is_casting = self.is_about_roles && has_roles && !running.is_empty();
        match self.u.below(24) {
            0..20 if is_casting && has_children => self.role(case),
            12..20 if is_casting => self.step(case),
            21..24 if let Some((child, _)) = staffed => self.restart(case, child),
            15 if has_children => {
                let child = 1 + self.u.below(cases[case].case.instances.len() - 1);
                self.restart(case, child);
            }
            8..11 if has_children && !is_behind => self.amend(case),
            11 if has_children => self.repair(case),
            0..12 if running.is_empty() && cases.len() >= 4 => self.is_over = true,
            0..12 if running.is_empty() => self.step(cases.len()),
            0..8 if has_roles => self.role(case),
            12 if cases.len() < 4 => self.step(cases.len()),
            13 | 14 => self.amend(case),
            16 if self.u.one_in(2) => self.governors(),
            17 if self.u.one_in(3) => self.role(case),
            18 | 19 if is_behind || self.u.one_in(6) => self.resume(case),
            20 if is_behind || self.u.one_in(3) => self.repair(case),
            _ => self.step(case),
        }
    }

    fn take(&mut self, run_step: RunStep) {
        let transition = self.now.take(&run_step);
        self.is_over |=
            transition.rules.len() > MAX_RULES || transition.case.instances.len() > MAX_INSTANCES;
        self.run_steps.push(run_step);
    }

    fn wait(&mut self, time: u64) {
        if time > self.now.world.time() {
            self.take(RunStep::Wait(time));
        }
    }

    /// Adds the decisions that a request lacks.
    fn decided(&mut self, case: usize, mut request: Request) -> Request {
        let (history, recorded) = (self.now.history(), self.now.recorded(case));
        while request.decisions().len() < MAX_DECISIONS
            && let Err(Stop::Refused(Refusal::DecisionMissing(at))) =
                oracle::request_at(history, &recorded, &request, self.now.world.time())
                    .1
                    .outcome
            && let Some(split) = notation::model_of(&self.now, case, &request).element(at)
        {
            let valid = Vec::from_iter(decisions_at(split).take(256));
            request =
                request.with_decisions([request.decisions(), &[self.u.pick(&valid)]].concat());
        }
        request
    }

    fn step(&mut self, case: usize) {
        let (mut state, mut waking) = (self.now.moved(case), Vec::<Arcs>::new());
        if state.version > self.now.recorded(case).version {
            let resume = self.decided(case, bare_resume(Address::ZERO));
            let (recorded, now) = (self.now.recorded(case), self.now.world.time());
            let (_, woken) = oracle::request_at(self.now.history(), &recorded, &resume, now);
            // A check-in names an instance that was there before the case woke.
            if woken.outcome.is_ok() && woken.case.instances.len() == state.case.instances.len() {
                state.case = woken.case;
            }
            waking = resume.decisions().to_vec();
        }
        let (model, now) = (
            self.now.history().model(state.version),
            self.now.world.time(),
        );
        let (mut step, time) = instar_generate::step(self.u, model, &state.case, now);
        let is_timer = |at: ElementRef| {
            model.element(at).is_some() && model[at.node].timer(at.element).is_some()
        };
        let is_timer = step.action.element(&state.case).is_some_and(is_timer);
        self.wait(time);
        step.decisions.splice(..0, waking);
        if let Some(policy) = self.now.history().policy() {
            let performer = || {
                let (instance, at) = (step.action.instance()?, step.action.element(&state.case)?);
                self.now.world.holder(case, instance, policy.performer(at))
            };
            step.sender = performer()
                .filter(|_| !self.u.one_in(if is_timer { 2 } else { 10 }))
                .unwrap_or_else(|| policies::actor(self.u));
        }
        if let Some(start) = step.action.as_start().filter(|_| self.u.one_in(2)) {
            step.action = self.with_key_and_parties(start).into();
        }
        self.take(RunStep::Send(Transaction::Case(case, Request::Step(step))));
    }

    /// Keys are few, so that they meet.
    fn with_key_and_parties(&mut self, mut start: Start) -> Start {
        start.key = vec![
            b'k';
            self.u
                .pick(&[1, 1, 0, 0, 2, 33, MAX_KEY_BYTES, MAX_KEY_BYTES + 1])
        ];
        let has_roles = self.now.history().policy().is_some();
        for _ in 0..self.u.below(if has_roles { 3 } else { 1 }) + usize::from(self.u.one_in(16)) {
            let role = RoleIndex(self.u.pick(&[1, 2, 1, 2, 3, 0, 128, u8::MAX]));
            start.parties.push((role, policies::actor(self.u)));
        }
        start
    }

    fn role(&mut self, case: usize) {
        let request = policies::request(self.u, &self.now.world, case);
        self.take(RunStep::Send(Transaction::Role(case, request)));
    }

    fn resume(&mut self, case: usize) {
        let governor = self.now.world.council().governors[0];
        let sender = policies::actor(self.u);
        let mut request = bare_resume(self.u.pick(&[sender, sender, governor]));
        if !self.u.one_in(8) {
            request = self.decided(case, request);
        }
        self.take(RunStep::Send(Transaction::Case(case, request)));
    }

    fn repair(&mut self, case: usize) {
        let moved = self.now.moved(case);
        let (next, mut items) = (self.now.history().version(moved.version + 1), Vec::new());
        let model = next.map_or(self.now.model(case), |next| &next.model);
        for (position, instance) in moved.case.instances.iter().enumerate() {
            let node = &model[instance.node];
            let odds = 2 * node.parts().arcs.len();
            let arcs = node
                .arcs()
                .filter(|(arc, _)| match instance.tokens.contains(*arc) {
                    true => !self.u.one_in(3),
                    false => self.u.one_in(odds),
                });
            items.extend(arcs.map(|(_, label)| format!("{}[{position}]", label.id)));
            let cancelled = node
                .elements()
                .filter(|(element, _)| instance.running.contains(*element) && self.u.one_in(3));
            items.extend(cancelled.map(|(_, row)| format!("{}[{position}]", row.label.id)));
        }
        items.extend(self.u.one_in(5).then(|| {
            self.u
                .pick(&["#otherwise", "#stale", "#outdated", "#any-data"])
                .to_owned()
        }));
        self.repair_with(case, &items);
    }

    /// Cancels the activity of a child and enters it again, so that new instances take the slots of the old.
    fn restart(&mut self, case: usize, child: usize) {
        let (model, instances) = (self.now.model(case), self.now.moved(case).case.instances);
        let mut items = Vec::new();
        for (position, instance) in instances.iter().enumerate() {
            let (node, mut tokens) = (&model[instance.node], instance.tokens);
            if let Some(parent) = instances[child].parent.filter(|it| it.instance == position) {
                let row = &node[parent.element];
                tokens |= row.pre.iter().take(1).collect();
                items.push(format!("{}[{position}]", row.label.id));
            }
            let labels = tokens.iter().filter_map(|arc| node.arc(arc));
            items.extend(labels.map(|label| format!("{}[{position}]", label.id)));
        }
        self.repair_with(case, &items);
    }

    fn repair_with(&mut self, case: usize, items: &[String]) {
        if let Some(RunStep::Send(Transaction::Case(_, request))) =
            self.read(case, &format!(":repair({})", items.join(",")))
        {
            let request = self.decided(case, request);
            self.propose(RunStep::Send(Transaction::Case(case, request)));
        }
    }
}

fn bare_resume(sender: Address) -> Request {
    Request::Resume {
        sender,
        decisions: Vec::new(),
    }
}
