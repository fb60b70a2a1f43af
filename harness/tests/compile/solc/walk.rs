//! Seeded cases in lockstep.

use std::collections::HashSet;

use alloy_primitives::Address;
use arbitrary::Unstructured;
use instar_core::encoding::{Arcs, ElementRef, Model};
use instar_core::oracle;
use instar_core::script::{ScriptFault, encode_values};
use instar_core::state::Case;
use instar_core::step::{Action, Refusal, Step, Stop};
use instar_generate::script::value;
use instar_lockstep::engine::{Engine, EvmEngine};
use instar_lockstep::{Lockstep, Mismatch};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

use crate::compiler::Compiled;
use crate::typed::Typed;

/// What the two sides agreed on.
#[derive(Default)]
pub(crate) struct Agreement {
    pub(crate) steps: usize,
    pub(crate) ended: usize,
    pub(crate) faults: Vec<ScriptFault>,
    pub(crate) checked_in: HashSet<ElementRef>,
}

pub(crate) fn random_bytes(rng: &mut ChaCha8Rng, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    rng.fill_bytes(&mut bytes);
    bytes
}

/// Runs so many cases through the generic entry, and as many others through the typed ones.
pub(crate) fn walk(
    model: &Model,
    compiled: &Compiled,
    cases: usize,
    steps: usize,
) -> Result<Agreement, Box<Mismatch>> {
    let mut walker = Walker {
        model,
        rng: ChaCha8Rng::seed_from_u64(0),
        agreement: Agreement::default(),
    };
    let (evm, platform, deployment) = compiled.deploy(model).expect("the export deploys");
    walker.run(EvmEngine::on(evm, platform, deployment), cases, steps)?;
    let (evm, _, deployment) = compiled.deploy(model).expect("the export deploys");
    walker.run(Typed::on(model, evm, deployment), cases, steps)?;
    Ok(walker.agreement)
}

struct Walker<'m> {
    model: &'m Model,
    rng: ChaCha8Rng,
    agreement: Agreement,
}

impl Walker<'_> {
    fn run(
        &mut self,
        engine: impl Engine,
        cases: usize,
        steps: usize,
    ) -> Result<(), Box<Mismatch>> {
        let mut lockstep = Lockstep::new(self.model, Some(engine));
        let empty = lockstep.save();
        for round in 0..cases {
            lockstep.restore(empty);
            let mut case = Case::NONE;
            for _ in 0..steps {
                let Some(step) = self.next_step(&case, round) else {
                    self.agreement.ended += 1;
                    break;
                };
                let transition = lockstep.step(0, &step)?.transition;
                self.agreement.steps += 1;
                if let Err(Stop::Refused(Refusal::ScriptFailed(_, fault))) = transition.outcome {
                    self.agreement.faults.push(fault);
                }
                case = transition.case;
            }
        }
        Ok(())
    }

    fn pick<T>(&mut self, options: impl IntoIterator<Item = T>) -> Option<T> {
        let mut options: Vec<_> = options.into_iter().collect();
        let position = (self.rng.next_u32() as usize).checked_rem(options.len())?;
        Some(options.swap_remove(position))
    }

    /// Starts take the branches of their open splits in turn, so that each is taken.
    fn next_step(&mut self, case: &Case, round: usize) -> Option<Step> {
        let mut step = Step {
            action: self.next_action(case)?,
            sender: Address::repeat_byte(self.pick([0x11, 0x22, 0xff])?),
            decisions: Vec::new(),
        };
        while let Err(Stop::Refused(Refusal::DecisionMissing(at))) =
            oracle::step(self.model, case, &step).outcome
        {
            let arcs: Vec<_> = self.model[at].choice.as_ref()?.arcs().collect();
            step.decisions
                .push(Arcs::only(match step.action.is_start() {
                    true => arcs[round % arcs.len()],
                    false => self.pick(arcs)?,
                }));
        }
        Some(step)
    }

    fn next_action(&mut self, case: &Case) -> Option<Action> {
        if case.instances.is_empty() {
            return Some(Action::Start(self.pick(self.model.root().start_events())?));
        }
        let waiting = oracle::waiting(self.model, case);
        let seen = &self.agreement.checked_in;
        let unseen = waiting.iter().find(|it| !seen.contains(&it.at)).copied();
        let chosen = unseen.or_else(|| self.pick(waiting))?;
        self.agreement.checked_in.insert(chosen.at);
        let bytes = random_bytes(&mut self.rng, 1024);
        let u = &mut Unstructured::new(&bytes);
        let imports = self.model[chosen.at].imports().iter();
        Some(Action::CheckIn {
            instance: chosen.instance,
            element: chosen.at.element,
            inputs: encode_values(&imports.map(|it| value(u, &it.ty)).collect::<Vec<_>>()),
        })
    }
}
