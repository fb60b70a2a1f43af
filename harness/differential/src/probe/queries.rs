//! What a case, its children and the model's IFlows answer, against the oracle's state and model.

use std::collections::BTreeSet;

use alloy_primitives::{Address, Bytes, U256};
use alloy_sol_types::sol;
use instar_core::encoding::{ElementIndex, Kind, Model, Node, NodeIndex};
use instar_core::oracle;
use instar_core::script::encode_values;
use instar_generate::Choose;
use instar_onchain::bindings::second::getCaseByKeyCall;
use instar_onchain::bindings::{IData, IFlow, Registry};
use instar_onchain::{Chain, Exit, VersionContracts};

use super::prober::{
    Prober, STRANGER, Verdict, Wrong, failure, require, returned, same_exit, stored,
};

/// How many of a case's instances, a model's nodes and a node's elements are asked about.
const SAMPLE: usize = 5;

sol! {
    function getPlace() view returns (address root, uint8 seat);
}

impl Prober<'_> {
    pub(super) fn queries(&mut self) -> Verdict {
        if let Some(case) = self.any_case() {
            self.of_case(case)?;
        }
        let (history, flow) = (self.world.history(), self.deployment.flow);
        let contracts = stored(self.evm, &self.deployment, history)?;
        self.of_flows(history.last(), history.latest(), &contracts)?;

        let version = flow.create(history.latest() as u64).into_word();
        let [nothing, unknown] = [Bytes::new(), [0xff; 4].into()].map(|it| self.evm.call(flow, it));
        same_exit("fallback", &nothing?, &Exit::Returned(version.into()))?;
        same_exit("fallback", &unknown?, &failure(&IFlow::NotFound {}))?;
        let keys = (0..self.cases.len()).filter_map(|case| self.world.key(case));
        for key in Vec::from_iter(keys.chain([&b""[..], b"k"]).filter(|_| self.is_current())) {
            let case = self.world.case_with_key(key);
            let root = case.map_or(Address::ZERO, |case| self.cases[case].root);
            self.ask(
                flow,
                &getCaseByKeyCall {
                    key: key.to_vec().into(),
                },
                &root,
            )?;
        }
        Ok(())
    }

    /// A few numbers below `count`, the first and the last among them.
    fn sample(&mut self, count: usize) -> BTreeSet<usize> {
        let drawn = (2..SAMPLE).map(|_| self.u.below(count));
        drawn.chain([0, count - 1]).collect()
    }

    /// A few indexes from 0 to the one after the node's last.
    fn elements(&mut self, node: &Node) -> Vec<ElementIndex> {
        let indexes = self.sample(node.elements().count() + 2).into_iter();
        (indexes.filter_map(|it| it.try_into().ok().map(ElementIndex))).collect()
    }

    fn of_case(&mut self, case: usize) -> Verdict {
        let (world, accounts, flow) = (self.world, &self.cases[case], self.deployment.flow);
        let (recorded, cast) = (&world.cases()[case], &world.casts()[case]);
        let (moved, root) = (oracle::moved(world.history(), recorded), accounts.root);
        let version = IData::getVersionReturn {
            flow,
            number: U256::from(recorded.version),
            version: flow.create(recorded.version as u64),
        };
        self.ask(root, &IData::getVersionCall, &version)?;
        let versions = IData::getVersionsReturn {
            recorded: version.number,
            afterMove: U256::from(moved.version),
        };
        self.ask(root, &IData::getVersionsCall, &versions)?;
        let roles = instar_onchain::read_roles(self.evm, &accounts.live)?;
        require(roles == cast.roles, || {
            "`getRoles` gave other roles".to_owned()
        })?;

        let model = world.history().model(moved.version);
        for position in self.sample(accounts.live.len()) {
            let (account, instance) = (accounts.live[position], &recorded.case.instances[position]);
            self.ask(account, &IData::getMarkingCall, &instance.tokens.word())?;
            self.ask(
                account,
                &IData::getStartedActivitiesCall,
                &instance.running.word(),
            )?;
            // Until an instance has ended, the lowest free slot is the next.
            if let Ok(seat @ 1..) = u8::try_from(position)
                && cast.births[position] == u64::from(seat)
            {
                self.ask(account, &getPlaceCall, &getPlaceReturn { root, seat })?;
            }
            let waiting = oracle::waiting(model, &moved.case).into_iter();
            let waiting = waiting
                .filter(|it| it.instance == position)
                .map(|it| it.at.element);
            for element in waiting
                .take(SAMPLE)
                .chain(self.elements(&model[instance.node]))
            {
                let ours = oracle::check_out(model, &moved.case, position, element);
                let ours = ours.map(|values| encode_values(&values));
                let theirs = instar_onchain::check_out(self.evm, account, element)?;
                *self.calls += 1;
                require(theirs == ours, || {
                    format!(
                        "`checkOut` of element {} gave {theirs:?}, not {ours:?}",
                        element.0
                    )
                })?;
                if ours.is_ok() {
                    let (node, element) = (
                        U256::from(instance.node.0),
                        U256::from(256 + u16::from(element.0)),
                    );
                    let refusal = failure(&IData::NotWaiting { node, element });
                    self.query(account, &IData::checkOutCall { element }, &refusal)?;
                }
            }
        }
        Ok(())
    }

    pub(super) fn flow_of(&self, node: NodeIndex) -> Address {
        self.deployment.flow_of(self.platform.registry, node)
    }

    /// `model` is that of the last version, which has this number and names these contracts.
    pub(super) fn of_flows(
        &mut self,
        model: &Model,
        number: usize,
        contracts: &VersionContracts,
    ) -> Verdict {
        let (root, registry) = (self.deployment.flow, self.platform.registry);
        let not_found = failure(&IFlow::NotFound {});
        let version = IFlow::getVersionReturn {
            number: U256::from(number),
            version: root.create(number as u64),
        };
        for position in self.sample(contracts.factories.len() + 1) {
            let node = u16::try_from(position).map_err(|_| Wrong("too many nodes".to_owned()))?;
            let flow = self.flow_of(NodeIndex(node));
            self.ask(root, &IFlow::getFlowCall { node }, &flow)?;
            let Some(rows) = model.node(NodeIndex(node)) else {
                // Anybody may make the IFlow of a node that is not there yet.
                let (last, count, element) = (node - 1, 1, U256::ONE);
                self.send(
                    STRANGER,
                    registry,
                    &Registry::createFlowsCall { root, last, count },
                )?;
                self.query(flow, &IFlow::getFactoryCall, &not_found)?;
                self.query(flow, &IFlow::getElementInfoCall { element }, &not_found)?;
                continue;
            };
            self.ask(
                flow,
                &IFlow::getPlaceCall,
                &IFlow::getPlaceReturn { root, node },
            )?;
            self.ask(flow, &IFlow::getFlowCall { node: 0 }, &root)?;
            self.ask(flow, &IFlow::getRegistryCall, &registry)?;
            self.ask(flow, &IFlow::getVersionCall, &version)?;
            self.ask(
                flow,
                &IFlow::getInterpreterCall,
                &contracts.parts.interpreter,
            )?;
            self.ask(flow, &IFlow::getFactoryCall, &contracts.factories[position])?;
            let activities = rows.elements().filter(|(_, row)| {
                matches!(row.kind, Kind::SubProcess { .. } | Kind::Unlinked { .. })
            });
            for index in activities
                .map(|it| it.0)
                .take(SAMPLE)
                .chain(self.elements(rows))
            {
                let (row, element) = (rows.element(index), U256::from(index.0));
                let info = row.map_or(not_found.clone(), |row| {
                    returned::<IFlow::getElementInfoCall>(&IFlow::getElementInfoReturn {
                        preC: row.pre.word(),
                        postC: row.post.word(),
                        typeInfo: U256::from(row.type_info()),
                    })
                });
                self.query(flow, &IFlow::getElementInfoCall { element }, &info)?;
                let link = match row.map(|row| row.kind) {
                    Some(Kind::SubProcess {
                        child, instances, ..
                    }) => {
                        let (flow, times) = (self.flow_of(child), U256::from(instances.times()));
                        returned::<IFlow::getSubProcessCall>(&IFlow::getSubProcessReturn {
                            flow,
                            times,
                        })
                    }
                    _ => not_found.clone(),
                };
                self.query(flow, &IFlow::getSubProcessCall { element }, &link)?;
            }
        }
        Ok(())
    }
}
