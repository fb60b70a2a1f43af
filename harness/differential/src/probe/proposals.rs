//! What a governor may send and must not: versions that name what is not there, and repairs that do not fit.

use alloy_primitives::{Address, B256, U256};
use alloy_sol_types::SolCall;
use instar_core::encoding::{Arcs, Elements, NodeIndex};
use instar_core::oracle;
use instar_core::versions::{
    Admission, Change, Fingerprint, Guard, History, Repair, Request, Version,
};
use instar_generate::Choose;
use instar_onchain::bindings::second::Missing;
use instar_onchain::bindings::{Draft, IData, IFlow, Misuse, Parts, Registry};
use instar_onchain::{Proposal, VersionExtras};

use super::prober::{CHAIR, Prober, STRANGER, Verdict, Wrong, log, require, same_log};
use super::registry::MAX_CODE;

const ADDRESS: usize = Address::len_bytes();

impl Prober<'_> {
    pub(super) fn proposals(&mut self) -> Verdict {
        self.take_the_chair()?;
        if let Some(case) = self.any_case() {
            let history = self.long_guard(case)?;
            self.repair(case, &history)?;
        }
        let (flow, last) = (self.deployment.flow, self.world.history().last());
        let parts = self.parts_with_one_missing();
        self.refuse(
            CHAIR,
            flow,
            &IFlow::upgradeCall { parts },
            &IFlow::NotFound {},
        )?;
        if last.node(NodeIndex(1)).is_some() {
            let (inner, factory) = (self.flow_of(NodeIndex(1)), self.platform.factory);
            let start = IFlow::createInstanceCall {
                element: U256::ONE,
                decisions: Vec::new(),
            };
            self.refuse(
                CHAIR,
                inner,
                &IFlow::addNodeCall { factory },
                &IFlow::NotTheRoot {},
            )?;
            self.refuse(CHAIR, inner, &start, &IFlow::NotTheRoot {})?;
        }
        self.publish()
    }

    /// Publishes a guard that bars everything, and lists so many states that they may fill pages. Gives the versions.
    fn long_guard(&mut self, case: usize) -> Verdict<History> {
        let (mut history, recorded) = (self.world.history().clone(), &self.world.cases()[case]);
        let (last, mut guard) = (self.world.history().last(), Guard::default());
        for (index, node) in last.nodes() {
            let own = guard.nodes.entry(index).or_default();
            own.barred_arcs = node.arcs().map(|it| it.0).collect();
            own.barred_elements = node.elements().map(|it| it.0).collect();
        }
        // An odd factor spreads them evenly.
        let any = |n: u128| {
            Fingerprint(
                n.wrapping_mul(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835)
                    .into(),
            )
        };
        guard.listed = (0..self.u.pick(&[2, 7, 1500, 3100])).map(any).collect();
        if !self.u.one_in(4) {
            guard
                .listed
                .insert(guard.fingerprint(&oracle::moved(&history, recorded).case));
        }
        let change = Change::Publish(Version::new(last.clone(), Admission::Guarded(guard)).into());
        let extras = VersionExtras::default();
        let proposal = self
            .platform
            .propose(self.evm, &self.deployment, last, &change, &extras)?;
        proposal.enact(self.evm, CHAIR)?;
        _ = oracle::change(&mut history, &change);
        let versions = IData::getVersionsReturn {
            recorded: U256::from(recorded.version),
            afterMove: U256::from(oracle::moved(&history, recorded).version),
        };
        self.ask(self.cases[case].root, &IData::getVersionsCall, &versions)?;
        Ok(history)
    }

    /// One with a marking too many, one too few, or tokens on any arcs.
    fn repair(&mut self, case: usize, history: &History) -> Verdict {
        let recorded = &self.world.cases()[case];
        let (moved, root) = (oracle::moved(history, recorded), self.cases[case].root);
        for surplus in [1, -1, 0] {
            let count = moved.case.instances.len().saturating_add_signed(surplus);
            let mut bit = || U256::ONE << self.u.pick(&[0, 1, 2, 3, 9, 160, 255]);
            let marking = |_| (Arcs::from_word(bit() | bit()), Elements::from_word(bit()));
            let repair = Repair {
                version: moved.version,
                fingerprint: Fingerprint::of(&moved.case),
                moves_on: false,
                markings: (0..count).map(marking).collect(),
            };
            let before = self.evm.checkpoint();
            *self.calls += 1;
            let theirs = Proposal::repair(root, &repair, &[])
                .enact(self.evm, CHAIR)?
                .outcome;
            let (state, _) = instar_onchain::read_case(self.evm, root)?;
            self.evm.rollback(before);
            let request = Request::Repair {
                sender: CHAIR,
                repair,
                decisions: Vec::new(),
            };
            let (_, ours) = oracle::request_at(history, recorded, &request, self.world.time());
            require(theirs == ours.outcome && state == ours.case, || {
                let and = if theirs == ours.outcome {
                    " and another state"
                } else {
                    ""
                };
                let (instances, ours) = (moved.case.instances.len(), &ours.outcome);
                format!(
                    "`repair` with {count} markings for a case of {instances} gave {theirs:?}{and}, not {ours:?}"
                )
            })?;
        }
        Ok(())
    }

    fn publish(&mut self) -> Verdict {
        let (flow, registry) = (self.deployment.flow, self.platform.registry);
        let (history, source) = (self.world.history(), B256::repeat_byte(7));
        let change = Change::Publish(Version::new(history.last().clone(), Admission::Raw).into());
        let extras = VersionExtras {
            source,
            ..VersionExtras::default()
        };
        let proposal = (self.platform).propose(
            self.evm,
            &self.deployment,
            history.last(),
            &change,
            &extras,
        )?;
        proposal.prepare(self.evm, STRANGER)?;
        let call =
            IFlow::publishCall::abi_decode(&proposal.data).map_err(|it| Wrong(it.to_string()))?;
        let IFlow::publishCall { number, draft } = call.clone();

        let other = self.u.pick(&[number + U256::ONE, number - U256::ONE]);
        let early = IFlow::publishCall {
            number: other,
            draft: draft.clone(),
        };
        self.refuse(CHAIR, flow, &early, &IFlow::Overtaken { next: number })?;
        let mut long = call.clone();
        long.draft.table = vec![1; MAX_CODE].into();
        self.refuse(CHAIR, flow, &long, &Misuse::CreationFailed {})?;
        if self.is_current() {
            let missing = Missing { account: STRANGER };
            for _ in 0..3 {
                let draft = self.naming_nothing(&draft);
                self.refuse(CHAIR, flow, &IFlow::publishCall { number, draft }, &missing)?;
            }
            let (parts, draft) = (self.parts_with_one_missing(), draft.clone());
            self.refuse(
                STRANGER,
                registry,
                &Registry::registerCall { parts, draft },
                &missing,
            )?;
        }

        let published = |flow: Address, number: U256| {
            let version = flow.create(number.saturating_to());
            log(
                flow,
                &IFlow::VersionPublished {
                    number,
                    version,
                    source,
                },
            )
        };
        let enacted = IFlow::Enacted {
            sender: CHAIR,
            proposal: proposal.digest(),
        };
        let logs = [log(flow, &enacted), published(flow, number)];
        same_log("publish", &self.send(CHAIR, flow, &call)?, &logs)?;

        let parts = self.platform.parts();
        let receipt = self.send(STRANGER, registry, &Registry::registerCall { parts, draft })?;
        let flow = Registry::registerCall::abi_decode_returns(&receipt.exit.clone().output()?);
        let (governor, flow) = (STRANGER, flow.unwrap_or_default());
        let registered = log(registry, &Registry::ModelRegistered { governor, flow });
        same_log(
            "register",
            &receipt,
            &[published(flow, U256::ONE), registered],
        )
    }

    fn parts_with_one_missing(&mut self) -> Parts {
        let mut parts = self.platform.parts();
        let each = [
            &mut parts.interpreter,
            &mut parts.reader,
            &mut parts.mover,
            &mut parts.access,
        ];
        *each[self.u.below(each.len())] = STRANGER;
        parts
    }

    /// The draft with an account that has no code as its policy, its terms, a table, a factory or a page of its root.
    fn naming_nothing(&mut self, draft: &Draft) -> Draft {
        let (mut draft, mut table) = (draft.clone(), draft.table.to_vec());
        // The table ends with addresses. The first is the root's own table, or the page of the directory.
        let named = table.get_mut(usize::from(draft.directory) + ADDRESS..);
        let mut named = Vec::from_iter(
            named
                .into_iter()
                .flat_map(|it| it.chunks_exact_mut(ADDRESS)),
        );
        match self.u.below(4) {
            2 | 3 if !named.is_empty() => {
                let position = self.u.below(named.len());
                named[position].copy_from_slice(&STRANGER[..]);
            }
            1 => draft.terms = STRANGER,
            _ => draft.policy = STRANGER,
        }
        draft.table = table.into();
        draft
    }
}
