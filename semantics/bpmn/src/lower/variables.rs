//! Warns of declared variables that will not hold what their author expects.

use instar_core::encoding::VariableIndex;
use instar_core::script::{Expr, ExprKind, Place, Statement};
use rustc_hash::FxHashSet;

use super::Drafts;
use super::data::around;
use super::draft::{Draft, Ways};
use super::scope::Context;
use crate::report::Report;

/// The variables that a draft reads, and those that it sets.
fn uses(draft: &Draft) -> [Vec<VariableIndex>; 2] {
    let rows = || draft.rows.values();
    let (mut read, mut set) = (
        Vec::from_iter(rows().flat_map(|row| &row.exports).copied()),
        Vec::new(),
    );
    let mut note_reads = |expr: &Expr| {
        expr.walk(&mut |inner| {
            if let ExprKind::Read(Place::Variable(variable)) = inner.kind {
                read.push(variable);
            }
        });
    };
    let scripts = rows()
        .flat_map(|row| &row.script)
        .chain(&draft.data.initialiser);
    for statement in scripts.flat_map(|script| &script.body) {
        statement.walk(&mut |inner| {
            note_reads(inner.expr());
            if let Statement::Assign(Place::Variable(variable), _) = inner {
                set.push(*variable);
            }
        });
    }
    for split in rows().flat_map(|row| &row.split) {
        if let Ways::Conditional(ways) = &split.ways {
            ways.iter()
                .for_each(|(_, condition)| note_reads(&condition.expr));
        }
    }
    [read, set]
}

pub(super) fn check(context: Context, drafts: &Drafts, report: &mut Report) {
    let [mut read, mut set] = [FxHashSet::default(), FxHashSet::default()];
    for (scope, draft) in drafts {
        let held = |index: VariableIndex| match draft.outer.get(&index) {
            Some((holder, name)) => (*holder, name),
            None => (*scope, &draft.data.variables[usize::from(index.0)].name),
        };
        let [reads, sets] = uses(draft);
        read.extend(reads.into_iter().map(held));
        set.extend(sets.into_iter().map(held));
    }
    let declared = |scope: usize| &context.declared[scope].data.variables;
    for (scope, variable) in drafts
        .keys()
        .flat_map(|scope| declared(*scope).iter().map(|it| (*scope, it)))
    {
        let (name, site) = (&variable.name, context.graph.scopes[scope].site);
        if around(context.graph, scope)
            .flat_map(declared)
            .any(|it| it.name == *name)
        {
            let message = format!(
                "its variable {name} hides one of the scope around it, and does not get that value"
            );
            report.advise(site, message, "give it another name");
        }
        if read.contains(&(scope, name)) && !set.contains(&(scope, name)) {
            let zero = variable.ty.show(&variable.ty.zero());
            let message =
                format!("its variable {name} is read and never set, so it is always {zero}");
            report.advise(
                site,
                message,
                "let a task set it, or give it an initialiser",
            );
        }
    }
}
