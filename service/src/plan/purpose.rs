//! What each kind of write has left to do once its transactions are mined.

use alloy_primitives::{Address, B256};
use alloy_sol_types::{SolCall, SolEvent};
use axum::http::StatusCode;
use instar_client::ledger::{DeploymentAddress, Entry};
use instar_onchain::bindings::Registry::{ModelRegistered, createFlowsCall};
use instar_onchain::{Deployment, Logged, Platform};
use serde::{Deserialize, Serialize};

use super::answers::Contract;
use super::{AddedModel, Decided, Edited, Landed, Plan, Proposal, RoleChanged, Step};
use crate::failure::{Answer, Result};
use crate::schemas::{Account, Created, Hash, Receipt};
use crate::state::{ModelClient, State};
use crate::view::{Case, Roles};

#[derive(Serialize, Deserialize)]
pub(crate) enum Purpose {
    Start,
    /// A check-in of an element of an instance, or with none a resume.
    Step {
        root: Address,
        task: Option<(Address, u8)>,
    },
    /// A timer that the service reports unasked.
    Report {
        root: Address,
    },
    Role {
        instance: Address,
    },
    /// An approval, its withdrawal or an enactment.
    Decision {
        digest: B256,
    },
    /// A raw operation, and the node that it adds.
    Edit {
        digest: B256,
        impact: serde_json::Value,
        enacts: bool,
        new_node: Option<usize>,
    },
    Install(Installation),
    Register {
        installation: Installation,
        /// It is known once the registry has made it.
        flow: Address,
        /// With none, the answer is only the IFlow.
        added: Option<Box<AddedModel>>,
    },
}

/// The shared contracts of a write.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Installation {
    pub(crate) platform: Platform,
    /// How many of its calls, the first ones, deploy them.
    pub(crate) calls: usize,
    /// A block that is before those.
    pub(crate) since: u64,
}

impl Plan {
    pub(super) fn prepare_next(&mut self, state: &mut State, landed: &Landed) -> Result<()> {
        if let Purpose::Install(installation) | Purpose::Register { installation, .. } =
            self.purpose
            && installation.calls == self.gas.len()
        {
            state.set_platform(installation.platform, installation.since)?;
        }
        let mut logs = landed.receipt.logs.iter();
        if let Purpose::Register { flow, .. } = &mut self.purpose
            && let Some(made) = logs.find_map(|log| ModelRegistered::decode_log_data(log).ok())
        {
            // Another model may have taken the address that was foreseen.
            *flow = made.flow;
            for call in &mut self.calls {
                if let Ok(planned) = createFlowsCall::abi_decode(&call.data) {
                    call.data = createFlowsCall {
                        root: *flow,
                        ..planned
                    }
                    .abi_encode()
                    .into();
                }
            }
        }
        Ok(())
    }

    /// `last` is the sender of its last call and what came of that, if it had any call.
    pub(crate) fn answer(
        &mut self,
        state: &mut State,
        last: Option<(Address, &Landed)>,
    ) -> Result<Answer> {
        let gas = self.gas.iter().sum();
        let created = |contract, gas| {
            let contract = Account(contract);
            Answer::new(StatusCode::CREATED, &Created { contract, gas })
        };
        let flow = match &mut self.purpose {
            Purpose::Install(it) => return Ok(created(it.platform.interpreter, gas)),
            Purpose::Register {
                installation,
                flow,
                added,
            } => {
                let Installation {
                    platform,
                    calls,
                    since,
                } = *installation;
                state.adopt(DeploymentAddress { flow: *flow, since })?;
                let shared: u64 = self.gas[..calls].iter().sum();
                let Some(added) = added else {
                    return Ok(created(*flow, gas - shared));
                };
                let contract = |address, gas| {
                    Some(Contract {
                        address: Account(address),
                        gas,
                    })
                };
                added.i_flow = contract(*flow, gas - shared);
                added.interpreter = contract(platform.interpreter, shared);
                added.i_factory = contract(platform.factory, 0);
                return Ok(Answer::new(StatusCode::CREATED, added));
            }
            _ => self.flow.unwrap_or_default(),
        };

        let time = state.time();
        let mut client = state.followed(flow)?;
        let entry = last
            .map(|last| entry_of(&mut client, last))
            .transpose()?
            .flatten();
        let hash = (entry.as_ref().map(|it| it.hash)).or(last.and_then(|it| it.1.hash));
        let receipt = Receipt {
            transaction_hash: hash.map(Hash),
            gas,
        };
        let (view, latest) = (&*client.model.view, client.model.view.history.latest());
        let step = |root: Option<Address>| {
            // Without its entry, the view does not have the step yet.
            let known = entry
                .as_ref()
                .filter(|it| it.version <= latest && client.model.is_current());
            let place = known
                .and(root)
                .and_then(|root| view.at_instance(Account(root)).ok());
            Step {
                transaction_hash: receipt.transaction_hash,
                gas,
                p_case: root.map(Account),
                state: place.map(|place| Case::at(place, time)),
                ..known.map_or_else(Step::default, |it| {
                    Step::of(view.history.model(it.version), &it.log)
                })
            }
        };
        Ok(match &self.purpose {
            Purpose::Step { root, task } => {
                task.iter()
                    .try_for_each(|task| client.store.unlock_one(*task))?;
                Answer::ok(&step(Some(*root)))
            }
            Purpose::Report { root } => Answer::ok(&step(Some(*root))),
            &Purpose::Role { instance } => {
                let roles = view
                    .at_instance(Account(instance))
                    .map(Roles::at)
                    .unwrap_or_default();
                Answer::ok(&RoleChanged { receipt, roles })
            }
            &Purpose::Decision { digest } => Answer::ok(&Decided {
                receipt,
                version: latest,
                proposal: Proposal::at(view, client.store, digest)?,
            }),
            Purpose::Edit {
                enacts: true,
                new_node: Some(node),
                ..
            } if let Some(made) = view.flows.get(*node) => created(*made, gas),
            Purpose::Edit {
                digest,
                impact,
                enacts,
                ..
            } => {
                let edited = Edited {
                    receipt,
                    version: enacts.then(|| entry.map_or(latest, |it| it.version)),
                    digest: Hash(*digest),
                    impact: impact.clone(),
                };
                Answer::new(
                    if *enacts {
                        StatusCode::OK
                    } else {
                        StatusCode::ACCEPTED
                    },
                    &edited,
                )
            }
            _ => Answer::new(
                StatusCode::CREATED,
                &step(last.and_then(|it| started(flow, it.1))),
            ),
        })
    }
}

/// What the ledger has made of a call. It is missing if the node has failed since.
fn entry_of(
    client: &mut ModelClient,
    (sender, landed): (Address, &Landed),
) -> Result<Option<Entry>> {
    let find = |client: &ModelClient| {
        let entries = client.model.ledger.entries().iter().rev();
        let is_own = |it: &&Entry| {
            landed
                .hash
                .map_or(it.transaction.sender() == sender, |hash| it.hash == hash)
        };
        entries
            .take_while(|it| it.block >= landed.block)
            .find(is_own)
            .cloned()
    };
    if client.model.ledger.block().number < landed.block {
        client.sync()?;
    }
    if find(client).is_none() {
        // The node may have left logs out.
        client.recheck(landed.block..=landed.block)?;
    }
    Ok(find(client))
}

/// The root of the case that a call has started.
fn started(flow: Address, landed: &Landed) -> Option<Address> {
    let logged = |log| Logged {
        block: landed.block,
        index: 0,
        transaction: B256::ZERO,
        log,
    };
    let logs = Vec::from_iter(landed.receipt.logs.iter().cloned().map(logged));
    Deployment { flow, gas: 0 }.started(&logs).next()
}
