//! An engine that uses only the typed check-ins and check-outs, named as `docs/compile.md` says.

use alloy_primitives::{Address, Bytes, U256, keccak256};
use alloy_sol_types::SolValue;
use instar_core::encoding::{Arcs, ElementIndex, Model, Node};
use instar_core::script::{Type, Value, decode_values, encode_values};
use instar_core::state::Case;
use instar_core::step::{Action, Refusal, Step};
use instar_lockstep::engine::{Engine, EngineError, Receipt};
use instar_onchain::{Chain, ChainError, Checkpoint, Deployment, Evm, Exit};

pub(crate) struct Typed<'m> {
    model: &'m Model,
    evm: Evm,
    deployment: Deployment,
    roots: Vec<Address>,
    saved: Vec<(Checkpoint, usize)>,
}

/// The call of a function on an element. Any decisions come last.
pub(crate) fn call(
    name: &str,
    element: ElementIndex,
    inputs: &[(&Type, Value)],
    decisions: Option<&[Arcs]>,
) -> Bytes {
    let word = |number: usize| Value::Word(U256::from(number));
    let mut types = vec!["uint256".to_owned()];
    let mut values = vec![word(element.0.into())];
    types.extend(inputs.iter().map(|(ty, _)| abi_name(ty)));
    values.extend(inputs.iter().map(|(_, value)| value.clone()));
    let mut array = Vec::new();
    if let Some(decisions) = decisions {
        types.push("uint256[]".to_owned());
        values.push(word(encode_values(&values).len() + 32));
        array.push(word(decisions.len()));
        array.extend(decisions.iter().map(|arcs| Value::Word(arcs.word())));
    }
    let selector = keccak256(format!("{name}({})", types.join(",")));
    let parts = [encode_values(&values), encode_values(&array)];
    [&selector[..4], &parts.concat()].concat().into()
}

fn abi_name(ty: &Type) -> String {
    match ty {
        Type::Enum(_) => "uint8".to_owned(),
        _ => ty.to_string(),
    }
}

/// A chain that sends this call in the place of the generic one, and answers as that would.
struct Instead<'e>(&'e mut Evm, Bytes);

impl Chain for Instead<'_> {
    fn send(
        &mut self,
        from: Address,
        to: Option<Address>,
        _: Bytes,
    ) -> Result<instar_onchain::Receipt, ChainError> {
        self.0.send(from, to, self.1.clone())
    }

    fn call(&mut self, to: Address, _: Bytes) -> Result<Exit, ChainError> {
        Ok(match self.0.call(to, self.1.clone())? {
            Exit::Returned(values) => Exit::Returned(values.abi_encode().into()),
            failure => failure,
        })
    }
}

impl<'m> Typed<'m> {
    pub(crate) fn on(model: &'m Model, evm: Evm, deployment: Deployment) -> Self {
        Self {
            model,
            evm,
            deployment,
            roots: Vec::new(),
            saved: Vec::new(),
        }
    }

    fn instance(&mut self, case: usize, at: usize) -> Result<(&'m Node, Address), EngineError> {
        let (state, accounts) = instar_onchain::read_case(&mut self.evm, self.roots[case])?;
        Ok((&self.model[state.instances[at].node], accounts[at]))
    }
}

impl Engine for Typed<'_> {
    fn registration_gas(&self) -> u64 {
        self.deployment.gas
    }

    fn step(&mut self, case: usize, step: &Step) -> Result<Receipt, EngineError> {
        let (sender, decisions) = (step.sender, &step.decisions[..]);
        let sent = match step.action {
            Action::Start(element) => {
                let sent = (self.deployment).start(&mut self.evm, sender, element, decisions)?;
                self.roots.extend(sent.case);
                sent
            }
            Action::CheckIn {
                instance,
                element,
                ref inputs,
            } => {
                let (node, account) = self.instance(case, instance)?;
                let types = || node[element].imports().iter().map(|import| &import.ty);
                let values = decode_values(types(), inputs).expect("the walk gives typed inputs");
                let values: Vec<_> = types().zip(values).collect();
                let is_open = (self.model.elements()).any(|(_, it)| it.open_choice().is_some());
                let typed = call("checkIn", element, &values, is_open.then_some(decisions));
                let chain = &mut Instead(&mut self.evm, typed);
                instar_onchain::check_in(chain, account, sender, element, inputs, decisions)?
            }
        };
        Ok(Receipt {
            outcome: sent.outcome,
            gas: sent.gas,
        })
    }

    fn state(&mut self, case: usize) -> Result<Case, EngineError> {
        Ok(instar_onchain::read_case(&mut self.evm, self.roots[case])?.0)
    }

    fn check_out(
        &mut self,
        case: usize,
        instance: usize,
        element: ElementIndex,
    ) -> Result<Result<Vec<u8>, Refusal>, EngineError> {
        let (node, account) = self.instance(case, instance)?;
        let mut name = "checkOut".to_owned();
        let exports = node[element].exports.iter();
        for variable in exports.filter(|_| node[element].waits()) {
            let ty = abi_name(&node.variables()[usize::from(variable.0)].ty);
            name += &(ty[..1].to_uppercase() + &ty[1..]);
        }
        let chain = &mut Instead(&mut self.evm, call(&name, element, &[], None));
        Ok(instar_onchain::check_out(chain, account, element)?)
    }

    fn save(&mut self) {
        self.saved.push((self.evm.checkpoint(), self.roots.len()));
    }

    fn restore(&mut self, depth: usize) {
        self.saved.truncate(depth);
        if let Some(&(checkpoint, cases)) = self.saved.last() {
            self.evm.rollback(checkpoint);
            self.roots.truncate(cases);
        }
    }
}
