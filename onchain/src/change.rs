//! Making the next version of a model: section 8 of `SPEC.md`.

use std::collections::BTreeMap;

use alloy_primitives::U256;
use alloy_sol_types::SolCall;
use indexmap::IndexMap;
use instar_core::encoding::{Model, NodeIndex};
use instar_core::versions::{Admission, Change, Version};
use instar_core::world::Edition;

use crate::bindings::{Draft, IFlow};
use crate::deployment::{ask, code, page_store, require_editions};
use crate::edit::set_element;
use crate::export::{check_factories, has_fixed_data};
use crate::proposal::Prerequisites;
use crate::{Chain, Deployment, Error, Platform, Proposal, VersionExtras, table};

impl Platform {
    /// The call that makes the next version of a deployment whose last version is `last`. It only reads the chain.
    ///
    /// A new node gets this platform's factory, and an upgrade must name this platform's interpreter.
    /// Only a published version has `extras`. Its nodes keep their factories unless those name others,
    /// and a change to the variables, scripts or conditions of one that makes compiled IData is refused.
    pub fn propose(
        &self,
        chain: &mut (impl Chain + ?Sized),
        deployment: &Deployment,
        last: &Model,
        change: &Change,
        extras: &VersionExtras,
    ) -> Result<Proposal, Error> {
        let (node, call) = match change {
            Change::Publish(version) => {
                return self.publication(chain, deployment, last, version, extras);
            }
            &Change::Upgrade(interpreter) if interpreter != self.interpreter => {
                return Err(Error::OtherPlatform(interpreter));
            }
            Change::Upgrade(_) => {
                return Ok(Proposal::of(
                    deployment.flow,
                    &IFlow::upgradeCall {
                        parts: self.parts(),
                    },
                ));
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
        let (root, registry) = (deployment.flow, deployment.registry(chain)?);
        // The editor of release 0.1.0 would not refuse it, and would write the tables anew without their ties.
        let keeps_tables = matches!(change, Change::SetFactory(..));
        if last.is_tied() && !keeps_tables && deployment.edition(chain)? == Edition::FIRST {
            return Err(Error::TooLargeToEdit);
        }
        let to = ask(chain, root, &IFlow::getFlowCall { node: node.0 })?;
        // Any node may be given an IFlow. That of one which the model lacks refuses every operation.
        let is_missing = code(chain, registry, to)?.is_empty();
        let flows = node.0.saturating_sub(is_missing.into())..node.0;
        let groundwork = Some(Prerequisites {
            registry,
            root,
            pages: IndexMap::new(),
            flows,
        });
        Ok(Proposal {
            to,
            data: call.into(),
            groundwork,
        })
    }

    fn publication(
        &self,
        chain: &mut (impl Chain + ?Sized),
        deployment: &Deployment,
        last: &Model,
        version: &Version,
        VersionExtras { factories, source }: &VersionExtras,
    ) -> Result<Proposal, Error> {
        let (latest, registry) = (deployment.latest(chain)?, deployment.registry(chain)?);
        let admission = admission_number(&version.admission);
        // The chain checks neither of these, and a case that moved without them would be corrupt.
        if admission != 0 && !deployment.holds(chain, latest, last)? {
            return Err(Error::NotTheLast(latest));
        }
        let stored = deployment.read(chain, registry, latest)?;
        let (stored, kept) = stored.ok_or(Error::Undecodable(deployment.flow, "no version"))?;
        if !version.may_follow(last, stored.has_policy()) {
            return Err(Error::DoesNotExtend);
        }
        if let Some(policy) = &version.policy
            && stored.has_policy()
            && !table::follows(policy, &code(chain, registry, stored.policy())?)
        {
            return Err(Error::UnrelatedPolicy);
        }

        let interpreter = ask(chain, deployment.flow, &IFlow::getInterpreterCall)?;
        require_editions(
            chain,
            [registry, interpreter],
            &version.model,
            version.policy.as_ref(),
        )?;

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
        let mut encoded = table::encode(&version.model, &factories, page_store(chain, registry)?)?;
        let policy = encoded.add_policy(&version.model, version.policy.as_ref())?;
        let call = IFlow::publishCall {
            number: U256::from(latest + 1),
            draft: Draft {
                admission,
                terms: encoded.add_terms(last, version)?,
                ..Self::draft(&encoded, *source, policy)
            },
        };
        let groundwork = Prerequisites {
            registry,
            root: deployment.flow,
            flows: stored.node_count().saturating_sub(1)..encoded.node_count - 1,
            pages: encoded.pages,
        };
        Ok(Proposal {
            groundwork: Some(groundwork),
            ..Proposal::of(deployment.flow, &call)
        })
    }
}

pub(crate) fn admission_number(admission: &Admission) -> u8 {
    match admission {
        Admission::NewCasesOnly => 0,
        Admission::Guarded(_) => 1,
        Admission::Raw => 2,
    }
}
