//! Why a party's transaction is refused, and who may send it instead.

use alloy_primitives::Address;
use instar_core::access::{Policy, RoleRequest, Statement, Verb};
use instar_core::encoding::{RoleIndex, Roles};
use instar_core::state::Case;
use instar_core::step::{Refusal, Start, Step, Stop};
use instar_core::versions::Request;
use instar_core::world::{Transaction, World};
use instar_models::describe;

use super::requirement::invalid;
use super::roles::{Deed, Seat};
use super::{CaseRecord, InstanceRef, ModelView};
use crate::failure::Failure;
use crate::schemas::Account;

/// Adds to a failure, which has the ledger's words, what a person needs in order to go on.
pub(crate) fn explain(
    view: &ModelView,
    world: &World,
    transaction: &Transaction,
    stop: Stop,
    mut failure: Failure,
) -> Failure {
    let (Transaction::Case(number, _) | Transaction::Role(number, _), Stop::Refused(refusal)) =
        (transaction, stop)
    else {
        return failure;
    };
    let step = match transaction {
        Transaction::Case(_, Request::Step(step)) => Some(step),
        _ => None,
    };
    let start = step.and_then(|it| it.action.as_start());
    let case = view.cases.get(*number).filter(|_| start.is_none());
    let model = case.map_or(view.history.last(), |it| view.model_of(it));
    if let Refusal::ScriptFailed(at, _) = refusal {
        let failed =
            step.and_then(|it| describe::requirement_in(world, world.case_of(transaction), it, at));
        let is_own = |it: &Step| {
            it.action
                .element(case.map_or(&Case::NONE, |it| &it.now.case))
                == Some(at)
        };
        let script = model.element(at).and_then(|it| it.script.as_ref());
        let own = script.filter(|_| step.is_some_and(is_own));
        failure.invalid = failed.map(|it| Box::new(invalid(model, at, own, &it)));
        return failure;
    }
    let words = view
        .history
        .policy()
        .and_then(|policy| match (case, &start) {
            (Some(case), _) => in_a_case(view, policy, case, transaction, refusal),
            (_, Some(start)) if refusal == Refusal::NotPermitted => parties(policy, start),
            _ => None,
        });
    failure.message = words.unwrap_or(failure.message);
    failure
}

fn the(policy: &Policy, role: RoleIndex) -> String {
    format!("the {}", policy.name(role).replace('_', " "))
}

fn with_holder(policy: &Policy, role: RoleIndex, holder: Option<Address>) -> String {
    let who = holder.map_or("nobody yet".to_owned(), |it| Account(it).to_string());
    format!("{} ({who})", the(policy, role))
}

fn joined(items: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    Vec::from_iter(items).join(&format!(" {conjunction} "))
}

/// `the Carrier must not be the Buyer or the Seller`
fn constraint(policy: &Policy, statement: &Statement) -> Option<String> {
    let constraint = statement.constraint.as_ref()?;
    let terms = constraint.terms.iter();
    let terms = terms.map(|term| joined(term.iter().map(|it| the(policy, it)), "and"));
    let must = if constraint.is_negated {
        "must not"
    } else {
        "must"
    };
    Some(format!(
        "{} {must} be {}",
        the(policy, statement.role),
        joined(terms, "or")
    ))
}

/// The rules that the parties which a start names may have broken.
fn parties(policy: &Policy, start: &Start) -> Option<String> {
    let is_named = |it: &&Statement| {
        (it.verb, it.by) == (Verb::Nominate, policy.creator)
            && start.parties.iter().any(|(role, _)| *role == it.role)
    };
    let statements = policy.statements.iter().filter(is_named);
    let rules = Vec::from_iter(statements.filter_map(|it| constraint(policy, it)));
    let starter = the(policy, policy.creator);
    (!rules.is_empty()).then(|| {
        format!(
            "these parties do not go together. You would be {starter}, and {}",
            rules.join("; ")
        )
    })
}

fn in_a_case(
    view: &ModelView,
    policy: &Policy,
    case: &CaseRecord,
    transaction: &Transaction,
    refusal: Refusal,
) -> Option<String> {
    let instance = match transaction {
        Transaction::Role(_, request) => request.instance,
        Transaction::Case(_, Request::Step(step)) => step.action.instance()?,
        _ => 0,
    };
    case.births.get(instance)?;
    let place = InstanceRef {
        model: view,
        case,
        instance,
    };
    let holders = || {
        policy
            .named_roles()
            .filter_map(|(role, _)| Some((role, case.holder(instance, role)?)))
    };
    let who_may = match (transaction, refusal) {
        (_, Refusal::NotPerformer(at)) => {
            let role = policy.performer(at);
            let who = with_holder(policy, role, case.holder(instance, role));
            format!(
                "only {who} may do {}",
                describe::element(view.model_of(case), at)
            )
        }
        (_, Refusal::NotParticipant) => {
            let parties = holders().map(|(role, holder)| with_holder(policy, role, Some(holder)));
            format!("only {} may do that", joined(parties, "or"))
        }
        (Transaction::Role(..), Refusal::WrongStanding) => {
            return Some(
                "that role is no longer as this expects it, so somebody else may have come first"
                    .to_owned(),
            );
        }
        (Transaction::Role(_, request), Refusal::NotPermitted | Refusal::NotEndorser) => {
            let seat = Seat {
                place,
                policy,
                role: request.role,
            };
            match about_a_role(seat, request) {
                Ok(who_may) => who_may,
                Err(rule) => return Some(rule),
            }
        }
        _ => return None,
    };
    let own = holders().filter(|(_, holder)| *holder == transaction.sender());
    Some(
        match joined(own.map(|(role, _)| the(policy, role)), "and") {
            none if none.is_empty() => format!("{who_may}. You hold no role in this case"),
            roles => format!("{who_may}. You are acting as {roles}"),
        },
    )
}

/// Who may ask for that, or if the sender may, the rule that the actor breaks.
fn about_a_role(seat: Seat, request: &RoleRequest) -> Result<String, String> {
    let (policy, role) = (seat.policy, the(seat.policy, seat.role));
    let (deed, verb) = match (request.vote, request.verb) {
        (Some(_), _) => (Deed::Vote, "still vote on"),
        (_, Verb::Nominate) => (Deed::Nominate, "nominate"),
        (_, Verb::Release) => (Deed::Release, "release"),
    };
    let is_senders = |it: &&Statement| match it.by == seat.role {
        true => request.sender == request.actor,
        false => seat.voice(it.by) == Some(request.sender),
    };
    let own = Vec::from_iter(seat.statements(request.verb).filter(is_senders));
    if request.vote.is_none() && !own.is_empty() {
        let holds = |role: &RoleIndex| {
            seat.place
                .case
                .holders
                .iter()
                .any(|it| (it.1, it.2) == (*role, request.actor))
        };
        let held = Roles::from_iter(policy.named_roles().map(|it| it.0).filter(holds));
        let broken = own
            .iter()
            .filter(|it| it.constraint.as_ref().is_some_and(|it| !it.is_met_by(held)));
        let actor = Account(request.actor);
        return Err(
            match joined(broken.filter_map(|it| constraint(policy, it)), "or") {
                none if none.is_empty() && held.is_empty() => format!("{actor} cannot be {role}"),
                none if none.is_empty() => {
                    format!(
                        "{actor} is {}, and so cannot be {role}",
                        joined(held.iter().map(|it| the(policy, it)), "and")
                    )
                }
                rule => rule,
            },
        );
    }
    let entitled = seat.deeds().into_iter().filter_map(|(own, by)| match own {
        Deed::Claim if deed == Deed::Nominate => Some("the nominee".to_owned()),
        _ => (own == deed).then(|| with_holder(policy, by, seat.voice(by))),
    });
    Ok(match joined(entitled, "or") {
        none if none.is_empty() => format!("nobody may {verb} {role} here"),
        who => format!("only {who} may {verb} {role}"),
    })
}
