//! Warns of variables that will not hold what their author expects.

use std::collections::BTreeSet;

use instar_core::script::{Expr, ExprKind, Place, Statement};

use super::draft::Ways;
use super::scope::Lowering;

impl Lowering<'_, '_> {
    pub(super) fn check_variables(&mut self) {
        let (mut read, mut set) = (BTreeSet::new(), BTreeSet::new());
        let rows = || self.draft.rows.values();
        read.extend(
            rows()
                .flat_map(|row| &row.exports)
                .map(|variable| variable.0),
        );
        let mut note_reads = |expr: &Expr| {
            expr.walk(&mut |inner| {
                if let ExprKind::Read(Place::Variable(variable)) = inner.kind {
                    read.insert(variable.0);
                }
            });
        };
        let scripts = rows()
            .flat_map(|row| &row.script)
            .chain(&self.draft.data.initialiser);
        for statement in scripts.flat_map(|script| &script.body) {
            statement.walk(&mut |inner| {
                note_reads(inner.expr());
                if let Statement::Assign(Place::Variable(variable), _) = inner {
                    set.insert(variable.0);
                }
            });
        }
        for split in rows().flat_map(|row| &row.split) {
            if let Ways::Conditional(ways) = &split.ways {
                ways.iter()
                    .for_each(|(_, condition)| note_reads(&condition.expr));
            }
        }
        for (index, variable) in (0..=u8::MAX).zip(&self.draft.data.variables) {
            let (name, site) = (&variable.name, self.scope.site);
            if self.data.is_declared_outside(name) {
                let message = format!(
                    "its variable {name} hides one of the scope around it, and does not get that value"
                );
                self.report.advise(site, message, "give it another name");
            }
            if read.contains(&index) && !set.contains(&index) {
                let zero = variable.ty.show(&variable.ty.zero());
                let message =
                    format!("its variable {name} is read and never set, so it is always {zero}");
                self.report.advise(
                    site,
                    message,
                    "let a task set it, or give it an initialiser",
                );
            }
        }
    }
}
