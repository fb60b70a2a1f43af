//! Well-formed IFlow rows, with all that `SPEC.md` allows and no BPMN file gives.
//!
//! An arc may have several sources, several waiting consumers or none of either. Any element may be a
//! choice or the entry of its node, and any node the child of any sub-process.

use arbitrary::Unstructured;
use instar_core::encoding::{
    ArcIndex, Arcs, Branches, Catch, Choice, Code, Element, ElementIndex, Gateway, Instances, Kind,
    Label, MAX_INDEX, Model, NodeIndex, NodeParts, Position, SubProcessKind, TaskKind, Trigger,
};
use instar_core::script::Declarations;
use instar_core::solidity::{Documentation, Scope};

use crate::script::Variables;
use crate::{Choose, Options, limits};

const WELL_TYPED: &str = "generated Solidity is well typed";

/// The last is for throwers alone.
const TRIGGERS: [Trigger; 13] = {
    use Trigger::{Conditional, Error, Escalation, Message, Signal, Terminate, Timer};
    [
        Trigger::None,
        Message,
        Timer,
        Conditional,
        Error,
        Error,
        Escalation,
        Escalation,
        Escalation,
        Signal,
        Signal,
        Signal,
        Terminate,
    ]
};

pub(super) fn model(u: &mut Unstructured<'_>, options: &Options) -> Model {
    let count = 1 + usize::from(options.sub_processes) * u.below(4);
    let places: Vec<_> = (0..count)
        .map(|_| {
            let used = (2 + options.size / count).min(MAX_INDEX / 3);
            Places::new(u, options, used)
        })
        .collect();
    let mut maker = Maker {
        u,
        options,
        places: &places,
    };
    let nodes = (0..count).map(|node| maker.node(node)).collect();
    Model::new(nodes).expect("generated rows are well formed")
}

/// The indexes of a node's elements or arcs, in the order in which they are put to use.
struct Places {
    indexes: Vec<u8>,
    used: usize,
}

impl Places {
    fn new(u: &mut Unstructured<'_>, options: &Options, used: usize) -> Self {
        let count = match options.limits {
            true => u.pick(&limits::COUNTS).max(used),
            false => used,
        };
        let mut indexes: Vec<u8> = (1..=u8::MAX).take(count).collect();
        if u.one_in(2) {
            indexes.reverse();
        }
        for next in 0..used * u.below(2) {
            indexes.swap(next, next + u.below(count - next));
        }
        Self { indexes, used }
    }
}

struct Maker<'m, 'u> {
    u: &'m mut Unstructured<'u>,
    options: &'m Options,
    /// Of each node's elements.
    places: &'m [Places],
}

impl Maker<'_, '_> {
    fn node(&mut self, node: usize) -> NodeParts {
        let places = &self.places[node];
        let mut rows: Vec<(ElementIndex, Element)> = Vec::new();
        for &index in &places.indexes[..places.used] {
            let kind = match rows.is_empty() {
                true => Kind::Start(Trigger::None),
                false => self.kind(node, &rows),
            };
            let label = Label::new(format!("N{node}_E{index}"));
            rows.push((ElementIndex(index), Element::new(label, kind)));
        }
        let arcs = Places::new(self.u, self.options, 2 * places.used + 1);
        self.wire(&mut rows, &arcs.indexes[..arcs.used]);

        let has_data = self.options.data && !self.u.one_in(4);
        let variables: Option<Variables> = has_data.then(|| self.u.arbitrary().ok()).flatten();
        let data = (variables.as_ref()).map_or_else(Declarations::default, |v| self.declare(v));
        let scope = Scope {
            data: &data,
            enclosing: &[],
        };
        let fills_pages = self.options.limits && self.options.data && self.u.one_in(2);
        let idle = |index| {
            let mut row = Element::new(Label::new(format!("N{node}_E{index}")), Kind::Link);
            if fills_pages {
                row.kind = Kind::Task {
                    kind: TaskKind::Script,
                    waits: false,
                    instances: Instances::One,
                };
                row.script = Some(
                    scope
                        .script(&limits::page_filler(self.u, index))
                        .expect(WELL_TYPED),
                );
            }
            row
        };
        let mut elements: Vec<Element> = (1..=places.indexes.len()).map(idle).collect();
        for (index, mut row) in rows {
            self.choose(&mut row, variables.as_ref(), scope);
            if let Some(variables) = &variables {
                self.script(&mut row, variables, scope);
            }
            elements[usize::from(index.0) - 1] = row;
        }
        NodeParts {
            label: Label::new(format!("N{node}")),
            arcs: (1..=arcs.indexes.len())
                .map(|index| Label::new(format!("N{node}_A{index}")))
                .collect(),
            elements,
            data,
        }
    }

    fn kind(&mut self, node: usize, earlier: &[(ElementIndex, Element)]) -> Kind {
        let (events, nests) = (self.options.events, self.options.sub_processes);
        match self.u.below(20) {
            5..=8 => {
                use Gateway::{EventBased, Exclusive, Inclusive, Parallel};
                Kind::Gateway(
                    self.u
                        .pick(&[Exclusive, Parallel, Inclusive, Inclusive, EventBased]),
                )
            }
            9..=11 if nests => self.sub_process(node),
            12..=15 if events => Kind::Catch(self.catch(earlier)),
            16..=18 if events => Kind::Throw {
                end: self.u.one_in(2),
                trigger: self.u.pick(&TRIGGERS),
                code: self.code(),
            },
            19 if events => {
                let start = Kind::Start(self.u.pick(&TRIGGERS));
                self.u.pick(&[Kind::Link, start])
            }
            _ => {
                use TaskKind::{Abstract, Other, Receive, Script, Service, User};
                Kind::Task {
                    kind: self
                        .u
                        .pick(&[Abstract, User, Script, Service, Receive, Other]),
                    waits: !self.u.one_in(5),
                    instances: self.instances(&[255, 256, 257, 1000, u16::MAX]),
                }
            }
        }
    }

    fn sub_process(&mut self, node: usize) -> Kind {
        use SubProcessKind::{Call, Embedded, Handler};
        let kind = self
            .u
            .pick(&[Embedded, Call, Handler][..2 + usize::from(self.options.events)]);
        // Most often a later node, since most recursion never comes to rest.
        let first = if self.u.one_in(6) { 0 } else { node + 1 };
        let Some(later) = self.places.len().checked_sub(first).filter(|n| *n > 0) else {
            return Kind::Link;
        };
        let child = first + self.u.below(later);
        Kind::SubProcess {
            kind,
            child: NodeIndex(u16::try_from(child).expect("there are few nodes")),
            entry: self.entry(child),
            instances: match kind {
                Handler => Instances::One,
                _ => self.instances(&[12, 90, 256, u16::MAX]),
            },
        }
    }

    fn entry(&mut self, node: usize) -> ElementIndex {
        let Places { indexes, used } = &self.places[node];
        let any = self.u.below(*used);
        ElementIndex(indexes[self.u.pick(&[0, 0, any])])
    }

    fn instances(&mut self, many: &[u16]) -> Instances {
        let times = match self.options.limits && self.u.one_in(3) {
            true => self.u.pick(many),
            false => self.u.pick(&[2, 3, 0, 1]),
        };
        match self.u.below(6) {
            4 if self.options.sub_processes => Instances::Parallel(times),
            5 if self.options.sub_processes => Instances::Sequential(times),
            _ => Instances::One,
        }
    }

    fn code(&mut self) -> Code {
        (self.u.pick(&[None, Some("A"), Some("A"), Some("B")])).map_or(Code::NONE, Code::of)
    }

    fn catch(&mut self, earlier: &[(ElementIndex, Element)]) -> Catch {
        let trigger = self.u.pick(&TRIGGERS[..TRIGGERS.len() - 1]);
        let interrupting = trigger == Trigger::Error || self.u.one_in(2);
        let mut positions = vec![Position::Intermediate];
        for &(host, ref row) in earlier {
            let boundary = Position::Boundary { host, interrupting };
            match row.kind {
                Kind::SubProcess {
                    kind: SubProcessKind::Handler,
                    child,
                    ..
                } => positions.extend(
                    [Position::HandlerTrigger {
                        host,
                        entry: self.entry(child.0.into()),
                        interrupting,
                    }; 4],
                ),
                Kind::SubProcess { .. } => positions.extend([boundary; 3]),
                Kind::Task { .. } => positions.push(boundary),
                _ => {}
            }
        }
        let mut catch = Catch {
            position: self.u.pick(&positions),
            trigger,
            code: self.code(),
            waits: false,
        };
        catch.waits = catch.is_catcher() == self.u.one_in(4);
        catch
    }

    /// Each element most often takes arcs that earlier ones mark and nothing takes yet.
    fn wire(&mut self, rows: &mut [(ElementIndex, Element)], indexes: &[u8]) {
        let all: Vec<ArcIndex> = indexes.iter().copied().map(ArcIndex).collect();
        let (mut fresh, mut loose, mut claimed) = (0, Vec::new(), Arcs::EMPTY);
        for (number, (_, row)) in rows.iter_mut().enumerate() {
            let is_gateway = matches!(row.kind, Kind::Gateway(_));
            let degrees = if is_gateway { [2, 1, 2, 3] } else { [1; 4] };
            let degree = |u: &mut Unstructured<'_>| match u.one_in(4) {
                true => u.pick(&[2, 2, 3, 0]),
                false => u.pick(&degrees),
            };
            let may_follow = match row.kind {
                Kind::Catch(catch) => catch.position == Position::Intermediate,
                Kind::SubProcess { kind, .. } => kind != SubProcessKind::Handler,
                _ => number > 0,
            };
            for _ in 0..usize::from(may_follow) * degree(self.u) {
                row.pre.insert(match loose.is_empty() || self.u.one_in(8) {
                    true => self.u.pick(&all[..all.len().min(fresh + 2)]),
                    false => loose.remove(self.u.below(loose.len())),
                });
            }
            if row.is_queued() {
                row.pre -= claimed;
                claimed |= row.pre;
            }
            for _ in 0..degree(self.u).max(usize::from(loose.is_empty())) {
                if fresh == all.len() || self.u.one_in(10) {
                    row.post.insert(self.u.pick(&all));
                } else {
                    row.post.insert(all[fresh]);
                    loose.push(all[fresh]);
                    fresh += 1;
                }
            }
        }
    }

    fn declare(&mut self, variables: &Variables) -> Declarations {
        let read = |text: &str| match Declarations::read(text, &[]) {
            Documentation::Declarations(data) => data,
            other => unreachable!("{WELL_TYPED}: {other:?}"),
        };
        let data = read(variables.documentation());
        if !self.options.limits || self.u.one_in(2) {
            return data;
        }
        read(&(limits::idle_variables(self.u, data.variables.len()) + variables.documentation()))
    }

    fn choose(&mut self, row: &mut Element, variables: Option<&Variables>, scope: Scope) {
        if row.post.is_empty() || !self.u.one_in(if row.post.len() > 1 { 2 } else { 12 }) {
            return;
        }
        let mut arcs: Vec<ArcIndex> = row.post.iter().collect();
        let turn = self.u.below(arcs.len());
        arcs.rotate_left(turn);
        let exclusive = self.u.one_in(2);
        let default = (arcs.len() > 1 && self.u.one_in(2)).then(|| arcs.remove(0));
        if !exclusive && self.u.one_in(2) {
            arcs.truncate(1 + self.u.below(arcs.len()));
        }
        let branches = match variables.filter(|_| !self.u.one_in(4)) {
            Some(variables) => {
                let mut condition = || scope.condition(&variables.condition(self.u));
                let branch = |arc| (arc, condition().expect(WELL_TYPED));
                Branches::Conditional(arcs.into_iter().map(branch).collect())
            }
            None => Branches::Open {
                arcs,
                reason: "it has no conditions".to_owned(),
            },
        };
        row.choice = Some(Choice {
            exclusive,
            branches,
            default,
        });
    }

    fn script(&mut self, row: &mut Element, variables: &Variables, scope: Scope) {
        if row.waits() && self.u.one_in(2) {
            let text = variables.annotation(self.u);
            let mut annotation = scope.annotation(&text).expect(WELL_TYPED);
            if self.options.limits && self.u.one_in(2) {
                let own = annotation.script.map_or(0, |script| script.imports.len());
                let text = limits::with_idle_imports(self.u, &text, own);
                annotation = scope.annotation(&text).expect(WELL_TYPED);
            }
            (row.script, row.exports) = (annotation.script, annotation.exports);
        } else if matches!(row.kind, Kind::Task { waits: false, .. }) && !self.u.one_in(4) {
            let script = scope.script(&variables.statements(self.u));
            row.script = Some(script.expect(WELL_TYPED));
        }
    }
}
