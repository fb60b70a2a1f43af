//! The steps that are no start or check-in: `:VERB[INSTANCE](ITEMS)` and whatever follows.

use std::sync::Arc;

use alloy_primitives::{Address, B256};
use instar_core::access::{Approval, Council};
use instar_core::encoding::NodeIndex;
use instar_core::oracle::Transition;
use instar_core::script::time::show_date;
use instar_core::step::DEFAULT_SENDER;
use instar_core::versions::Request;
use instar_core::world::Transaction;
use instar_models::accounts::{GOVERNOR, actor, read_actor, read_sender, sender, sender_unless};

use super::change::{FileResolver, read_change};
use super::clock::{read_time, spell_time};
use super::write::spell_under;
use super::{decisions, markings, read_decisions, roles};
use crate::{DryRun, RunStep};

/// A command taken apart.
pub(crate) struct Command<'t> {
    pub(crate) verb: &'t str,
    pub(crate) instance: Option<&'t str>,
    /// What stands between the brackets, which are absent if `has_brackets` is false.
    pub(crate) items: Vec<&'t str>,
    pub(crate) has_brackets: bool,
    pub(crate) rest: &'t str,
}

impl<'t> Command<'t> {
    pub(crate) fn of(text: &'t str) -> Self {
        let text = text.strip_prefix(':').unwrap_or(text);
        let end = text.find(|it: char| !it.is_alphabetic() && it != '-');
        let (verb, rest) = text.split_at(end.unwrap_or(text.len()));
        let between = |text: &'t str, open, close| match text
            .strip_prefix(open)
            .and_then(|it| it.split_once(close))
        {
            Some((inner, rest)) => (Some(inner), rest),
            None => (None, text),
        };
        let (instance, rest) = between(rest, '[', ']');
        let (list, rest) = between(rest, '(', ')');
        let items = list.iter().flat_map(|list| list.split(',')).map(str::trim);
        Self {
            verb,
            instance,
            items: items.filter(|item| !item.is_empty()).collect(),
            has_brackets: list.is_some(),
            rest,
        }
    }

    pub(crate) fn only(&self) -> Result<&'t str, String> {
        match (&self.items[..], self.rest) {
            ([item], "") => Ok(item),
            _ => Err(format!("expected :{}(ID)", self.verb)),
        }
    }
}

/// The case that a step names, from 0, and the rest of the step.
pub fn read_case(text: &str) -> (usize, &str) {
    let named = text
        .strip_prefix(":case(")
        .and_then(|rest| rest.split_once("):"));
    let named = named
        .and_then(|(number, rest)| Some((number.parse::<usize>().ok()?.checked_sub(1)?, rest)));
    named.unwrap_or((0, text))
}

/// Whether a step is more than a start or a check-in of the first case.
pub fn is_command(text: &str) -> bool {
    read_sender(text).1.starts_with(':')
}

/// A step, and if it is a request whose decisions are written, the node whose flows each names.
pub(crate) type WrittenRunStep = (RunStep, Option<Vec<Option<NodeIndex>>>);

/// Reads a command, which may name its sender, for a case.
pub fn read_command(
    resolver: &dyn FileResolver,
    now: &DryRun,
    case: usize,
    text: &str,
) -> Result<WrittenRunStep, String> {
    let (named, text) = read_sender(text);
    let (anyone, governor) = (named.unwrap_or(DEFAULT_SENDER), named.unwrap_or(GOVERNOR));
    if let Some(change) = read_change(resolver, now, text)? {
        return Ok((RunStep::Change(governor, Arc::new(change)), None));
    }
    let command = Command::of(text);
    let request = match command.verb {
        "resume" => Request::Resume {
            sender: anyone,
            decisions: Vec::new(),
        },
        "repair" => Request::Repair {
            sender: governor,
            repair: markings::read_repair(now, case, &command)?,
            decisions: Vec::new(),
        },
        "skip" => {
            let (time, is_set) = (
                read_time(&command, now.world.time())?,
                now.world.cases().is_empty(),
            );
            return match time >= now.world.time() || is_set {
                true => Ok((RunStep::Wait(time), None)),
                false => Err(format!(
                    "it is {} already, and time does not go back",
                    show_date(now.world.time())
                )),
            };
        }
        "governors" => {
            return Ok((
                RunStep::Send(Transaction::Governors(
                    governor,
                    council(&command.items, command.rest)?,
                )),
                None,
            ));
        }
        "approve" | "withdraw" => {
            return Ok((approval(resolver, now, case, governor, &command)?, None));
        }
        _ => {
            let request = roles::read(now, case, anyone, &command)?;
            return Ok((RunStep::Send(Transaction::Role(case, request)), None));
        }
    };
    let (decisions, nodes) = read_decisions(markings::model_of(now, case, &request), command.rest)?;
    let nodes = decisions.as_ref().map(|_| nodes);
    let request = request.with_decisions(decisions.unwrap_or_default());
    Ok((RunStep::Send(Transaction::Case(case, request)), nodes))
}

fn council(items: &[&str], rest: &str) -> Result<Council, String> {
    let read = || {
        let (threshold, governors) = items.split_first().filter(|_| rest.is_empty())?;
        Some(Council {
            threshold: threshold.parse().ok()?,
            governors: governors
                .iter()
                .map(|it| read_actor(it))
                .collect::<Option<_>>()?,
        })
    };
    read().ok_or_else(|| {
        "expected how many must approve and then the accounts, as in :governors(2,@ann,@bo,@cy)"
            .to_owned()
    })
}

fn approval(
    resolver: &dyn FileResolver,
    now: &DryRun,
    case: usize,
    sender: Address,
    command: &Command,
) -> Result<RunStep, String> {
    let usage = || {
        format!(
            "expected a change, a repair or :governors after it, as in :{}:change=FILE",
            command.verb
        )
    };
    let version = match command.items[..] {
        [] => now.history().latest(),
        [number] => number.parse().map_err(|_| usage())?,
        _ => return Err(usage()),
    };
    let named =
        (command.instance).map(|list| council(&Vec::from_iter(list.split(',').map(str::trim)), ""));
    let council = named.transpose()?;
    let is_nested = matches!(Command::of(command.rest).verb, "approve" | "withdraw");
    if is_nested || !command.rest.starts_with(':') {
        return Err(usage());
    }
    let (proposal, _) = read_command(resolver, now, case, command.rest)?;
    if matches!(&proposal, RunStep::Send(transaction) if !transaction.is_governed())
        || matches!(proposal, RunStep::Wait(_))
    {
        return Err(usage());
    }
    let approval = Approval {
        sender,
        version,
        proposal: B256::ZERO,
        approves: command.verb == "approve",
    };
    Ok(RunStep::Approve(approval, council, Box::new(proposal)))
}

/// Spells a step that made `transition` from `before`.
pub(crate) fn spell_run_step(
    before: &DryRun,
    run_step: &RunStep,
    transition: &Transition,
) -> String {
    let case = match run_step {
        RunStep::Approve(.., proposal) => proposal.case(),
        _ => run_step.case(),
    };
    let prefix = case
        .filter(|case| *case > 0)
        .map(|case| format!(":case({}):", case + 1));
    prefix.unwrap_or_default() + &body(before, run_step, transition)
}

fn body(before: &DryRun, run_step: &RunStep, transition: &Transition) -> String {
    let governor = |account| sender_unless(account, GOVERNOR);
    match run_step {
        RunStep::Wait(time) => {
            let has_cases = !before.world.cases().is_empty();
            spell_time("skip", has_cases.then(|| before.world.time()), *time)
        }
        RunStep::Change(account, change) => format!("{}{change}", governor(*account)),
        RunStep::Approve(approval, council, proposal) => {
            let verb = if approval.approves {
                "approve"
            } else {
                "withdraw"
            };
            let council = council
                .as_ref()
                .map(|it| format!("[{}]", spell_council(it)));
            let version = (approval.version != before.history().latest())
                .then(|| format!("({})", approval.version));
            let proposal = body(before, proposal, transition);
            format!(
                "{}:{verb}{}{}{}",
                governor(approval.sender),
                council.unwrap_or_default(),
                version.unwrap_or_default(),
                read_sender(&proposal).1
            )
        }
        RunStep::Send(Transaction::Governors(account, council)) => {
            format!(
                "{}:governors({})",
                governor(*account),
                spell_council(council)
            )
        }
        RunStep::Send(Transaction::Role(case, request)) => {
            sender(request.sender) + &roles::spell(before, *case, request)
        }
        RunStep::Send(Transaction::Case(case, request)) => {
            let model = markings::model_of(before, *case, request);
            let head = match request {
                Request::Step(step) => {
                    return spell_under(
                        model,
                        before.history().policy(),
                        &before.moved(*case).case,
                        step,
                        transition,
                    );
                }
                Request::Resume {
                    sender: account, ..
                } => sender(*account) + ":resume",
                Request::Repair { sender, repair, .. } => {
                    governor(*sender) + &markings::spell_repair(before, *case, repair)
                }
            };
            head + &decisions(model, request.decisions(), transition)
        }
        RunStep::Send(Transaction::Change(..) | Transaction::Approve(_)) => {
            unreachable!("these are steps of their own")
        }
    }
}

fn spell_council(council: &Council) -> String {
    let governors = council
        .governors
        .iter()
        .map(|it| format!(",{}", actor(*it)));
    format!("{}{}", council.threshold, String::from_iter(governors))
}

impl DryRun {
    /// Takes a step, and gives it as `instar run` takes it.
    pub fn spell(&mut self, run_step: &RunStep) -> String {
        let before = self.clone();
        let transition = self.take(run_step);
        spell_run_step(&before, run_step, &transition)
    }
}
