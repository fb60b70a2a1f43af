//! Makes a failure as small as it can be.
//!
//! Every model shrinks as rows, since any row can be taken away or changed and leave a model. The
//! trace is kept by ids (`moves`), so that it follows the edits (`shortcuts`, `edits`, `code`). An edit stays if the
//! failure is then smaller and still there. The result is drawn as BPMN, and shrunk again as drawn.

mod code;
mod edits;
mod moves;
mod shortcuts;
mod surgery;

use std::collections::BTreeSet;
use std::ops::Range;

use instar_core::encoding::{Label, Model, NodeParts};
use instar_core::oracle::Rule;
use instar_core::step::{Outcome, Stop};
use instar_generate::budget::{self, Edge};
use instar_generate::diagram::Diagram;
use instar_models::rows::Rows;

use self::moves::Move;
use super::triage::PLUMBING;
use super::{Failure, Testbed, governed, saved};

/// How many candidates one failure may cost. Most take a few hundred.
const MAX_ATTEMPTS: usize = 10_000;

/// A change to the nodes of a model. It may leave them malformed, or as they were.
pub(super) type Edit = Box<dyn Fn(&mut Vec<NodeParts>)>;

const EDITS: [fn(&Model) -> Vec<Edit>; 4] = [
    edits::removals,
    code::removals,
    edits::simplifications,
    code::simplifications,
];

/// A failure, and what to write so that its model is read.
pub(super) struct Shrunk {
    pub(super) failure: Failure,
    pub(super) form: Form,
}

pub(super) enum Form {
    Diagram(Diagram),
    Rows(Rows),
    /// The models of a governed trace, as BPMN if it fails so too.
    GovernedTrace(Option<Vec<Diagram>>),
    /// Its scripts pass a limit of the language once they are written in full.
    Unwritable,
}

impl Shrunk {
    /// BPMN before rows, then the fewest steps down to one after the start, then the fewest elements.
    pub(super) fn size(&self) -> impl Ord + use<> {
        let Failure {
            model,
            trace,
            governed,
            ..
        } = &self.failure;
        let steps = governed
            .as_ref()
            .map_or(trace.len(), |governed| governed.steps.len());
        (
            !matches!(self.form, Form::Diagram(_) | Form::GovernedTrace(Some(_))),
            steps.max(2),
            model.elements().count(),
            steps,
        )
    }
}

pub(super) fn shrink(testbed: &mut dyn Testbed, failure: Failure) -> Shrunk {
    let failure = governed::shrink(testbed, failure);
    let Some(governed) = &failure.governed else {
        return shrink_trace(testbed, failure);
    };
    match governed.drawn(testbed) {
        Some((diagrams, failure)) => Shrunk {
            failure,
            form: Form::GovernedTrace(Some(diagrams)),
        },
        None => Shrunk {
            failure,
            form: Form::GovernedTrace(None),
        },
    }
}

fn shrink_trace(testbed: &mut dyn Testbed, failure: Failure) -> Shrunk {
    let is_out = |outcome: &Outcome| *outcome == Err(Stop::OutOfBudget);
    let (ours, theirs) = (&failure.mismatch.oracle.outcome, &failure.mismatch.outcome);
    let steps = instar_generate::walk(&failure.model, &failure.timed);
    let rules = steps
        .flat_map(|(.., transition)| transition.rules)
        .chain(PLUMBING);
    let mut shrinker = Shrinker {
        testbed,
        rules: rules.collect(),
        edge: match (is_out(ours), theirs.as_ref().map(is_out)) {
            (true, Some(false)) => Some(Edge::Beyond),
            (false, Some(true)) => Some(Edge::Within),
            _ => None,
        },
        attempts: 0,
        draws: false,
        history: Vec::new(),
    };
    if shrinker.edge.is_some() {
        shrinker.rules.insert(Rule::RunScript);
    }
    let original = Specimen::new(&failure, shrinker.edge);
    shrinker
        .history
        .push((original.source.clone(), original.moves.clone()));
    let first = shrinker.relabelled(&original.source, &original.moves);
    let rows = shrinker.minimise(first.unwrap_or(original));

    // The smallest rows may have lost what BPMN needs to fail, so go back until a drawing does.
    (shrinker.draws, shrinker.attempts) = (true, 0);
    let history = std::mem::take(&mut shrinker.history);
    let drawn = (history.iter().rev()).find_map(|(model, moves)| shrinker.relabelled(model, moves));
    let Some(mut drawn) = drawn.map(|drawn| shrinker.minimise(drawn)) else {
        return rows.shrunk;
    };
    // What drawing had to add can be edited only once it has been read back as rows.
    loop {
        let read = Specimen::new(&drawn.shrunk.failure, shrinker.edge);
        let again = shrinker.relabelled(&read.source, &read.moves);
        match again.map(|again| shrinker.minimise(again)) {
            Some(smaller) if smaller.shrunk.size() < drawn.shrunk.size() => drawn = smaller,
            _ => return drawn.shrunk,
        }
    }
}

/// A failure, and what it was made from.
struct Specimen {
    /// Without ballast, and not drawn.
    source: Model,
    moves: Vec<Move>,
    shrunk: Shrunk,
}

impl Specimen {
    fn new(failure: &Failure, edge: Option<Edge>) -> Self {
        let model = relabel(&failure.model);
        Self {
            moves: moves::of(&model, &failure.timed),
            source: if edge.is_some() {
                budget::lighten(&model)
            } else {
                model
            },
            shrunk: Shrunk {
                failure: failure.clone(),
                form: Form::Unwritable,
            },
        }
    }

    fn size(&self) -> impl Ord + use<> {
        let arcs = self
            .shrunk
            .failure
            .model
            .nodes()
            .map(|(_, node)| node.parts().arcs.len());
        let source: usize = parts(&self.source).iter_mut().map(edits::weight).sum();
        let moves: usize = self.moves.iter().map(Move::weight).sum();
        let is_unwritable = matches!(self.shrunk.form, Form::Unwritable);
        (
            is_unwritable,
            self.shrunk.size(),
            arcs.sum::<usize>(),
            source,
            moves,
        )
    }
}

struct Shrinker<'b> {
    testbed: &'b mut dyn Testbed,
    /// What the original trace fired. A failing step with any other rule could be showing another fault.
    rules: BTreeSet<Rule>,
    /// Where to keep the last step, if the two sides differ on whether it is within the budget.
    edge: Option<Edge>,
    attempts: usize,
    /// Whether a candidate has to fail as BPMN.
    draws: bool,
    /// What each failure so far was made from, the smallest last.
    history: Vec<(Model, Vec<Move>)>,
}

impl Shrinker<'_> {
    fn minimise(&mut self, mut best: Specimen) -> Specimen {
        loop {
            let before = best.size();
            self.exhaust(
                &mut best,
                |best| moves::simpler(&best.moves),
                |best, moves| Some((best.source.clone(), moves.clone())),
            );
            self.exhaust(
                &mut best,
                |best| shortcuts::shortcuts(&best.source, &best.moves),
                |best, (edit, moves)| Some((apply(&best.source, edit)?, moves.clone())),
            );
            for edits in EDITS {
                self.exhaust(
                    &mut best,
                    |best| edits(&best.source),
                    |best, edit| Some((apply(&best.source, edit)?, best.moves.clone())),
                );
            }
            if best.size() == before {
                return self.relabelled(&best.source, &best.moves).unwrap_or(best);
            }
        }
    }

    /// Tries each of a list of changes. The list is made again after a success, and goes on from the same place.
    fn exhaust<C>(
        &mut self,
        best: &mut Specimen,
        list: impl Fn(&Specimen) -> Vec<C>,
        change: impl Fn(&Specimen, &C) -> Option<(Model, Vec<Move>)>,
    ) {
        let (mut changes, mut next) = (list(best), 0);
        while next < changes.len() && self.attempts < MAX_ATTEMPTS {
            let candidate = change(best, &changes[next]);
            match candidate.and_then(|(model, moves)| self.attempt(&model, &moves)) {
                Some(smaller) if smaller.size() < best.size() => {
                    self.history
                        .push((smaller.source.clone(), smaller.moves.clone()));
                    *best = smaller;
                    changes = list(best);
                }
                _ => next += 1,
            }
        }
    }

    fn attempt(&mut self, model: &Model, moves: &[Move]) -> Option<Specimen> {
        self.attempts += 1;
        // Reading the scripts back rejects what an edit has left ill typed.
        let source = Rows::of(model).model().ok()?;
        let (mut form, mut model) = self.realise(&source)?;
        let trace = moves::resolve(&model, moves);
        if let Some((at, units)) = self
            .edge
            .and_then(|edge| budget::weigh(&model, &trace, edge))
        {
            let mut waiting = source.elements().filter(|(_, row)| row.waits());
            let (at, _) = waiting.find(|(_, row)| row.label.id == model[at].label.id)?;
            (form, model) = self.realise(&budget::load(&source, at, units))?;
        }
        let failure = Failure::find(self.testbed, &model, &trace)?;
        let mut rules = failure.mismatch.oracle.rules.iter();
        rules
            .all(|rule| self.rules.contains(rule))
            .then(|| Specimen {
                source,
                moves: moves::of(&failure.model, &failure.timed),
                shrunk: Shrunk { failure, form },
            })
    }

    fn realise(&self, source: &Model) -> Option<(Form, Model)> {
        if !self.draws {
            return Some((Form::Rows(Rows::of(source)), source.clone()));
        }
        let diagram = saved::draw(source)?;
        let model = diagram.model().ok()?;
        Some((Form::Diagram(diagram), model))
    }

    /// The same failure with no gaps in its ids, if it is one.
    fn relabelled(&mut self, source: &Model, moves: &[Move]) -> Option<Specimen> {
        let (model, trace) = (relabel(source), moves::resolve(source, moves));
        self.attempt(&model, &moves::of(&model, &trace))
    }
}

pub(super) fn parts(model: &Model) -> Vec<NodeParts> {
    model
        .nodes()
        .map(|(_, node)| node.parts().clone())
        .collect()
}

/// The model after an edit, without the nodes that nothing runs, if it is well formed and another.
fn apply(model: &Model, edit: &Edit) -> Option<Model> {
    let mut nodes = parts(model);
    edit(&mut nodes);
    surgery::drop_unused_nodes(&mut nodes);
    let ties = surgery::ties_by_name(model, &nodes);
    Model::tied(nodes, ties)
        .ok()
        .filter(|edited| edited != model)
}

/// Every edit that makes a model smaller or plainer.
pub(super) fn smaller_edits(model: &Model) -> Vec<Edit> {
    EDITS.iter().flat_map(|edits| edits(model)).collect()
}

/// As [`apply`], if the scripts are still well typed.
pub(super) fn edited(model: &Model, edit: &Edit) -> Option<Model> {
    Rows::of(&apply(model, edit)?).model().ok()
}

/// Gives everything a short id of its own. The BPMN reader orders by id, so ids ascend as indexes do.
pub(super) fn relabel(model: &Model) -> Model {
    fn number<'l>(prefix: &str, labels: impl Iterator<Item = &'l mut Label>) {
        let labels = Vec::from_iter(labels);
        let width = labels.len().to_string().len();
        for (number, label) in (1..).zip(labels) {
            *label = Label::new(format!("{prefix}{number:0width$}"));
        }
    }

    let mut nodes = parts(model);
    number("Process", nodes.iter_mut().map(|node| &mut node.label));
    number("F", nodes.iter_mut().flat_map(|node| &mut node.arcs));
    let rows = nodes.iter_mut().flat_map(|node| &mut node.elements);
    number("E", rows.map(|row| &mut row.label));
    Model::tied(nodes, model.ties()).expect("no rule reads a label")
}

/// All of `0..count`, then its halves, its quarters and so on, down to each member alone.
pub(super) fn chunks(count: usize) -> impl Iterator<Item = Range<usize>> {
    let sizes = std::iter::successors(Some(count), |size| (*size > 1).then(|| size.div_ceil(2)));
    sizes.filter(|size| *size > 0).flat_map(move |size| {
        (0..count)
            .step_by(size)
            .map(move |first| first..count.min(first + size))
    })
}
