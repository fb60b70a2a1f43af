//! Puts the scripts of the plan where they run: in the row of their flow node `A`, or around it.
//!
//! ```text
//! in → A#before → A → A#after → out
//!                 └─ A#completed ─┘
//! ```
//!
//! What happens as an instance begins or ends goes into the node that the instance runs.

use instar_core::encoding::{Code, Kind, Label, Trigger};
use instar_core::script::build::{self, read, truth};
use instar_core::script::{ExprKind, Place, Script, Statement, Type, UnaryOp};

use super::draft::{Attachment, CALL, Draft, Row, Shape, implied};
use super::scope::Lowering;
use super::starts::row_id;
use crate::dataflow::{Key, Moment, Work};
use crate::graph::{EventPosition, FlowNode, NodeKind};
use crate::problem::Location;

/// With more, a step's inputs could not be checked on the chain.
const MAX_IMPORTS: usize = 16;

/// Both scripts as one. What the second does with its imports comes before all of the first.
fn merged(first: Option<Script>, second: Option<Script>) -> Option<Script> {
    let (mut a, mut b) = match (first, second) {
        (Some(a), Some(b)) => (a, b),
        (a, b) => return a.or(b),
    };
    let [own, theirs] = [&a, &b].map(|it| u8::try_from(it.imports.len()).unwrap_or(u8::MAX));
    let stores_import = |statement: &&Statement| {
        let mut found = false;
        statement.expr().walk(&mut |it| {
            found |= matches!(it.kind, ExprKind::Read(Place::Local(n)) if n < theirs)
        });
        found && matches!(statement, Statement::Assign(..))
    };
    let stores = b.body.iter().take_while(stores_import).count();
    let renumber = |script: &mut Script, imports: u8, [of_imports, of_others]: [u8; 2]| {
        let mut shift = |place: &mut Place| {
            if let Place::Local(n) = place {
                *n = n.saturating_add(if *n < imports { of_imports } else { of_others });
            }
        };
        script
            .body
            .iter_mut()
            .for_each(|it| it.relocate(&mut shift));
    };
    renumber(&mut b, theirs, [own, a.locals]);
    renumber(&mut a, own, [0, theirs]);
    b.body.splice(stores..stores, a.body);
    Some(Script {
        imports: [a.imports, b.imports].concat(),
        locals: a.locals.saturating_add(b.locals),
        body: b.body,
        source: format!("{} {}", a.source, b.source).trim().to_owned(),
    })
}

/// `if (test) { script }`
fn only_if(test: instar_core::script::Expr, script: Script) -> Script {
    Script {
        body: vec![Statement::If(test, script.body, Vec::new())],
        ..script
    }
}

/// Where the script of [`Moment::Done`] goes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Home {
    Before,
    Row,
    After,
}

impl<'g, 'a> Lowering<'g, 'a> {
    pub(super) fn key(&self, node: &FlowNode<'a>) -> Key<'a> {
        (self.id, node.site.id)
    }

    pub(super) fn work(&self, node: &FlowNode<'a>, moment: Moment) -> Option<&'g Work> {
        self.context.plan.scripts.get(&(self.key(node), moment))
    }

    fn planned(&mut self, key: Key<'a>, moment: Moment) -> Option<Script> {
        let work = self.context.plan.scripts.get(&(key, moment))?;
        Some(self.script_of(work))
    }

    /// Whether a token that reaches the node's row has come through a script of the reader's.
    pub(super) fn has_hook_before(&self, node: &FlowNode<'a>) -> bool {
        !self.is_passive(node)
            && (self.work(node, Moment::Before).is_some() || self.is_watched(node))
    }

    /// Whether a script before it would keep it from waiting with others on one arc, or no arc leads to it.
    fn is_passive(&self, node: &FlowNode) -> bool {
        matches!(&node.kind, NodeKind::Event(it) if !matches!(it.place, EventPosition::Throw | EventPosition::End))
    }

    pub(super) fn add_hooks(&mut self, node: &FlowNode<'a>) {
        let (id, key, site) = (row_id(node), self.key(node), node.site);
        let home = match self.draft.rows.get(&id).map(|row| &row.shape) {
            None => return,
            Some(Shape::Plain(Kind::Task { .. })) => Home::Row,
            Some(Shape::Plain(Kind::Start(_))) if self.id == self.context.root => Home::Row,
            Some(Shape::Plain(Kind::Throw { .. })) => Home::Before,
            Some(_) => Home::After,
        };
        let [mut before, mut done, mut after] =
            [Moment::Before, Moment::Done, Moment::After].map(|it| self.planned(key, it));
        let [to_begin, to_be_done, to_complete] = self.undo_hooks(node);
        (before, after) = (merged(before, to_begin), merged(after, to_complete));
        done = merged(merged(done, to_be_done), self.sending(node));
        if self.is_passive(node) {
            done = merged(before.take(), done);
        }
        match home {
            Home::Before => before = merged(before, done),
            Home::Row => self.add_to_row(&id, site, done),
            Home::After => after = merged(done, after),
        }
        if let Some(slot) = self.context.plan.counters.get(&key) {
            self.draft.row(&id).counter = Some(self.index(slot));
        }
        if let Some(script) = merged(before, self.rearm(node)) {
            let hook = self.draft.imply_script(site, "before", script);
            self.draft.move_incoming(&id, &hook);
            self.draft.join(site.id, "prepared", &hook, &id);
        }
        let completed = self.add_completion(node);
        if let Some(script) = after.or(completed.as_ref().map(|_| Script::default())) {
            let hook = self.draft.imply_script(site, "after", script);
            self.draft.move_outgoing(&id, &hook);
            let sources = Vec::from_iter([id.as_str()].into_iter().chain(completed.as_deref()));
            self.draft
                .arc(Label::new(implied(site.id, "finished")), &sources, &[&hook]);
        }
    }

    fn add_to_row(&mut self, id: &str, site: Location, script: Option<Script>) {
        let row = self.draft.row(id);
        row.script = merged(row.script.take(), script);
        if row
            .script
            .as_ref()
            .is_some_and(|it| it.imports.len() > MAX_IMPORTS)
        {
            let message = format!("it asks for more than {MAX_IMPORTS} values");
            self.report.refuse(site, message, "split the task in two");
        }
    }

    /// Ends a multi-instance activity once it is complete, by an event whose id this returns.
    fn add_completion(&mut self, node: &FlowNode<'a>) -> Option<String> {
        let is_complete = self.index(self.context.plan.completions.get(&self.key(node))?);
        let row = self.draft.row(node.site.id);
        // All the instances of such a task are done at one go, so no event could come between them.
        if let Shape::Plain(Kind::Task { waits: false, .. }) = row.shape {
            let goes_on =
                build::unary(UnaryOp::Not, read(Place::Variable(is_complete), Type::Bool));
            row.script = row.script.take().map(|script| only_if(goes_on, script));
            return None;
        }
        let id = implied(node.site.id, "completed");
        let shape = Shape::Catch {
            attachment: Attachment::Boundary {
                host: node.site.id.to_owned(),
                interrupting: true,
            },
            trigger: Trigger::Conditional,
            code: Code::NONE,
            waits: false,
        };
        self.draft.add(Row {
            script: Some(Script::default()),
            exports: vec![is_complete],
            ..Row::new(Label::new(&id), node.site, shape)
        });
        Some(id)
    }

    pub(super) fn add_entry_and_exit(&mut self) {
        let (context, site) = (self.context, self.scope.site);
        if let Some(script) = self.planned((self.id, ""), Moment::Done) {
            self.add_to_row(&implied(site.id, super::starts::BEGIN), site, Some(script));
        }
        let sites = context
            .plan
            .sites
            .get(&self.id)
            .map_or(&[][..], Vec::as_slice);
        let mut finaliser = None;
        for &key in sites {
            let [mut entry, mut exit] =
                [Moment::Entry, Moment::Exit].map(|it| self.planned(key, it));
            if sites.len() > 1 && exit.is_some() {
                let flag =
                    Place::Variable(self.own_variable(&format!("#{}.called", key.1), &Type::Bool));
                let set = Script {
                    body: vec![Statement::Assign(flag, truth(true))],
                    ..Script::default()
                };
                (entry, exit) = (
                    merged(entry, Some(set)),
                    exit.map(|it| only_if(read(flag, Type::Bool), it)),
                );
            }
            finaliser = merged(finaliser, exit);
            // A start of the case may ask for inputs, which a call does not give.
            let script = entry.or((self.id == context.root)
                .then(Script::default)
                .filter(|_| self.start_has_script()));
            match script {
                Some(script) if self.scope.parent.is_none() => {
                    let caller = context.graph.scopes[key.0].nodes[key.1].site;
                    let link = self.draft.imply(caller, CALL, Kind::Link);
                    self.draft.row(&link).script = Some(script);
                    self.draft.callers.push(key.1);
                }
                script => {
                    self.draft.data.initialiser = merged(self.draft.data.initialiser.take(), script)
                }
            }
        }
        let finaliser = merged(finaliser, self.handing_over());
        if finaliser.is_some() {
            let link = self.draft.imply(site, "ending", Kind::Link);
            self.draft.row(&link).script = finaliser;
        }
    }

    fn start_has_script(&self) -> bool {
        (self.draft.entries.iter()).any(|id| self.draft.rows[id].script.is_some())
    }
}

/// Leads from the row of each call to the one entry that the draft has by now.
pub(super) fn lead_calls_in(draft: &mut Draft) {
    for caller in draft.callers.clone() {
        let entry = draft.entries[0].clone();
        draft.join(caller, "called", &implied(caller, CALL), &entry);
    }
}
