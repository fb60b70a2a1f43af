//! Sends a probe's calls, and says in words what was wrong with an answer.

use alloy_primitives::{Address, Bytes, Log, LogData, U256, hex};
use alloy_sol_types::{Panic, SolCall, SolError, SolEvent};
use instar_core::access::Council;
use instar_core::versions::History;
use instar_core::world::{Edition, World};
use instar_generate::{Choose, Unstructured};
use instar_lockstep::engine::{Accounts, InProcess};
use instar_onchain::bindings::{IData, IFlow, Misuse, second};
use instar_onchain::{
    Chain, ChainError, Contracts, Deployment, Evm, Exit, Platform, Proposal, Receipt,
    VersionContracts,
};

/// An account that no trace uses, and that has no code.
pub(super) const STRANGER: Address = Address::repeat_byte(0x57);
/// The only governor, once a probe has made it that.
pub(super) const CHAIR: Address = Address::repeat_byte(0xc4);
/// How much of an answer is shown.
const SHOWN_BYTES: usize = 132;

/// What went wrong. It begins with the name of the function in backticks, if one is to blame.
pub(super) struct Wrong(pub(super) String);

pub(super) type Verdict<T = ()> = Result<T, Wrong>;

impl From<instar_onchain::Error> for Wrong {
    fn from(error: instar_onchain::Error) -> Self {
        Self(error.to_string())
    }
}

impl From<ChainError> for Wrong {
    fn from(error: ChainError) -> Self {
        Self(error.0)
    }
}

pub(super) struct Prober<'p> {
    pub(super) u: Unstructured<'p>,
    pub(super) evm: &'p mut Evm,
    pub(super) world: &'p World,
    pub(super) cases: &'p [Accounts],
    pub(super) deployment: Deployment,
    /// The model's own registry and factory, with the parts that now run its cases.
    pub(super) platform: Platform,
    /// The build that the model was registered with, and the one that those parts are of.
    pub(super) builds: [(&'p Contracts, Platform); 2],
    pub(super) calls: &'p mut u64,
}

impl<'p> Prober<'p> {
    /// Does `work`, and undoes it.
    pub(super) fn with(
        chain: InProcess<'p>,
        world: &'p World,
        bytes: &'p [u8],
        calls: &'p mut u64,
        work: impl FnOnce(&mut Self) -> Verdict,
    ) -> Verdict {
        let parts = stored(chain.evm, &chain.deployment, world.history())?.parts;
        let running = chain.builds.iter().find(|(_, it)| it.parts() == parts);
        let running = running.ok_or(Wrong("the last version names other parts".to_owned()))?;
        let before = chain.evm.checkpoint();
        let mut prober = Self {
            u: Unstructured::new(bytes),
            evm: chain.evm,
            world,
            cases: chain.cases,
            deployment: chain.deployment,
            platform: chain.builds[0].1.with_parts(&parts),
            builds: [chain.builds[0], *running],
            calls,
        };
        let verdict = work(&mut prober);
        prober.evm.rollback(before);
        verdict
    }

    /// Whether the model's IFlow and registry have what release 0.1.0 lacked.
    pub(super) fn is_current(&self) -> bool {
        self.builds[0].0.edition() > Edition::FIRST
    }

    /// One of the cases, most often one that has had children.
    pub(super) fn any_case(&mut self) -> Option<usize> {
        let (all, size) = (self.cases, |it: &Accounts| it.live.len() + it.ended.len());
        let drawn = [(); 2].map(|()| self.u.below(all.len().max(1)));
        (drawn.into_iter().filter(|it| *it < all.len())).max_by_key(|it| size(&all[*it]))
    }

    pub(super) fn send_data(
        &mut self,
        from: Address,
        to: Address,
        data: Bytes,
    ) -> Verdict<Receipt> {
        *self.calls += 1;
        Ok(self.evm.send(from, Some(to), data)?)
    }

    /// Sends a call that has to succeed.
    pub(super) fn send<C: SolCall>(
        &mut self,
        from: Address,
        to: Address,
        call: &C,
    ) -> Verdict<Receipt> {
        let receipt = self.send_data(from, to, call.abi_encode().into())?;
        succeeded(name::<C>(), receipt)
    }

    /// Sends a call that has to fail so.
    pub(super) fn refuse<C: SolCall>(
        &mut self,
        from: Address,
        to: Address,
        call: &C,
        error: &impl SolError,
    ) -> Verdict {
        let exit = self.send_data(from, to, call.abi_encode().into())?.exit;
        same_exit(name::<C>(), &exit, &failure(error))
    }

    /// Makes a query that has to end so.
    pub(super) fn query<C: SolCall>(&mut self, to: Address, call: &C, expected: &Exit) -> Verdict {
        *self.calls += 1;
        let exit = self.evm.call(to, call.abi_encode().into())?;
        same_exit(name::<C>(), &exit, expected)
    }

    /// Makes a query that has this answer.
    pub(super) fn ask<C: SolCall>(&mut self, to: Address, call: &C, answer: &C::Return) -> Verdict {
        self.query(to, call, &returned::<C>(answer))
    }

    /// Has the governors give way to [`CHAIR`], who then needs no approvals.
    pub(super) fn take_the_chair(&mut self) -> Verdict {
        let (council, flow) = (self.world.council(), self.deployment.flow);
        let proposal = Proposal::governors(&self.deployment, &Council::sole(CHAIR));
        let (sender, digest) = (council.governors[0], proposal.digest());
        for &governor in &council.governors[..council.threshold.into()] {
            let call = IFlow::approveCall {
                number: U256::from(self.world.history().latest()),
                proposal: digest,
                approves: true,
            };
            let approved = IFlow::Approved {
                governor,
                proposal: digest,
                approves: true,
            };
            let receipt = self.send(governor, flow, &call)?;
            same_log("approve", &receipt, &[log(flow, &approved)])?;
        }
        let enacted = IFlow::Enacted {
            sender,
            proposal: digest,
        };
        let set = IFlow::GovernorsSet {
            governors: vec![CHAIR],
            threshold: 1,
        };
        let receipt = succeeded("setGovernors", self.send_data(sender, flow, proposal.data)?)?;
        same_log(
            "setGovernors",
            &receipt,
            &[log(flow, &enacted), log(flow, &set)],
        )
    }
}

/// The contracts that the last version names, provided that all the rest of it is the oracle's, byte for byte.
pub(super) fn stored(
    evm: &mut Evm,
    deployment: &Deployment,
    history: &History,
) -> Verdict<VersionContracts> {
    let latest = history.latest();
    let (version, before) = (history.version(latest), history.model(latest.max(2) - 1));
    let found = version.map(|it| deployment.verify(evm, latest, before, it));
    (found.transpose()?.flatten())
        .ok_or_else(|| Wrong(format!("version {latest} on the chain is not the oracle's")))
}

pub(super) fn name<C: SolCall>() -> &'static str {
    C::SIGNATURE.split('(').next().unwrap_or_default()
}

pub(super) fn returned<C: SolCall>(answer: &C::Return) -> Exit {
    Exit::Returned(C::abi_encode_returns(answer).into())
}

pub(super) fn failure(error: &impl SolError) -> Exit {
    Exit::Reverted(error.abi_encode().into())
}

pub(super) fn log(address: Address, event: &impl SolEvent) -> Log {
    let data = event.encode_log_data();
    Log { address, data }
}

pub(super) fn succeeded(function: &str, receipt: Receipt) -> Verdict<Receipt> {
    match &receipt.exit {
        Exit::Returned(_) => Ok(receipt),
        exit => Err(Wrong(format!("`{function}` gave {}", show(exit)))),
    }
}

pub(super) fn same_exit(function: &str, theirs: &Exit, ours: &Exit) -> Verdict {
    require(theirs == ours, || {
        format!("`{function}` gave {}, not {}", show(theirs), show(ours))
    })
}

pub(super) fn same_log(function: &str, receipt: &Receipt, ours: &[Log]) -> Verdict {
    let show = |logs: &[Log]| {
        let show = |it: &LogData| format!("{:?} {}", it.topics(), brief(&it.data));
        Vec::from_iter(logs.iter().map(|it| show(&it.data))).join(", ")
    };
    require(receipt.logs == ours, || {
        let (theirs, ours) = (show(&receipt.logs), show(ours));
        format!("`{function}` logged {theirs}; not {ours}")
    })
}

pub(super) fn require(holds: bool, otherwise: impl FnOnce() -> String) -> Verdict {
    holds.then_some(()).ok_or_else(|| Wrong(otherwise()))
}

pub(super) fn show(exit: &Exit) -> String {
    let error = |selector: &[u8; 4]| {
        (IData::IDataErrors::name_by_selector(*selector))
            .or(IFlow::IFlowErrors::name_by_selector(*selector))
            .or(Misuse::MisuseErrors::name_by_selector(*selector))
            .or(second::AddedErrors::name_by_selector(*selector))
            .or((*selector == Panic::SELECTOR).then_some("Panic"))
    };
    match exit {
        Exit::Returned(data) => format!("the answer {}", brief(data)),
        Exit::Reverted(data) => match data.first_chunk().and_then(error) {
            Some(error) if data.len() == 4 => format!("the error {error}"),
            Some(error) => format!("the error {error}({})", brief(&data[4..])),
            None => format!("a revert with {}", brief(data)),
        },
        Exit::Halted(reason) => format!("a halt, {reason}"),
    }
}

fn brief(data: &[u8]) -> String {
    match data.get(..SHOWN_BYTES).filter(|it| it.len() < data.len()) {
        Some(first) => format!("{}… ({} bytes)", hex::encode_prefixed(first), data.len()),
        None => hex::encode_prefixed(data),
    }
}
