//! Calls that name the state which their sender saw: `checkInAll` and `onVersion`.

use alloy_primitives::{B128, B256, U256};
use alloy_sol_types::SolCall;
use instar_core::oracle;
use instar_core::step::{Action, Step};
use instar_core::versions::{Fingerprint, Request};
use instar_core::world::{Edition, Transaction};
use instar_generate::Choose;
use instar_onchain::bindings::second::{CheckIn, checkInAllCall, onVersionCall};
use instar_onchain::bindings::{IData, IFlow};
use instar_onchain::{Receipt, TRANSACTION_GAS_CAP};

use super::prober::{Prober, STRANGER, Verdict, require, show};

impl Prober<'_> {
    pub(super) fn pinned(&mut self) -> Verdict {
        if self.is_current() {
            let (flow, latest) = (self.deployment.flow, self.world.history().latest());
            let on = |number: usize| onVersionCall {
                number: U256::from(number),
                data: IFlow::getRegistryCall.abi_encode().into(),
            };
            self.ask(
                flow,
                &on(latest),
                &self.platform.registry.into_word().into(),
            )?;
            for other in [latest - 1, latest + 1] {
                self.refuse(STRANGER, flow, &on(other), &IData::Stale {})?;
            }
        }
        match self.any_case() {
            Some(case) if self.builds[1].0.edition() > Edition::FIRST => self.check_in_all(case),
            _ => Ok(()),
        }
    }

    fn check_in_all(&mut self, case: usize) -> Verdict {
        let (accounts, recorded) = (&self.cases[case], &self.world.cases()[case]);
        let (moved, root) = (oracle::moved(self.world.history(), recorded), accounts.root);
        let seen = [
            Fingerprint::of(&moved.case),
            Fingerprint::with_data(&moved.case),
        ];
        let call = |version: usize, fingerprint: B128, steps: &[CheckIn]| checkInAllCall {
            version: U256::from(version),
            fingerprint,
            steps: steps.to_vec(),
        };
        if recorded.case.has_ended() {
            return self.refuse(
                STRANGER,
                root,
                &call(moved.version, seen[0].0, &[]),
                &IData::Ended {},
            );
        }
        let stale = [
            (moved.version - 1, seen[0].0),
            (moved.version + 1, seen[1].0),
            (moved.version, !seen[0].0),
        ];
        for (version, fingerprint) in stale {
            self.refuse(
                STRANGER,
                root,
                &call(version, fingerprint, &[]),
                &IData::Stale {},
            )?;
        }
        for &instance in accounts.ended.iter().chain([&STRANGER]) {
            let (element, inputs, decisions) = (U256::ONE, [].into(), Vec::new());
            let step = CheckIn {
                instance,
                element,
                inputs,
                decisions,
            };
            self.refuse(
                STRANGER,
                root,
                &call(0, B128::ZERO, &[step]),
                &IData::Ended {},
            )?;
        }

        let (mut world, mut steps, mut is_done) = (self.world.clone(), Vec::new(), true);
        let holders = world.casts()[case]
            .roles
            .iter()
            .flatten()
            .flat_map(|it| it.values());
        let sender = self.u.pick(&Vec::from_iter(
            holders.map(|it| it.actor).chain([STRANGER]),
        ));
        while is_done && steps.len() < 3 && (steps.is_empty() || !self.u.one_in(3)) {
            let now = oracle::moved(world.history(), &world.cases()[case]);
            let model = world.history().model(now.version);
            let (step, _) = instar_generate::step(&mut self.u, model, &now.case, world.time());
            let Action::CheckIn {
                instance,
                element,
                inputs,
            } = step.action.clone()
            else {
                break;
            };
            // An instance that an earlier check-in makes has no address yet.
            let birth = world.casts()[case].births.get(instance);
            let mut births = self.world.casts()[case].births.iter();
            let Some(position) = births.position(|it| Some(it) == birth) else {
                break;
            };
            steps.push(CheckIn {
                instance: accounts.live[position],
                element: U256::from(element.0),
                inputs: inputs.into(),
                decisions: step.decisions.iter().map(|it| it.word()).collect(),
            });
            let transaction = Transaction::Case(case, Request::Step(Step { sender, ..step }));
            let (_, transition) =
                oracle::transact_under(&mut world, &transaction, B256::ZERO, None);
            is_done = transition.outcome.is_ok();
        }
        let fingerprint = self.u.pick(&[seen[0].0, seen[1].0, B128::ZERO]);
        let data = call(moved.version, fingerprint, &steps).abi_encode();
        let Receipt { exit, gas, .. } = self.send_data(sender, root, data.into())?;
        // Each has a budget of its own, so together they need not fit in a transaction.
        if gas > TRANSACTION_GAS_CAP / 2 {
            return Ok(());
        }
        let (theirs, _) = instar_onchain::read_case(self.evm, root)?;
        let ours = if is_done {
            &world.cases()[case]
        } else {
            recorded
        };
        require(
            exit.clone().output().is_ok() == is_done && theirs == ours.case,
            || {
                let (count, exit) = (steps.len(), show(&exit));
                format!(
                    "`checkInAll` of {count} gave {exit}, and did not do just what they do one by one"
                )
            },
        )
    }
}
