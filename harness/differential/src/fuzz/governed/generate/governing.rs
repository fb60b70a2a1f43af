//! The steps of governors: changes of the model and of the council, and their approvals.

use alloy_primitives::Address;
use instar_core::access::{Approval, Council, MAX_GOVERNORS};
use instar_core::encoding::Kind;
use instar_core::world::Transaction;
use instar_generate::Choose;
use instar_models::accounts;
use instar_steps::{RunStep, notation};

use super::{Generator, policies};

/// The toll of these versions is more than one step may pay, and the number of the last needs two bytes.
const MANY_VERSIONS: usize = 257;

impl Generator<'_, '_> {
    pub(super) fn amend(&mut self, case: usize) {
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
            (self.now.history().latest()..last).for_each(|_| self.make(case, &text));
            return self.step(self.now.world.cases().len());
        }
        if text.starts_with(":guard") && self.u.one_in(16) {
            // Until the case would stay behind, as it soon does if it has many variables to be observed.
            for _ in 0..MANY_VERSIONS / 8 {
                if self.now.moved(case).version == self.now.history().latest() {
                    self.make(case, &text);
                }
            }
        }
        self.make(case, &text);
        if text.starts_with(":unlink") && self.u.one_in(2) {
            // The running cases may all be past that activity.
            let fresh = self.now.world.cases().len();
            self.step(fresh);
            for _ in 0..3 {
                let started = self.now.world.cases().get(fresh);
                if !self.is_over && started.is_some_and(|it| !it.case.has_ended()) {
                    self.step(fresh);
                }
            }
        }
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

    pub(super) fn governors(&mut self) {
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

    pub(super) fn read(&self, case: usize, text: &str) -> Option<RunStep> {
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
    pub(super) fn propose(&mut self, run_step: RunStep) {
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
