//! The next version of a diagram: a few of the edits that people make to a running process.

use arbitrary::Unstructured;
use instar_core::encoding::Gateway::{self, Exclusive, Inclusive, Parallel};
use instar_core::encoding::{Instances, TaskKind, Trigger};

use crate::Choose;
use crate::builder::timer_definition;
use crate::diagram::{
    Diagram, Drawing, Event, Flow, Guard, Placement, Repeat, Scope, Shape, ShapeKind,
};
use crate::pools::message_ends;
use crate::ties::any;

/// Many edits find nothing to work on, or give what the reader refuses.
const ATTEMPTS: usize = 24;

const TASK: ShapeKind = ShapeKind::Task(TaskKind::User);

/// The diagram after one to three edits. If the reader takes `diagram`, it takes this too.
pub fn changed(u: &mut Unstructured<'_>, diagram: &Diagram) -> Diagram {
    redrawn(u, &diagram.clone().into()).diagram
}

/// The same for a drawing, whose timers and messages change too.
pub fn redrawn(u: &mut Unstructured<'_>, drawing: &Drawing) -> Drawing {
    let (mut drawing, mut edits) = (drawing.clone(), u.pick(&[1, 1, 2, 3]));
    let is_timed = drawing.additions.is_timed;
    for _ in 0..ATTEMPTS {
        let (mut next, mut scopes, mut ids) = (drawing.clone(), 0, 0);
        next.diagram.for_each_scope(|scope| {
            let shapes = scope.shapes.iter().map(|shape| &shape.id);
            let all = shapes.chain(scope.flows.iter().map(|flow| &flow.id));
            let numbers = all.filter_map(|id| id.rsplit('_').next()?.parse().ok());
            (scopes, ids) = (scopes + 1, numbers.fold(ids, usize::max));
        });
        let mut turns = (0..=if u.one_in(2) { u.below(scopes) } else { 0 }).rev();
        if next.additions.pools > 0 && u.one_in(5) {
            change_messages(u, &mut next);
        } else {
            next.diagram.for_each_scope(|scope| {
                if turns.next() == Some(0) {
                    Editor {
                        u,
                        scope,
                        ids,
                        is_timed,
                    }
                    .edit();
                }
            });
        }
        if next != drawing && next.model().is_ok() {
            (drawing, edits) = (next, edits - 1);
        }
        if edits == 0 {
            break;
        }
    }
    drawing
}

/// Removes a message flow, adds one, or does both.
fn change_messages(u: &mut Unstructured<'_>, drawing: &mut Drawing) -> Option<()> {
    let (pools, messages) = (drawing.additions.pools, &mut drawing.additions.messages);
    let kind = u.below(3);
    if kind < 2 {
        messages.remove(any(u, 0..messages.len())?);
    }
    if kind > 0 {
        let from = u.below(pools);
        let to = (from + 1 + u.below(pools - 1)) % pools;
        let mut end = |pool: usize, sends| {
            let scope = &mut drawing.diagram.processes[pool].scope;
            any(u, message_ends(scope, sends).into_iter())
        };
        messages.push((end(from, true)?, end(to, false)?));
    }
    Some(())
}

struct Editor<'e, 'u> {
    u: &'e mut Unstructured<'u>,
    scope: &'e mut Scope,
    /// No id ends in a greater number.
    ids: usize,
    is_timed: bool,
}

impl Editor<'_, '_> {
    fn edit(&mut self) -> Option<()> {
        match self.u.below(if self.is_timed { 40 } else { 24 }) {
            24..32 => self.retime(),
            32..35 => self.insert_timer(),
            35.. => self.add_event(),
            0 | 1 => self.insert(),
            2 | 3 => self.remove(),
            4 | 5 => self.retype_gateways(),
            6 => self.swap(),
            7 | 8 => self.enclose(),
            9 => self.add_branch(),
            10 => self.rewire(),
            11 | 22 | 23 => self.retype_task(),
            12 | 13 => self.change_repeat(),
            14 => self.move_into_sub_process(),
            15 => self.add_event(),
            16 | 17 => self.change_condition(),
            18 => self.add_decision(),
            19 => self.rename_variable(),
            20 => self.retype_variable(),
            _ => self.rename(),
        }
    }

    fn id(&mut self, prefix: &str) -> String {
        self.ids += 1;
        format!("{prefix}_{}", self.ids)
    }

    fn add(&mut self, kind: ShapeKind) -> String {
        let id = self.id("New");
        self.scope.shapes.push(Shape::new(&id, kind));
        id
    }

    fn connect(&mut self, source: &str, target: &str, guard: Guard) {
        let (id, source, target) = (self.id("Flow"), source.to_owned(), target.to_owned());
        self.scope.flows.push(Flow {
            id,
            source,
            target,
            guard,
        });
    }

    fn shape(&mut self, is_wanted: impl Fn(&Shape) -> bool) -> Option<usize> {
        let shapes = self.scope.shapes.iter().enumerate();
        let wanted = Vec::from_iter(shapes.filter(|(_, it)| is_wanted(it)).map(|(n, _)| n));
        (!wanted.is_empty()).then(|| self.u.pick(&wanted))
    }

    fn activity(&mut self) -> Option<String> {
        let position = self.shape(Shape::is_activity)?;
        Some(self.scope.shapes[position].id.clone())
    }

    fn flow(&mut self, is_wanted: impl Fn(&Flow) -> bool) -> Option<usize> {
        let flows = self.scope.flows.iter().enumerate();
        let wanted = Vec::from_iter(flows.filter(|(_, it)| is_wanted(it)).map(|(n, _)| n));
        (!wanted.is_empty()).then(|| self.u.pick(&wanted))
    }

    /// Leads a flow through `first` to `last`. A token on it ends up before them, after them or nowhere.
    fn splice(&mut self, flow: usize, first: &str, last: &str) {
        let target = std::mem::replace(&mut self.scope.flows[flow].target, first.to_owned());
        self.connect(last, &target, Guard::None);
        if self.u.one_in(3) {
            let fresh = self.id("Flow");
            let old = std::mem::replace(&mut self.scope.flows[flow].id, fresh);
            if let Some(after) = self.scope.flows.last_mut().filter(|_| !self.u.one_in(3)) {
                after.id = old;
            }
        }
    }

    /// A scope that runs from `start` through `shape` to an end.
    fn around(&mut self, start: ShapeKind, shape: Shape) -> Scope {
        let mut inner = Scope::default();
        std::mem::swap(self.scope, &mut inner);
        let (start, end) = (self.add(start), self.add(ShapeKind::plain(Placement::End)));
        self.connect(&start, &shape.id, Guard::None);
        self.connect(&shape.id, &end, Guard::None);
        self.scope.shapes.push(shape);
        std::mem::replace(self.scope, inner)
    }

    fn insert(&mut self) -> Option<()> {
        let flow = self.flow(|_| true)?;
        let kind = match self.u.below(4) {
            2 => ShapeKind::Task(TaskKind::Script),
            3 => {
                let task = Shape::new(self.id("New"), TASK);
                ShapeKind::SubProcess(self.around(ShapeKind::plain(Placement::Start), task))
            }
            _ => TASK,
        };
        let id = self.add(kind);
        self.splice(flow, &id, &id);
        Some(())
    }

    fn remove(&mut self) -> Option<()> {
        let gone = self.shape(|it| it.kind != ShapeKind::plain(Placement::Start))?;
        let id = self.scope.shapes.remove(gone).id;
        let out = self.flow(|flow| flow.source == id);
        let out = out.map(|flow| self.scope.flows.remove(flow));
        let mut kept_id = out.as_ref().filter(|_| self.u.one_in(2)).map(|it| &it.id);
        for flow in self.scope.flows.iter_mut().filter(|flow| flow.target == id) {
            flow.target = out.as_ref().map_or(&id, |out| &out.target).clone();
            flow.id = kept_id.take().unwrap_or(&flow.id).clone();
        }
        let Scope { shapes, flows, .. } = self.scope;
        let place = Placement::Boundary(id);
        shapes.retain(|it| !matches!(&it.kind, ShapeKind::Event(event) if event.place == place));
        let exists = |id: &String| shapes.iter().any(|shape| shape.id == *id);
        flows.retain(|flow| exists(&flow.source) && exists(&flow.target));
        Some(())
    }

    /// Changes one gateway, or as in the paper all of its kind.
    fn retype_gateways(&mut self) -> Option<()> {
        let one = self.shape(|it| matches!(it.kind, ShapeKind::Gateway(_)))?;
        let (from, all) = (self.scope.shapes[one].kind.clone(), !self.u.one_in(3));
        let to: Gateway = self.u.pick(&[Parallel, Exclusive, Inclusive]);
        for (n, shape) in self.scope.shapes.iter_mut().enumerate() {
            if n == one || (all && shape.kind == from) {
                shape.kind = ShapeKind::Gateway(to);
                let own = self
                    .scope
                    .flows
                    .iter_mut()
                    .filter(|it| it.source == shape.id);
                (own.filter(|_| to == Parallel)).for_each(|flow| flow.guard = Guard::None);
            }
        }
        Some(())
    }

    fn swap(&mut self) -> Option<()> {
        let (a, b) = (self.activity()?, self.activity()?);
        let flows = self.scope.flows.iter_mut();
        for end in flows.flat_map(|flow| [&mut flow.source, &mut flow.target]) {
            if [&a, &b].contains(&&*end) {
                *end = if *end == a { &b } else { &a }.clone();
            }
        }
        Some(())
    }

    /// Gives an activity a parallel branch, a way past it or a way back to it.
    fn enclose(&mut self) -> Option<()> {
        let id = self.activity()?;
        let before = self.flow(|flow| flow.target == id)?;
        let after = self.flow(|flow| flow.source == id)?;
        let (gateway, is_loop) =
            (self.u).pick(&[(Parallel, false), (Exclusive, false), (Exclusive, true)]);
        let [first, last] = [before, after].map(|flow| {
            let id = self.add(ShapeKind::Gateway(gateway));
            self.splice(flow, &id, &id);
            id
        });
        let task = self.add(TASK);
        let (from, to) = if is_loop {
            (last, first)
        } else {
            (first, last)
        };
        self.connect(&from, &task, Guard::None);
        self.connect(&task, &to, Guard::None);
        Some(())
    }

    fn add_branch(&mut self) -> Option<()> {
        let from = self.shape(|it| matches!(it.kind, ShapeKind::Gateway(_)))?;
        let from = self.scope.shapes[from].clone();
        let to = self.shape(|it| it.kind == from.kind && it.id != from.id)?;
        let (to, task) = (self.scope.shapes[to].id.clone(), self.add(TASK));
        self.connect(&from.id, &task, Guard::None);
        self.connect(&task, &to, Guard::None);
        Some(())
    }

    fn rewire(&mut self) -> Option<()> {
        let (flow, other) = (self.flow(|_| true)?, self.flow(|_| true)?);
        let flows = &mut self.scope.flows;
        let (source, target) = (flows[flow].source.clone(), flows[other].target.clone());
        match self.u.below(3) {
            0 => flows[flow].target = target,
            1 => _ = flows.remove(flow),
            _ => self.connect(&source, &target, Guard::None),
        }
        Some(())
    }

    fn retype_task(&mut self) -> Option<()> {
        let task = self.shape(|it| matches!(it.kind, ShapeKind::Task(_)))?;
        let task = &mut self.scope.shapes[task];
        task.kind = ShapeKind::Task(match task.kind {
            ShapeKind::Task(TaskKind::Script) => TaskKind::User,
            _ => TaskKind::Script,
        });
        task.solidity.clear();
        Some(())
    }

    fn change_repeat(&mut self) -> Option<()> {
        let activity = self.shape(Shape::is_activity)?;
        self.scope.shapes[activity].repeat = self.u.pick(&[
            Repeat::Times(Instances::Parallel(2)),
            Repeat::Times(Instances::Sequential(2)),
            Repeat::Times(Instances::Sequential(3)),
            Repeat::Times(Instances::One),
            Repeat::Loop {
                test_before: false,
                condition: None,
                maximum: Some(2),
            },
        ]);
        Some(())
    }

    /// The sub-process takes the activity's id and flows.
    fn move_into_sub_process(&mut self) -> Option<()> {
        let activity = self.shape(Shape::is_activity)?;
        let outer = self.scope.shapes[activity].clone();
        let inner = Shape::new(self.id("New"), outer.kind);
        let scope = self.around(ShapeKind::plain(Placement::Start), inner);
        self.scope.shapes[activity] = Shape::new(outer.id, ShapeKind::SubProcess(scope));
        Some(())
    }

    /// Gives a timer another definition or none, or changes whether it interrupts.
    fn retime(&mut self) -> Option<()> {
        let timer = self
            .shape(|it| matches!(&it.kind, ShapeKind::Event(it) if it.trigger == Trigger::Timer))?;
        let ShapeKind::Event(event) = &mut self.scope.shapes[timer].kind else {
            return None;
        };
        match self.u.below(6) {
            4 => event.detail = None,
            5 if event.place != Placement::Catch => event.interrupting ^= true,
            _ => event.detail = Some(timer_definition(self.u, event.interrupting)),
        }
        Some(())
    }

    fn insert_timer(&mut self) -> Option<()> {
        let flow = self.flow(|_| true)?;
        let timer = Event {
            place: Placement::Catch,
            trigger: Trigger::Timer,
            detail: Some(timer_definition(self.u, true)),
            interrupting: true,
        };
        let id = self.add(ShapeKind::Event(timer));
        self.splice(flow, &id, &id);
        Some(())
    }

    fn add_event(&mut self) -> Option<()> {
        let interrupting = !self.u.one_in(4);
        let detail = self
            .is_timed
            .then(|| timer_definition(self.u, interrupting));
        let timer = |place| {
            ShapeKind::Event(Event {
                place,
                trigger: Trigger::Timer,
                detail,
                interrupting,
            })
        };
        if self.u.one_in(3) {
            let task = Shape::new(self.id("New"), TASK);
            let scope = self.around(timer(Placement::Start), task);
            self.add(ShapeKind::Handler(scope));
            return Some(());
        }
        let host = self.activity()?;
        let onward = self.flow(|flow| flow.source == host)?;
        let target = self.scope.flows[onward].target.clone();
        let event = self.add(timer(Placement::Boundary(host)));
        self.connect(&event, &target, Guard::None);
        Some(())
    }

    fn change_condition(&mut self) -> Option<()> {
        let flow = self.flow(|flow| flow.guard != Guard::None)?;
        let guard = &mut self.scope.flows[flow].guard;
        *guard = Guard::Condition(match guard {
            Guard::Condition(text) => format!("!({text})"),
            _ => self.u.pick(&["true", "false"]).to_owned(),
        });
        Some(())
    }

    /// A new task that sets a new variable, and somewhere a gateway that stalls unless it is true.
    fn add_decision(&mut self) -> Option<()> {
        let (asked, tested) = (self.flow(|_| true)?, self.flow(|_| true)?);
        let name = self.id("approved");
        let initialiser = self.u.pick(&["", " = true"]);
        self.scope.declarations += &format!("\nbool {name}{initialiser};");
        let task = self.add(TASK);
        let check = self.u.pick(&["require(answer); ", ""]);
        self.scope.shapes.last_mut()?.solidity =
            format!("() : (bool answer) -> {{ {check}{name} = answer; }}");
        self.splice(asked, &task, &task);
        let gateway = self.add(ShapeKind::Gateway(Exclusive));
        self.splice(tested, &gateway, &gateway);
        self.scope.flows.last_mut()?.guard = Guard::Condition(name.clone());
        let end = self.add(ShapeKind::plain(Placement::End));
        self.connect(
            &gateway,
            &end,
            Guard::Condition(format!("{name} && !{name}")),
        );
        Some(())
    }

    /// Under its new name it is another variable, so its value is lost.
    fn rename_variable(&mut self) -> Option<()> {
        let (old, new) = (format!("v{}", self.u.below(3)), self.id("renamed"));
        let rename = |text: &mut String| *text = text.replace(&old, &new);
        rename(&mut self.scope.declarations);
        for shape in &mut self.scope.shapes {
            rename(&mut shape.solidity);
            match (&mut shape.kind, &mut shape.repeat) {
                (ShapeKind::Event(event), _) => event.detail.iter_mut().for_each(rename),
                (_, Repeat::Loop { condition, .. }) => condition.iter_mut().for_each(rename),
                _ => {}
            }
        }
        for flow in &mut self.scope.flows {
            if let Guard::Condition(text) = &mut flow.guard {
                rename(text);
            }
        }
        Some(())
    }

    fn retype_variable(&mut self) -> Option<()> {
        let lines = self.scope.declarations.lines();
        let types = lines.filter_map(|line| line.split(' ').next());
        let types = Vec::from_iter(types.filter(|ty| ty.contains("int")).map(str::to_owned));
        let old = (!types.is_empty()).then(|| self.u.pick(&types))?;
        let new = old.trim_end_matches(char::is_numeric).to_owned() + "256 ";
        let shapes = self.scope.shapes.iter_mut().map(|it| &mut it.solidity);
        for text in shapes.chain([&mut self.scope.declarations]) {
            *text = text.replace(&format!("{old} "), &new);
        }
        Some(())
    }

    fn rename(&mut self) -> Option<()> {
        let flow = self.flow(|_| true)?;
        self.scope.flows[flow].id = self.id("Flow");
        Some(())
    }
}
