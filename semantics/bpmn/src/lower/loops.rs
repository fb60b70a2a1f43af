//! A standard loop, as gateways around its activity `A`.
//!
//! ```text
//! test after:   in → A → A#test ─A#done→ A#exit → out
//!                    ↑─A#repeat─┘
//! test before:  in → A#test ─A#done→ A#exit → out
//!                    ↑   └─A#repeat→ A ─┐
//!                    └──────────────────┘
//! ```
//!
//! With a maximum, `A#reset` comes first, `A#count` after `A`, and `A#limit` before `A#test`.

use instar_core::encoding::MAX_INDEX;
use instar_core::script::{Condition, Declarations, Parameter, Script, Type};
use instar_core::solidity::Scope;

use super::draft::{Split, Ways};
use super::scope::Lowering;
use crate::assumption::{Topic, quoted};
use crate::graph::{Activity, FlowNode, NodeKind};
use crate::problem::Location;
use crate::report::Report;

impl<'a> Lowering<'_, 'a> {
    pub(super) fn add_loop(&mut self, node: &FlowNode<'a>) {
        let NodeKind::Activity(Activity {
            repeat: Some(repeat),
            ..
        }) = &node.kind
        else {
            return;
        };
        let (site, activity) = (node.site, node.site.id);
        let condition = self.condition(repeat.condition);
        if let (Some(text), Err(_)) = (repeat.condition, &condition) {
            let text = format!(
                "its loop condition {} is not evaluated{}, so the sender decides",
                quoted(text.text),
                self.why_not(text)
            );
            self.report.assume(site, Topic::Condition, text);
        }
        let counter = repeat
            .maximum
            .and_then(|maximum| counter(&mut self.draft.data, maximum, site, &mut self.report));

        let draft = &mut self.draft;
        let test = draft.imply_gateway(site, "test");
        let exit = draft.imply_gateway(site, "exit");
        // A loop's own arcs are added after those of the activity have been moved aside.
        let incoming = std::mem::take(&mut draft.row(activity).pre);
        draft.move_outgoing(activity, &exit);
        let again = draft.join(activity, "repeat", &test, activity);
        let done = draft.join(activity, "done", &test, &exit);
        let ways = match condition {
            Ok(condition) => Ways::Conditional(vec![(again, condition)]),
            Err(why) => Ways::Open {
                arcs: vec![again],
                reason: why.reason(),
            },
        };
        draft.row(&test).split = Some(Split {
            exclusive: true,
            ways,
            default: Some(done),
        });

        let first = |check: &str| if repeat.test_before { check } else { activity }.to_owned();
        let Some(Counter {
            reset,
            count,
            is_below,
        }) = counter
        else {
            draft.join(activity, "ran", activity, &test);
            return draft.row(&first(&test)).pre.extend(incoming);
        };
        let reset = self.draft.imply_script(site, "reset", reset);
        let count = self.draft.imply_script(site, "count", count);
        let draft = &mut self.draft;
        let limit = draft.imply_gateway(site, "limit");
        draft.row(&reset).pre = incoming;
        draft.join(activity, "entered", &reset, &first(&limit));
        draft.join(activity, "ran", activity, &count);
        draft.join(activity, "counted", &count, &limit);
        let ways = Ways::Conditional(vec![(
            draft.join(activity, "below", &limit, &test),
            is_below,
        )]);
        let default = Some(draft.join(activity, "spent", &limit, &exit));
        draft.row(&limit).split = Some(Split {
            exclusive: true,
            ways,
            default,
        });
    }
}

/// What a loop does with its hidden variable.
struct Counter {
    reset: Script,
    count: Script,
    is_below: Condition,
}

/// Declares a variable that counts up to `maximum`.
fn counter(
    data: &mut Declarations,
    maximum: u64,
    site: Location,
    report: &mut Report,
) -> Option<Counter> {
    if data.variables.len() >= MAX_INDEX {
        let message =
            format!("its loopMaximum needs a variable, and its scope already has {MAX_INDEX}");
        report.refuse(site, message, "move the activity into a sub-process");
        return None;
    }
    let is_free = |name: &String| {
        let variables = data.variables.iter().map(|variable| &variable.name);
        variables
            .chain(data.enums.iter().map(|declared| &declared.name))
            .all(|taken| taken != name)
    };
    let name = (1..).map(|number| format!("$loop{number}")).find(is_free)?;
    data.variables.push(Parameter {
        name: name.clone(),
        ty: Type::Uint(256),
    });
    let scope = Scope {
        data,
        enclosing: &[],
    };
    let own = "the reader's own scripts are valid";
    Some(Counter {
        reset: scope.script(&format!("{name} = 0;")).expect(own),
        count: scope.script(&format!("{name} += 1;")).expect(own),
        is_below: scope.condition(&format!("{name} < {maximum}")).expect(own),
    })
}
