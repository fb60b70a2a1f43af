//! Makes governed traces. The oracle says what is legal, so that most steps are.

use alloy_primitives::Address;
use arbitrary::Unstructured;
use instar_analysis::decisions::decisions_at;
use instar_core::access::{Approval, Council, MAX_GOVERNORS};
use instar_core::encoding::{Arcs, ElementRef, Kind, Model, RoleIndex};
use instar_core::oracle;
use instar_core::step::{MAX_KEY_BYTES, Refusal, Start, Stop};
use instar_core::versions::Request;
use instar_core::world::Transaction;
use instar_generate::{Choose, Options};
use instar_models::accounts;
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
/// The toll of these versions is more than one step may pay, and the number of the last needs two bytes.
const MANY_VERSIONS: usize = 257;

/// A governed trace of `model` and of some models near it, with its steps read.
pub(in crate::fuzz) fn generate(
    u: &mut Unstructured<'_>,
    model: &Model,
    options: &Options,
) -> Option<(GovernedTrace, Vec<RunStep>)> {
    let models = relatives(u, model, options);
    let policies = [(); 2].map(|()| policies::policy(u, &models[0]));
    let governed = GovernedTrace {
        performers: policies::performers(u, &models),
        has_policy: u.one_in(2),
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
        match self.u.below(24) {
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

    fn amend(&mut self, case: usize) {
        let last = self.now.history().last();
        let file = format!("model{}", self.u.below(self.governed.models.len()));
        let rows = Vec::from_iter(last.elements().map(|(_, row)| row));
        let activities = rows
            .iter()
            .filter(|row| matches!(row.kind, Kind::SubProcess { .. }));
        let activities = Vec::from_iter(activities.chain(rows.first()));
        let text = match self.u.below(16) {
            0..6 => format!(":guard({})={file}", self.guard(case).join(",")),
            6..9 => format!(":force={file}"),
            9 => format!(":variant={file}"),
            10 => format!(":raw={file}"),
            11 | 12 => format!(":unlink({})", self.u.pick(&activities).label.id),
            13 if self.u.one_in(2) => format!(":factory({})", last.root().label().id),
            13 => ":upgrade".to_owned(),
            _ => format!(
                ":policy=policy{}",
                self.u.below(self.governed.policies.len())
            ),
        };
        if text == ":upgrade" && self.u.one_in(8) {
            // A case records the numbers from 128 on in another way, and those from 256 on in a third.
            let last = self.u.pick(&[MANY_VERSIONS, 256, 128, 128]);
            (self.now.history().latest() + 1..last).for_each(|_| self.make(case, &text));
        } else if text.starts_with(":guard") && self.u.one_in(16) {
            // Until the case would stay behind, as it soon does if it has many variables to be observed.
            for _ in 0..MANY_VERSIONS / 8 {
                if self.now.moved(case).version == self.now.history().latest() {
                    self.make(case, &text);
                }
            }
        }
        self.make(case, &text);
    }

    fn make(&mut self, case: usize, text: &str) {
        match self.read(case, text) {
            Some(RunStep::Change(_, change)) if change.may_exceed_the_editor() => {}
            Some(run_step) => self.propose(run_step),
            None => {}
        }
    }

    /// Bars some of what the case holds or runs, observes some variables, and lists some cases.
    /// Half of the time it is the list that decides.
    fn guard(&mut self, case: usize) -> Vec<String> {
        let (last, mut items) = (self.now.history().last(), Vec::new());
        let is_exact = self.u.one_in(2);
        let likely = |odds| if is_exact { 1 } else { odds };
        for instance in &self.now.moved(case).case.instances {
            let Some(node) = last.node(instance.node) else {
                continue;
            };
            let odds = |is_held| if is_held { likely(3) } else { 12 };
            let arcs = node
                .arcs()
                .map(|(arc, label)| (odds(instance.tokens.contains(arc)), &label.id));
            let elements = node
                .elements()
                .map(|(element, row)| (odds(instance.running.contains(element)), &row.label.id));
            let variables = node
                .variables()
                .iter()
                .map(|variable| (likely(4), &variable.name));
            let all = arcs.chain(elements).chain(variables);
            items.extend(
                all.filter(|(odds, _)| self.u.one_in(*odds))
                    .map(|(_, id)| id.clone()),
            );
        }
        items.sort();
        items.dedup();
        items.retain(|item| notation::read_guard(&self.now, &[item]).is_ok());
        let cases = 1..=self.now.world.cases().len();
        items.extend(
            cases
                .filter(|_| !self.u.one_in(if is_exact { 5 } else { 2 }))
                .map(|number| format!("#{number}")),
        );
        items
    }

    fn governors(&mut self) {
        let count = self
            .u
            .pick(&[3, 2, 1, 3, 2, 0, MAX_GOVERNORS, MAX_GOVERNORS + 1]);
        let mut governors =
            Vec::from_iter((0..count).map(|number| accounts::account(&format!("g{number}"))));
        if let Some(last) = governors.last_mut().filter(|_| self.u.one_in(2)) {
            let anyone = policies::actor(self.u);
            *last = self
                .u
                .pick(&[anyone, anyone, Address::ZERO, accounts::account("g0")]);
        }
        let threshold = self.u.pick(&[2, 1, 2, 3, 0]);
        self.propose(RunStep::Send(Transaction::Governors(
            Address::ZERO,
            Council {
                governors,
                threshold,
            },
        )));
    }

    fn read(&self, case: usize, text: &str) -> Option<RunStep> {
        Some(
            notation::read_command(self.governed, &self.now, case, text)
                .ok()?
                .0,
        )
    }

    /// The governors that an approval is meant for, who are now and then not quite the model's.
    fn council_named(&mut self) -> Option<Council> {
        let mut council = self.now.world.council().clone();
        match self.u.below(24) {
            0..8 => return None,
            8 => council.threshold += 1,
            9 => council.governors[0] = policies::actor(self.u),
            _ => {}
        }
        Some(council)
    }

    /// Has about enough governors approve it, and then one send it.
    fn propose(&mut self, run_step: RunStep) {
        let Council {
            mut governors,
            threshold,
        } = self.now.world.council().clone();
        let first = self.u.below(governors.len());
        governors.rotate_right(first);
        let mut senders = governors.into_iter().cycle();
        let approvals = usize::from(threshold) - 1 + self.u.pick(&[0, 0, 0, 1]);
        for _ in 0..approvals {
            let mut approval = Approval {
                sender: senders.next().unwrap_or_default(),
                version: self.now.history().latest(),
                proposal: Default::default(),
                approves: true,
            };
            match self.u.below(24) {
                1 => approval.sender = policies::actor(self.u),
                2 => approval.version = self.u.below(approval.version + 2),
                _ => {}
            }
            let council = self.council_named();
            self.take(RunStep::Approve(
                approval,
                council.clone(),
                Box::new(run_step.clone()),
            ));
            if self.u.one_in(10) {
                approval.approves = self.u.one_in(3);
                self.take(RunStep::Approve(
                    approval,
                    council,
                    Box::new(run_step.clone()),
                ));
            }
        }
        let sender = senders.next().filter(|_| !self.u.one_in(12));
        let sender = sender.unwrap_or_else(|| policies::actor(self.u));
        let run_step = match run_step {
            RunStep::Change(_, change) => RunStep::Change(sender, change),
            RunStep::Send(transaction) => RunStep::Send(transaction.sent_by(sender)),
            approval => approval,
        };
        // Otherwise its approvals stay, while other things happen.
        if approvals == 0 || !self.u.one_in(8) {
            self.take(run_step);
        }
    }
}

fn bare_resume(sender: Address) -> Request {
    Request::Resume {
        sender,
        decisions: Vec::new(),
    }
}
