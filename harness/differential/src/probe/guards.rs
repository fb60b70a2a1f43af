//! Every function in the build's ABIs, called by those who may not: where it is used, on the shared code itself,
//! and through the handles of children that have ended.

use alloy_primitives::{Address, Bytes, U256, keccak256};
use alloy_sol_types::SolCall;
use instar_core::encoding::NodeIndex;
use instar_core::world::Edition;
use instar_generate::Choose;
use instar_onchain::bindings::second::onVersionCall;
use instar_onchain::{Contracts, Description, Exit};
use serde::Deserialize;

use self::Guard::{Compared, Harmless, Refuses, Unreachable};
use super::calldata::calldata;
use super::prober::{Prober, STRANGER, Verdict, Wrong, require, same_exit, show};
use crate::abi::Item;

/// What comes of a call from somebody who has no part in the model.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Guard {
    /// It is a step, which is open to all or not as the oracle says.
    Compared,
    /// Whatever it gives, it writes to no account that was there.
    Harmless,
    /// It fails with this error.
    Refuses(&'static str),
    /// It fails, since a root passes no call on to it.
    Unreachable,
}

const DIRECT_CALL: Guard = Refuses("DirectCall");
const ENDED: Guard = Refuses("Ended");
const NOT_GOVERNOR: Guard = Refuses("NotGovernor");

/// Functions of a contract, with their guard where they are used and on the shared code. Any other is `Harmless`.
#[rustfmt::skip]
const GUARDS: &[(&str, &[&str], Guard, Guard)] = &[
    ("Interpreter", &["checkIn", "resume"], Compared, DIRECT_CALL),
    ("Interpreter", &["checkInAt"], ENDED, ENDED),
    ("Interpreter", &["repair"], NOT_GOVERNOR, DIRECT_CALL),
    ("Interpreter", &["start", "startWith"], Refuses("AlreadyStarted"), DIRECT_CALL),
    ("Mover", &["checkInAll"], Compared, DIRECT_CALL),
    ("Mover", &["move", "moveAndRepair", "readTime"], Unreachable, DIRECT_CALL),
    ("Reader", &["checkOutAt", "getStateAt"], ENDED, ENDED),
    ("Reader", &["checkOut", "getCase", "getMarking", "getStartedActivities", "getVersion", "getVersions"], Harmless, DIRECT_CALL),
    ("AccessControl", &["nominate", "release", "vote"], Compared, DIRECT_CALL),
    ("AccessControl", &["nominateParty"], Refuses("NotAllowed"), DIRECT_CALL),
    ("AccessControl", &["getRoles"], Harmless, DIRECT_CALL),
    ("AccessControl", &["bindCreator", "admitStart", "admitCheckIn", "admitDecider", "admitResume", "admitDecisions"], Unreachable, DIRECT_CALL),
    // A handle is used here once its instance has ended.
    ("Handle", &["checkIn", "checkOut", "getMarking", "getStartedActivities"], ENDED, DIRECT_CALL),
    ("Handle", &["getPlace"], Harmless, DIRECT_CALL),
    ("IFlow", &["createInstance", "createInstanceWith"], Compared, Refuses("NotTheRoot")),
    ("IFlow", &["initialise"], Refuses("NotAllowed"), Refuses("NotAllowed")),
    ("IFlow", &["publishEdit"], Refuses("NotAllowed"), DIRECT_CALL),
    ("IFlow", &["approve", "approveUnder", "authorise", "publish", "setGovernors", "upgrade"], NOT_GOVERNOR, NOT_GOVERNOR),
    ("IFlow", &["addNode", "linkSubprocess", "setElement", "setFactory", "unlinkSubprocess"], NOT_GOVERNOR, DIRECT_CALL),
    ("IFlow", &["getElementInfo", "getFactory", "getFlow", "getInterpreter", "getPlace", "getSubProcess", "getVersion", "onVersion"], Harmless, DIRECT_CALL),
    ("IFlow", &["getApprovers", "getCaseByKey", "getGovernors", "getRegistry"], Harmless, Harmless),
    ("Editor", &["addNode", "linkSubprocess", "setElement", "setFactory", "unlinkSubprocess"], Harmless, Harmless),
    ("Factory", &["newCase", "newChild"], Harmless, Harmless),
    ("Registry", &["announce", "createFlows", "getCode", "register", "storeFirstPage", "storePage"], Harmless, Harmless),
    ("Registry", &["createEditor"], Refuses("NotAllowed"), Refuses("NotAllowed")),
];

fn guards_of(contract: &str, function: &str) -> Option<[Guard; 2]> {
    let mut rows = GUARDS.iter();
    let row = rows.find(|(name, functions, ..)| *name == contract && functions.contains(&function));
    row.map(|&(.., in_use, on_code)| [in_use, on_code])
}

/// One function of a build.
pub(super) struct Function {
    pub(super) contract: &'static str,
    /// Where its code is.
    code: Address,
    pub(super) item: Item,
}

impl Prober<'_> {
    pub(super) fn guards(&mut self) -> Verdict {
        let (flow, last) = (self.deployment.flow, self.world.history().last());
        let case = self.any_case().map(|case| &self.cases[case]);
        let version = flow.create(self.world.history().latest() as u64);
        let addresses = [version, STRANGER, flow, case.map_or(version, |it| it.root)];
        let node = self.u.pick(&Vec::from_iter(last.nodes().map(|it| it.0)));
        let mut flows = vec![flow];
        flows.extend((node != NodeIndex::ROOT).then(|| self.flow_of(node)));

        for Function {
            contract,
            code,
            item,
        } in self.functions()?
        {
            let [in_use, on_code] = guards_of(contract, &item.name).unwrap_or([Harmless; 2]);
            let data = calldata(&mut self.u, &item, &addresses);
            let (homes, place) = match contract {
                "Handle" => (case.map(|it| it.ended.clone()), "a child that has ended"),
                "IFlow" => (Some(flows.clone()), "an IFlow"),
                "Editor" | "Factory" | "Registry" => (None, ""),
                _ => (case.map(|it| vec![it.root]), "the root of a case"),
            };
            // No more than a stranger may a governor do what is for the contracts alone.
            let sender = match in_use == NOT_GOVERNOR || in_use == Harmless || self.u.one_in(2) {
                true => STRANGER,
                false => self.world.council().governors[0],
            };
            let mut passed_on = data.clone();
            if contract == "IFlow" && self.is_current() && self.u.one_in(3) {
                let (number, data) = (U256::from(self.world.history().latest()), data.clone());
                passed_on = onVersionCall { number, data }.abi_encode().into();
            }
            for home in homes.into_iter().flatten().filter(|_| in_use != Compared) {
                (self.attempt(sender, home, passed_on.clone(), &item.name, in_use))
                    .map_err(|Wrong(why)| Wrong(format!("{why}, at {place}")))?;
            }
            // As a root passes it on, for a case that is behind.
            let forged = [&data, &version.into_word()[..], &STRANGER.into_word()[..]].concat();
            (self.attempt(STRANGER, code, forged.into(), &item.name, on_code))
                .map_err(|Wrong(why)| Wrong(format!("{why}, at the shared {contract}")))?;
        }
        Ok(())
    }

    fn attempt(
        &mut self,
        from: Address,
        to: Address,
        data: Bytes,
        name: &str,
        guard: Guard,
    ) -> Verdict {
        let before = self.evm.checkpoint();
        let exit = self.send_data(from, to, data)?.exit;
        let written = self.evm.written_since(before);
        self.evm.rollback(before);
        match guard {
            Refuses(error) => {
                let selector = Bytes::copy_from_slice(&keccak256(format!("{error}()"))[..4]);
                same_exit(name, &exit, &Exit::Reverted(selector))
            }
            Unreachable => require(matches!(exit, Exit::Reverted(_)), || {
                format!("`{name}` gave {}, not a revert", show(&exit))
            }),
            Compared | Harmless => require(written.is_none(), || {
                let written = written.unwrap_or_default();
                format!("`{name}` let a stranger write to the storage of {written}")
            }),
        }
    }

    /// Those of the parts that run the cases, and of the other contracts that the model was registered with.
    pub(super) fn functions(&self) -> Verdict<Vec<Function>> {
        let mut functions = Vec::new();
        for ((build, platform), is_replaced) in self.builds.into_iter().zip([false, true]) {
            // A folder need not have every contract, or any ABI. Those of its edition then stand in.
            let usual = match build.edition() {
                Edition::FIRST => Contracts::released(),
                _ => Contracts::builtin(),
            };
            let own = Vec::from_iter(build.describe().into_iter().zip(platform.accounts(build)));
            let contracts = usual.describe().into_iter().zip(platform.accounts(&usual));
            for (usual, at) in contracts.filter(|it| it.0.is_replaced == is_replaced) {
                let own = own.iter().find(|it| it.0.name == usual.name);
                let (own, code) = own.copied().unwrap_or((usual, at));
                let contract = if own.abi.is_some() { own } else { usual };
                functions.extend(items(&contract)?.into_iter().map(|item| Function {
                    contract: contract.name,
                    code,
                    item,
                }));
            }
        }
        Ok(functions)
    }
}

fn items(contract: &Description) -> Verdict<Vec<Item>> {
    let items = contract.abi.map(Vec::<Item>::deserialize).transpose();
    let mut items = items
        .map_err(|why| {
            Wrong(format!(
                "the ABI of {} cannot be read: {why}",
                contract.name
            ))
        })?
        .unwrap_or_default();
    items.retain(|item| item.kind == "function");
    Ok(items)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use instar_onchain::Contracts;

    use super::{GUARDS, items};

    #[test]
    fn each_function_of_the_contracts_has_its_guard_written_down() {
        let mut functions = BTreeSet::new();
        for contract in Contracts::builtin().describe() {
            let names = items(&contract).ok().unwrap().into_iter().map(|it| it.name);
            // Each shared contract answers this for itself.
            let names = names.filter(|name| name != "getOrigin");
            functions.extend(names.map(|name| (contract.name, name)));
        }
        let rows = GUARDS.iter().flat_map(|&(contract, names, ..)| {
            names.iter().map(move |name| (contract, name.to_string()))
        });
        assert_eq!(functions, rows.collect());
    }
}
