//! Where a deployment's contracts came from, and what cannot be known or relied on of them.

use std::collections::BTreeMap;

use alloy_primitives::{Address, TxKind};
use instar_core::versions::Admission;
use instar_core::world::Edition;
use instar_lockstep::engine::Build;
use instar_models::Error;
use instar_onchain::{ChainError, Contracts, EthereumNode, Likeness, Shared};

use super::{Discrepancy, Ledger, Manifest, Publication, Sources};

/// Whether a contract is that of a build, as far as that can be told of the build's edition.
pub(crate) fn is_of_build(
    node: &mut dyn EthereumNode,
    contracts: &Contracts,
    contract: Shared,
    address: Address,
) -> Result<bool, ChainError> {
    Ok(contracts.likeness(node, contract, address)? >= best_likeness(contracts))
}

fn best_likeness(contracts: &Contracts) -> Likeness {
    match contracts.edition() {
        Edition::FIRST => Likeness::SameCode,
        _ => Likeness::SameOrigin,
    }
}

/// A finding of [`Ledger::unknown_code`].
pub(crate) struct UnknownCode {
    /// The factory that it is about, if it is about one.
    pub(crate) factory: Option<Address>,
    pub(crate) finding: Discrepancy,
}

impl Ledger {
    /// Each shared contract that some version names, and that none of these builds made. The built-in one stands
    /// for those of earlier releases too.
    pub fn unknown_code(
        &self,
        node: &mut dyn EthereumNode,
        builds: &[Build],
    ) -> Result<Vec<Discrepancy>, Error> {
        let found = self.unknown_contracts(node, builds)?;
        Ok(found.into_iter().map(|it| it.finding).collect())
    }

    /// The same, and which findings are about factories.
    pub(crate) fn unknown_contracts(
        &self,
        node: &mut dyn EthereumNode,
        builds: &[Build],
    ) -> Result<Vec<UnknownCode>, Error> {
        let mut builds = Vec::from_iter(builds.iter().map(|it| it.contracts().clone()));
        builds.extend(
            builds
                .contains(&Contracts::builtin())
                .then(Contracts::released),
        );
        let mut first_named = BTreeMap::from([((Shared::Registry, self.platform.registry), 1)]);
        for (number, record) in (1..).zip(&self.records) {
            let factories = (record.wiring.factories.iter()).map(|it| (Shared::Factory, *it));
            for named in factories.chain(record.wiring.parts.each()) {
                first_named.entry(named).or_insert(number);
            }
        }
        let unknown = |factory, what| UnknownCode {
            factory,
            finding: Discrepancy {
                case: None,
                block: self.block.number,
                what,
            },
        };
        let mut found = Vec::new();
        'contracts: for ((contract, address), number) in first_named {
            let mut fault = "is of no known build";
            for build in &builds {
                match build.likeness(node, contract, address)? {
                    likeness if likeness >= best_likeness(build) => continue 'contracts,
                    Likeness::SameCode => {
                        fault = "has a known build's code, but its address does not show that build's constructor; another may have planted approvals or state"
                    }
                    _ => {}
                }
            }
            found.push(unknown(
                (contract == Shared::Factory).then_some(address),
                format!(
                    "the {contract:?} at {address}, which version {number} brought in, {fault}"
                ),
            ));
        }
        let registry = self.platform.registry;
        if self.announcements.edition == Edition::FIRST
            && node
                .recipient(self.registration)?
                .is_some_and(|to| to != TxKind::Call(registry))
        {
            found.push(unknown(None, format!(
                "transaction {} registered the model but was no call to the registry at {registry}, whose constructor may so have made it with hidden approvals",
                self.registration
            )));
        }
        Ok(found)
    }

    /// What cannot be checked, or does not hold, because some of it is of release 0.1.0.
    #[doc(hidden)]
    pub fn limits(&self, node: &mut dyn EthereumNode) -> Result<Vec<String>, Error> {
        let mut limits = Vec::new();
        if self.announcements.edition == Edition::FIRST {
            limits.push(match node.recipient(self.registration)? {
                Some(_) => "its registry is of release 0.1.0, so which constructors made its shared contracts cannot be checked, only their code and the transaction that registered it",
                None => "its registry is of release 0.1.0 and the node lacks the transaction that registered it, so approvals that its deployer hid cannot be ruled out; use a node that has it",
            });
            limits.push("its IFlow counts an approval that was sent for earlier governors, and takes a version whose pages are missing; only a new deployment mends that");
        }
        if self.world.edition() == Edition::FIRST {
            limits.push("its interpreter is of release 0.1.0, which holds `not in` in one order only, binds no repair to a case's data, and lets anyone start in any lane and a governor choose branches; `instar govern --interpreter builtin` replaces it");
        }
        let manifest = Manifest {
            sources: Sources::default(),
            admission: Admission::Raw,
            basis: 0,
        };
        if Publication::from(manifest)
            .read_anew(Some(self))
            .version(Some(self))
            .is_ok_and(|it| it.policy.is_some())
        {
            limits.push("its policy was read by release 0.1.0, which gave start events no roles; `instar govern --policy` with the same file mends that");
        }
        Ok(limits.into_iter().map(str::to_owned).collect())
    }
}
