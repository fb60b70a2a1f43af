//! Making the next version of a model: section 8 of `SPEC.md`.

use std::collections::BTreeMap;

use alloy_primitives::{Address, U256};
use alloy_sol_types::SolCall;
use instar_semantics::encoding::{Model, NodeIndex};
use instar_semantics::versions::{Admission, Change, Version};

use crate::bindings::{Draft, IFlow};
use crate::edit::{send_operation, set_element};
use crate::export::{check_factories, has_fixed_data};
use crate::sender::Sender;
use crate::{Chain, Deployment, Error, Platform, Sent, table};

/// A version whose pages are on the chain. Nothing has changed for the model until it is committed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Publication {
    /// The number that it is to have.
    pub number: usize,
    /// The gas of the transactions that stored its pages.
    pub gas: u64,
    flow: Address,
    draft: Draft,
}

impl Platform {
    /// Makes the next version of a deployment whose last version is `last`. The gas is that of all
    /// the transactions that it takes, of which only the final one changes the model.
    pub fn change(
        &self,
        chain: &mut (impl Chain + ?Sized),
        deployment: &Deployment,
        sender: Address,
        last: &Model,
        change: &Change,
    ) -> Result<Sent, Error> {
        let (node, call) = match change {
            Change::Publish(version) => {
                let kept = BTreeMap::new();
                let publication = self.prepare(chain, deployment, sender, last, version, &kept)?;
                let sent = publication.commit(chain, sender)?;
                let gas = publication.gas + sent.gas;
                return Ok(Sent { gas, ..sent });
            }
            Change::SetElement(at, row) => (at.node, set_element(last, *at, row)?.abi_encode()),
            Change::Link {
                at,
                child,
                entry,
                times,
                attached,
            } => {
                let call = IFlow::linkSubprocessCall {
                    eInd: U256::from(at.element.0),
                    child: child.0,
                    entry: entry.0,
                    times: *times,
                    attached: attached.word(),
                };
                (at.node, call.abi_encode())
            }
            Change::Unlink(at) => {
                let call = IFlow::unlinkSubprocessCall {
                    eInd: U256::from(at.element.0),
                };
                (at.node, call.abi_encode())
            }
            Change::AddNode => {
                let factory = self.factory;
                (NodeIndex::ROOT, IFlow::addNodeCall { factory }.abi_encode())
            }
            &Change::SetFactory(node, factory) => {
                check_factories(chain, last, &[(node, factory)].into())?;
                (node, IFlow::setFactoryCall { factory }.abi_encode())
            }
        };
        send_operation(chain, deployment, sender, node, call)
    }

    /// Stores all that a version needs beforehand, which any account may do. This platform's
    /// interpreter will run all the model's cases.
    ///
    /// A node keeps its factory unless `factories` has another. If that makes compiled IData, a
    /// change to the node's variables, scripts or conditions is refused.
    pub fn prepare(
        &self,
        chain: &mut (impl Chain + ?Sized),
        deployment: &Deployment,
        sender: Address,
        last: &Model,
        version: &Version,
        factories: &BTreeMap<NodeIndex, Address>,
    ) -> Result<Publication, Error> {
        let (latest, registry) = (deployment.latest(chain)?, deployment.registry(chain)?);
        let admission = match version.admission {
            Admission::NewCasesOnly => 0,
            Admission::Guarded(_) => 1,
            Admission::Raw => 2,
        };
        // The chain checks neither of these, and a case that moved without them would be corrupt.
        if admission != 0 && !deployment.holds(chain, latest, last)? {
            return Err(Error::NotTheLast(latest));
        }
        if !version.may_follow(last) {
            return Err(Error::DoesNotExtend);
        }

        let stored = deployment.read(chain, registry, latest)?;
        let (stored, kept) = stored.ok_or(Error::Undecodable(deployment.flow, "no version"))?;
        let mut own: BTreeMap<_, _> = (0..).map(NodeIndex).zip(kept).collect();
        own.retain(|node, factory| *factory != self.factory && !factories.contains_key(node));
        for (index, node) in version.model.nodes() {
            if let (Some(&factory), Some(old)) = (own.get(&index), last.node(index))
                && table::has_new_data(old, node)
                && has_fixed_data(chain, factory)?
            {
                let node = node.label().clone();
                return Err(Error::StaleExport { node, factory });
            }
        }
        own.extend(factories);
        check_factories(chain, &version.model, &own)?;

        let factories = self.factories(&version.model, &own);
        let mut encoded = table::encode(&version.model, &factories, registry)?;
        let draft = Draft {
            admission,
            terms: encoded.add_terms(last, version, registry)?,
            ..self.draft(&encoded)
        };
        let mut sender = Sender::new(chain, sender, registry);
        sender.store(encoded.pages)?;
        let new_nodes = stored.node_count().saturating_sub(1)..encoded.node_count - 1;
        sender.create_flows(deployment.flow, new_nodes)?;
        Ok(Publication {
            number: latest + 1,
            gas: sender.gas,
            flow: deployment.flow,
            draft,
        })
    }
}

impl Publication {
    /// Adds the version in one transaction, unless another has taken its number.
    pub fn commit(
        &self,
        chain: &mut (impl Chain + ?Sized),
        sender: Address,
    ) -> Result<Sent, Error> {
        let call = IFlow::publishCall {
            number: U256::from(self.number),
            draft: self.draft.clone(),
        };
        Sent::of_change(&chain.send(sender, Some(self.flow), call.abi_encode().into())?)
    }
}
