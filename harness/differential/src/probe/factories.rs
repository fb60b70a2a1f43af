//! Factories that fail or meddle, and compiled IData under changes that it cannot follow. `SPEC.md` has neither, so
//! what is expected is from `docs/contracts.md`. Each gets a small model of its own.

use alloy_primitives::{Address, B128, U256};
use alloy_sol_types::{SolCall, SolError, sol};
use instar_core::encoding::{
    ArcIndex, Arcs, Branches, Choice, Element, ElementIndex, ElementRef, Elements, Instances,
    Label, Model, NodeIndex, Ties, VariableIndex,
};
use instar_core::oracle;
use instar_core::script::{Condition, Expr, ExprKind, Script, Type};
use instar_core::state::Case;
use instar_core::step::{Action, Step};
use instar_core::versions::{Admission, Arrival, Change, Fingerprint, Repair, Version};
use instar_core::world::Edition;
use instar_generate::{Choose, tally};
use instar_onchain::bindings::second::{CheckIn, checkInAllCall};
use instar_onchain::bindings::{IData, IFlow, Misuse};
use instar_onchain::{Chain, Deployment, Fixture, Proposal, VersionExtras};

use super::calldata::calldata;
use super::lines::{CHILD, START, SUB_PROCESS, line, model, task};
use super::prober::{Prober, STRANGER, Verdict, Wrong, failure, require, same_exit, succeeded};

sol! {
    /// `contracts/test/Unruly.sol`
    interface Unruly {
        function choose(uint8 trick);
        function meddle(address victim, bytes call);
        function answer() view returns (bytes);
    }
}

/// Its tricks that begin a step within a step, and those that break a factory's or a compiled IData's contract.
const REENTERING: [u8; 2] = [0, 1];
const MISBEHAVING: [u8; 4] = [2, 3, 4, 5];
/// The functions of a root that would change its case.
const LOCKED: [&str; 8] = [
    "checkIn",
    "nominate",
    "release",
    "repair",
    "resume",
    "start",
    "startWith",
    "vote",
];

const TASK: ElementIndex = ElementIndex(2);

impl Prober<'_> {
    pub(super) fn factories(&mut self) -> Verdict {
        self.unruly()?;
        self.fixed_data()?;
        match self.builds[1].0.edition() {
            Edition::FIRST => Ok(()),
            _ => self.compiled_counter(),
        }
    }

    pub(super) fn deploy(&mut self, fixture: Fixture) -> Verdict<Address> {
        let created = self.evm.send(STRANGER, None, fixture.creation())?.created;
        created.ok_or_else(|| Wrong(format!("{fixture:?} could not be deployed")))
    }

    /// Registers a model with a factory for one node, and starts a case. Gives the model and the root.
    fn begin(
        &mut self,
        model: &Model,
        node: NodeIndex,
        factory: Address,
    ) -> Verdict<(Deployment, Address)> {
        let deployment = self.platform.register(self.evm, model)?;
        let flow = deployment.flow_of(self.platform.registry, node);
        self.send(
            self.platform.sender,
            flow,
            &IFlow::setFactoryCall { factory },
        )?;
        let sent = deployment.start(self.evm, STRANGER, START, &[])?;
        let refused = || Wrong(format!("`createInstance` gave {:?}", sent.outcome));
        Ok((deployment, sent.case.ok_or_else(refused)?))
    }

    fn unruly(&mut self) -> Verdict {
        let mut child = line(&[task(Instances::One)]);
        child.data.initialiser = Some(Script::default());
        child.elements[0].post.insert(ArcIndex(2));
        child.elements[0].choice = Some(Choice {
            exclusive: true,
            branches: Branches::Conditional(vec![(ArcIndex(2), never())]),
            default: Some(ArcIndex(1)),
        });
        let model = model(
            vec![line(&[task(Instances::One), SUB_PROCESS]), child],
            Vec::new(),
        );
        let culprit = self.deploy(Fixture::Unruly)?;
        let (_, root) = self.begin(&model, CHILD, culprit)?;
        let enter = IData::checkInCall {
            element: U256::from(TASK.0),
            inputs: [].into(),
            decisions: Vec::new(),
        };
        for trick in MISBEHAVING {
            self.send(STRANGER, culprit, &Unruly::chooseCall { trick })?;
            self.refuse(STRANGER, root, &enter, &Misuse::Misbehaved { culprit })?;
        }

        let mut functions = self.functions()?;
        functions.retain(|it| it.contract != "Handle" && LOCKED.contains(&it.item.name.as_str()));
        let mut calls =
            Vec::from_iter((functions.iter()).map(|it| calldata(&mut self.u, &it.item, &[root])));
        if self.builds[1].0.edition() > Edition::FIRST {
            // With no step, or one of an instance that is not there, it would never come to the lock.
            let step = CheckIn {
                instance: root,
                element: enter.element,
                inputs: [].into(),
                decisions: Vec::new(),
            };
            let all = checkInAllCall {
                version: U256::ZERO,
                fingerprint: B128::ZERO,
                steps: vec![step],
            };
            calls.push(all.abi_encode().into());
        }
        let tricks = REENTERING.map(|trick| Unruly::chooseCall { trick }.abi_encode());
        let meddling =
            (calls.into_iter()).map(|call| Unruly::meddleCall { victim: root, call }.abi_encode());
        let before = self.evm.checkpoint();
        for order in tricks.into_iter().chain(meddling) {
            succeeded("meddle", self.send_data(STRANGER, culprit, order.into())?)?;
            self.send(STRANGER, root, &enter)?;
            self.ask(
                culprit,
                &Unruly::answerCall,
                &Misuse::Reentered::SELECTOR.into(),
            )?;
            self.evm.rollback(before);
        }
        Ok(())
    }

    /// A case stays before a version that has new data or an arrival value for one of its compiled instances.
    fn fixed_data(&mut self) -> Verdict {
        let mut nodes = vec![line(&[SUB_PROCESS]), line(&[task(Instances::One)])];
        let node = self.u.pick(&[NodeIndex::ROOT, CHILD]);
        nodes[usize::from(node.0)].data = tally::declarations();
        let (model, compiled) = (
            model(nodes, Vec::new()),
            self.deploy(Fixture::TallyFactory)?,
        );
        let (deployment, root) = self.begin(&model, node, compiled)?;
        let (state, _) = instar_onchain::read_case(self.evm, root)?;

        let change = if self.u.one_in(2) {
            let mut row = Element::new(Label::default(), task(Instances::One));
            tally::annotate(&mut row);
            let element = ElementIndex(3);
            Change::SetElement(ElementRef { node, element }, row.into())
        } else {
            let (variable, value) = (VariableIndex(0), U256::ONE);
            let mut version = Version::new(model.clone(), Admission::Raw);
            version.arrivals.push(Arrival {
                node,
                variable,
                value,
            });
            Change::Publish(version.into())
        };
        let governor = self.platform.sender;
        for change in [Change::SetFactory(node, self.platform.factory), change] {
            let extras = VersionExtras::default();
            let proposal =
                self.platform
                    .propose(self.evm, &deployment, &model, &change, &extras)?;
            proposal.enact(self.evm, governor)?;
        }
        // It began on version 2, and may follow the one that gives later instances the generic factory.
        let versions = IData::getVersionsReturn {
            recorded: U256::from(2),
            afterMove: U256::from(3),
        };
        self.ask(root, &IData::getVersionsCall, &versions)?;
        let onward = Repair {
            version: 3,
            fingerprint: Fingerprint::of(&state),
            moves_on: true,
            markings: vec![(Arcs::EMPTY, Elements::EMPTY); state.instances.len()],
        };
        let exit = self
            .send_data(governor, root, Proposal::repair(root, &onward, &[]).data)?
            .exit;
        let node = U256::from(node.0);
        same_exit("repair", &exit, &failure(&Misuse::FixedData { node }))
    }

    /// The number of an activity's instances is read from the IData, which no export of a model has it do.
    fn compiled_counter(&mut self) -> Verdict {
        let (mut root, mut ties) = (line(&[task(Instances::Parallel(9))]), Ties::default());
        root.data = tally::declarations();
        ties.counters.insert(TASK, VariableIndex(0));
        let (model, compiled) = (
            model(vec![root], vec![ties]),
            self.deploy(Fixture::TallyFactory)?,
        );
        let (_, root) = self.begin(&model, NodeIndex::ROOT, compiled)?;
        let start = Step {
            sender: STRANGER,
            action: Action::Start(START),
            decisions: Vec::new(),
        };
        let (theirs, _) = instar_onchain::read_case(self.evm, root)?;
        require(
            theirs == oracle::step(&model, &Case::NONE, &start).case,
            || "`createInstance` did not take a count from a compiled IData".to_owned(),
        )
    }
}

fn never() -> Condition {
    let (ty, kind) = (Type::Bool, ExprKind::Literal(Type::Bool.zero()));
    Condition {
        expr: Expr { ty, kind },
        source: "false".to_owned(),
    }
}
