//! Checks that the variables which a scope shares with others are there when it runs.

use std::collections::BTreeSet;

use instar_core::encoding::MAX_REACH;

use super::Drafts;
use super::data::around;
use super::scope::Context;
use crate::assumption::Topic;
use crate::graph::ScopeId;
use crate::report::Report;

/// Why an instance may find no instance of a scope around it.
enum Miss {
    TooFar,
    /// A compensation handler runs under its throw, and not where it is drawn.
    Ended,
}

fn miss(Context { graph, plan, .. }: Context, scope: ScopeId, holder: ScopeId) -> Option<Miss> {
    let mut level = BTreeSet::from([scope]);
    for _ in 0..MAX_REACH {
        if level.iter().any(|it| graph.scopes[*it].parent.is_none()) {
            return Some(Miss::Ended);
        }
        let sites = level.iter().filter_map(|it| plan.sites.get(it)).flatten();
        level = sites
            .map(|(scope, _)| *scope)
            .filter(|it| *it != holder)
            .collect();
    }
    let is_top = |it: &ScopeId| graph.scopes[*it].parent.is_none();
    (!level.is_empty()).then(|| {
        if level.iter().all(is_top) {
            Miss::Ended
        } else {
            Miss::TooFar
        }
    })
}

pub(super) fn check(context: Context, drafts: &Drafts, report: &mut Report) {
    for (&scope, draft) in drafts {
        let site = context.graph.scopes[scope].site;
        let is_around = |holder: &ScopeId| around(context.graph, scope).any(|it| it == *holder);
        for (holder, name) in draft.outer.values().filter(|(it, _)| is_around(it)) {
            let id = &context.graph.scopes[*holder].label.id;
            match miss(context, scope, *holder) {
                Some(Miss::TooFar) if report.problems.is_empty() => {
                    let message = format!(
                        "it needs a variable of {id}, which is more than {MAX_REACH} scopes further out"
                    );
                    report.refuse(site, message, "nest it less deeply");
                }
                Some(Miss::Ended) => {
                    let name = name
                        .rsplit_once('.')
                        .filter(|_| name.starts_with('#'))
                        .map_or(&**name, |it| it.1);
                    let text = format!(
                        "it may compensate after {id} has ended, whose `{name}` is then gone and reads as zero"
                    );
                    report.assume(site, Topic::Compensation, text);
                }
                _ => {}
            }
        }
    }
}
