//! The templates of Declare, each as a small automaton over the tasks of a run.

use instar_core::encoding::{ElementRef, Kind, Model};
use rustc_hash::FxHashSet;

/// A template, over a first activity *A* and for most a second *B*.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Template {
    /// A occurs at least so often.
    Existence(u16),
    /// A occurs less often than this.
    Absence(u16),
    /// A occurs just so often.
    Exactly(u16),
    /// A is the first.
    Init,
    /// A is the last.
    End,
    /// A or B occurs.
    Choice,
    /// A or B occurs, and not both.
    ExclusiveChoice,
    /// If A occurs, so does B.
    RespondedExistence,
    /// Both occur, or neither.
    CoExistence,
    /// Each A has a B after it.
    Response,
    /// Each B has an A before it.
    Precedence,
    /// Both of those.
    Succession,
    /// Each A has a B after it, before the next A.
    AlternateResponse,
    /// Each B has an A before it, since the last B.
    AlternatePrecedence,
    /// Both of those.
    AlternateSuccession,
    /// Each A has a B right after it.
    ChainResponse,
    /// Each B has an A right before it.
    ChainPrecedence,
    /// Both of those.
    ChainSuccession,
    /// They do not both occur.
    NotCoExistence,
    /// No B comes after an A.
    NotSuccession,
    /// No B comes right after an A.
    NotChainSuccession,
}

/// The state of a template's automaton.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Memory(pub u32);

impl Memory {
    /// That of an empty trace.
    pub const START: Self = Self(0);
    /// Whatever follows, the trace breaks the claim.
    pub const BROKEN: Self = Self(u32::MAX);
    /// Whatever follows, it meets it.
    pub const KEPT: Self = Self(u32::MAX - 1);
}

impl Template {
    /// Whether it is over one activity.
    pub fn is_unary(self) -> bool {
        use Template::{Absence, End, Exactly, Existence, Init};
        matches!(self, Existence(_) | Absence(_) | Exactly(_) | Init | End)
    }

    /// Whether tasks that it does not name can change its verdict.
    pub fn minds_neighbours(self) -> bool {
        use Template::*;
        matches!(
            self,
            Init | End | ChainResponse | ChainPrecedence | ChainSuccession | NotChainSuccession
        )
    }

    /// The state after a task that is A, B or neither. Only a template that minds neighbours allows it to be both.
    pub fn next(self, memory: Memory, a: bool, b: bool) -> Memory {
        use Template::*;
        let Memory(state) = memory;
        // A template remembers a count, which of the two it has seen, or whether an A is open.
        let (count, seen) = (
            state.saturating_add(a.into()),
            state | u32::from(a) | u32::from(b) << 1,
        );
        let is_open = state == 1;
        let open = Memory((a || (is_open && !b)).into());
        match self {
            _ if memory == Memory::BROKEN || memory == Memory::KEPT => memory,
            Existence(n) if count >= n.into() => Memory::KEPT,
            Absence(n) if count >= n.into() => Memory::BROKEN,
            Exactly(n) if count > n.into() => Memory::BROKEN,
            Existence(_) | Absence(_) | Exactly(_) => Memory(count),
            Init | Precedence if a => Memory::KEPT,
            Init => Memory::BROKEN,
            Precedence if b => Memory::BROKEN,
            Choice if a || b => Memory::KEPT,
            Precedence | Choice => memory,
            RespondedExistence if b => Memory::KEPT,
            CoExistence if seen == 3 => Memory::KEPT,
            ExclusiveChoice | NotCoExistence if seen == 3 => Memory::BROKEN,
            RespondedExistence | CoExistence | ExclusiveChoice | NotCoExistence => Memory(seen),
            Succession if b && state == 0 => Memory::BROKEN,
            Succession if b => Memory(2),
            NotSuccession | NotChainSuccession if b && is_open => Memory::BROKEN,
            Succession | NotSuccession => Memory(if a { 1 } else { state }),
            AlternateResponse | AlternateSuccession if a && is_open => Memory::BROKEN,
            AlternatePrecedence | AlternateSuccession if b && !is_open => Memory::BROKEN,
            Response | AlternateResponse | AlternatePrecedence | AlternateSuccession => open,
            ChainResponse | ChainSuccession if is_open && !b => Memory::BROKEN,
            ChainPrecedence | ChainSuccession if b && !is_open => Memory::BROKEN,
            End | ChainResponse | ChainPrecedence | ChainSuccession | NotChainSuccession => {
                Memory(a.into())
            }
        }
    }

    /// Whether a trace that ends in this state meets it.
    pub fn accepts(self, memory: Memory) -> bool {
        use Template::*;
        let Memory(state) = memory;
        match self {
            _ if memory == Memory::BROKEN || memory == Memory::KEPT => memory == Memory::KEPT,
            Existence(n) | Exactly(n) => state == n.into(),
            Absence(n) => state < n.into(),
            Init | End | Choice | ExclusiveChoice => state != 0,
            RespondedExistence | CoExistence => state == 0,
            Response | Succession | AlternateResponse | AlternateSuccession | ChainResponse
            | ChainSuccession => state != 1,
            Precedence | AlternatePrecedence | ChainPrecedence | NotCoExistence | NotSuccession
            | NotChainSuccession => true,
        }
    }
}

/// A template over the elements of one model.
#[derive(Clone, Debug)]
pub struct Constraint {
    /// The template.
    pub template: Template,
    /// The elements that count as A, and those that count as B.
    pub activities: [Vec<ElementRef>; 2],
}

impl Constraint {
    /// Whether the element is A or B.
    pub fn names(&self, at: ElementRef) -> bool {
        self.activities.iter().any(|it| it.contains(&at))
    }

    /// Whether the element is A or B, or runs a node in which one is.
    pub fn names_within(&self, model: &Model, at: ElementRef) -> bool {
        let (mut pending, mut seen) = (vec![at], FxHashSet::default());
        while let Some(at) = pending.pop() {
            match model[at].kind {
                Kind::SubProcess { child: node, .. } if seen.insert(node) => {
                    pending.extend(
                        model[node]
                            .elements()
                            .map(|(element, _)| ElementRef { node, element }),
                    );
                }
                _ if self.names(at) => return true,
                _ => {}
            }
        }
        false
    }

    /// Whether a completion of the element is in the trace, as is that of every task which is checked in, and of all that is named.
    pub fn sees(&self, model: &Model, at: ElementRef) -> bool {
        matches!(model[at].kind, Kind::Task { waits: true, .. }) || self.names(at)
    }

    /// The tasks that it names which pass by themselves, within a step.
    pub fn automatic(&self, model: &Model) -> Vec<ElementRef> {
        let named = self.activities.iter().flatten().copied();
        named
            .filter(|at| matches!(model[*at].kind, Kind::Task { waits: false, .. }))
            .collect()
    }

    /// The state after the element is done.
    pub fn after(&self, model: &Model, memory: Memory, at: ElementRef) -> Memory {
        let [a, b] = self.activities.each_ref().map(|it| it.contains(&at));
        match self.sees(model, at) {
            true => self.template.next(memory, a, b),
            false => memory,
        }
    }
}
