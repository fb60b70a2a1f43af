//! Makes transactions of the lines in `governed.rs`. Each is for the case that was started last.

use alloy_primitives::Address;
use instar_analysis::change::align;
use instar_bpmn::{Process, Source};
use instar_core::access::{Approval, Council, Policy, RoleRequest, Verb};
use instar_core::encoding::{Arcs, ElementRef, Elements, Model, NodeIndex, RoleIndex};
use instar_core::step::{Action, Start, Step};
use instar_core::versions::{Admission, Change, Fingerprint, Guard, Repair, Request, Version};
use instar_core::world::Transaction;
use instar_lockstep::Lockstep;
use instar_lockstep::engine::{Build, EvmEngine};
use instar_models::accounts::GOVERNOR;

use crate::governed::{AUDITED, STANDING};
use crate::support::corpus;

pub(crate) struct Stage {
    pub(crate) lockstep: Lockstep<EvmEngine>,
    upgrade: Change,
}

fn read(name: &str) -> Process {
    let bytes = &std::fs::read(corpus(&format!("models/{name}.bpmn"))).expect("it is there");
    let definitions = instar_bpmn::read(&[Source { name, bytes }], instar_bpmn::Options::default());
    definitions
        .expect("it is read")
        .select(None)
        .expect("it has one process")
        .clone()
}

/// The roles are those of the later diagram, which has every task of the earlier.
fn policy(text: Option<&str>, model: &Model, last: Option<&Policy>) -> Policy {
    let first = std::fs::read_to_string(corpus("models/consignment.policy")).expect("it is there");
    let performers = read("consignment-invoiced").performers;
    Policy::read(text.unwrap_or(&first), model, &performers, last).expect("it is a policy")
}

fn account(name: &str) -> Address {
    let names = ["nobody", "buyer", "seller", "carrier", "other"];
    match (0..).zip(names).find(|(_, own)| *own == name) {
        Some((number, _)) => Address::repeat_byte(0x20 * number),
        None if name == "deployer" => GOVERNOR,
        None => panic!("there is no account {name}"),
    }
}

impl Stage {
    pub(crate) fn new(build: &Build, has_policy: bool) -> Self {
        let model = read("consignment").model.expect("it can run");
        let policy = has_policy.then(|| policy(None, &model, None));
        let mut engine =
            EvmEngine::with_policy(build, &model, policy.as_ref()).expect("it deploys");
        Self {
            upgrade: engine.install(build).expect("it deploys again"),
            lockstep: Lockstep::with_policy(&model, policy.as_ref(), Some(engine)),
        }
    }

    pub(crate) fn transaction(&mut self, words: &[&str]) -> Transaction {
        let (sender, decisions) = (account(words[0]), Vec::new());
        let step = |action| {
            Request::Step(Step {
                sender,
                action,
                decisions: Vec::new(),
            })
        };
        match words[1..] {
            ["starts"] => {
                Transaction::Case(0, step(Action::Start(self.element("GoodsWanted").element)))
            }
            ["starts", key, ref parties @ ..] => {
                let mut start = Start::new(self.element("GoodsWanted").element, Vec::new());
                let role = |name| {
                    self.lockstep
                        .history()
                        .policy()
                        .and_then(|it| it.role(name))
                        .expect("it has the role")
                };
                start.key = key.into();
                start
                    .parties
                    .extend(parties.chunks(2).map(|it| (role(it[0]), account(it[1]))));
                Transaction::Case(0, step(start.into()))
            }
            ["does", task] => {
                let ElementRef { node, element } = self.element(task);
                let (instance, inputs) = (node.0.into(), Vec::new());
                Transaction::Case(
                    self.case(),
                    step(Action::CheckIn {
                        instance,
                        element,
                        inputs,
                    }),
                )
            }
            ["resumes"] => Transaction::Case(self.case(), Request::Resume { sender, decisions }),
            [
                verb @ ("nominates" | "releases"),
                role,
                actor,
                ref rest @ ..,
            ] => {
                let policy = self.lockstep.history().policy();
                let request = RoleRequest {
                    sender,
                    instance: usize::from(rest == ["inside"]),
                    verb: if verb == "nominates" {
                        Verb::Nominate
                    } else {
                        Verb::Release
                    },
                    role: policy.map_or(RoleIndex(1), |it| it.role(role).expect("it has the role")),
                    actor: account(actor),
                    vote: matches!(rest, ["yes" | "no"]).then_some(rest == ["yes"]),
                };
                Transaction::Role(self.case(), request)
            }
            ["sends", name] => self.proposal(sender, name),
            [verb @ ("approves" | "withdraws"), name, ref rest @ ..] => {
                let proposal = self.proposal(sender, name);
                Transaction::Approve(Approval {
                    sender,
                    version: self.lockstep.history().latest() - usize::from(rest == ["late"]),
                    proposal: self.lockstep.digest(&proposal).expect("it has a digest"),
                    approves: verb == "approves",
                })
            }
            _ => panic!("cannot read {words:?}"),
        }
    }

    fn proposal(&self, sender: Address, name: &str) -> Transaction {
        let history = self.lockstep.history();
        let council = |names: &[&str]| {
            let governors = names.iter().copied().map(account).collect();
            Transaction::Governors(
                sender,
                Council {
                    governors,
                    threshold: 2,
                },
            )
        };
        let change = |change| Transaction::Change(sender, change);
        let publish = |mut version: Version, text| {
            version.policy = Some(policy(text, &version.model, history.policy()));
            change(Change::Publish(version.into()))
        };
        let same_model = |admission| Version::new(history.last().clone(), admission);
        match name {
            "two-of-three" => council(&["buyer", "seller", "carrier"]),
            "two-of-one" => council(&["buyer"]),
            "one-twice" => council(&["buyer", "buyer"]),
            "upgrade" => change(self.upgrade.clone()),
            "unlink" => change(Change::Unlink(self.element("Handover"))),
            "unlink-a-task" => change(Change::Unlink(self.element("OrderGoods"))),
            "first-policy" => publish(same_model(Admission::Raw), None),
            "audited-policy" => publish(same_model(Admission::Raw), Some(AUDITED)),
            "standing-policy" => publish(same_model(Admission::Raw), Some(STANDING)),
            "for-new-cases" => publish(same_model(Admission::NewCasesOnly), None),
            "invoice" => {
                let new = read("consignment-invoiced").model.expect("it can run");
                let mut guard = Guard::default();
                guard.nodes.entry(NodeIndex::ROOT).or_default().barred_arcs = self.before_payment();
                let aligned = align(history.last(), &new).expect("it has indexes left");
                publish(aligned.version(Admission::Guarded(guard)), None)
            }
            "repair" | "stale-repair" => {
                let repair = Repair {
                    version: history.latest() + usize::from(name == "stale-repair"),
                    fingerprint: Fingerprint::of(&self.lockstep.cases()[self.case()].case),
                    moves_on: false,
                    markings: vec![(self.before_payment(), Elements::EMPTY)],
                };
                Transaction::Case(
                    self.case(),
                    Request::Repair {
                        sender,
                        repair,
                        decisions: Vec::new(),
                    },
                )
            }
            _ => panic!("there is no proposal {name}"),
        }
    }

    fn case(&self) -> usize {
        self.lockstep.cases().len() - 1
    }

    fn before_payment(&self) -> Arcs {
        self.lockstep.history().last()[self.element("PaySeller")].pre
    }

    fn element(&self, id: &str) -> ElementRef {
        let mut elements = self.lockstep.history().last().elements();
        elements
            .find(|(_, row)| row.label.id == id)
            .expect("there is such an element")
            .0
    }
}
