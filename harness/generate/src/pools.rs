//! Collaborations. The pools are drawn together, one exchange of messages after another, so most of them fit.

use instar_core::encoding::{Gateway, TaskKind, Trigger};

use crate::Choose;
use crate::builder::{Canvas, DiagramBuilder, Port};
use crate::diagram::{Event, Placement, Process, Scope, Shape, ShapeKind};

const EXCLUSIVE: ShapeKind = ShapeKind::Gateway(Gateway::Exclusive);
const RACE: ShapeKind = ShapeKind::Gateway(Gateway::EventBased);

/// A pool that is being drawn. It has no port until it has a start event.
struct Pool {
    canvas: Canvas,
    port: Option<Port>,
}

impl DiagramBuilder<'_, '_> {
    /// The first pool. The others become the first of the other processes.
    pub(super) fn collaboration(&mut self) -> Scope {
        let count = self.u.pick(&[2, 2, 3, 4]).min(2 + self.options.size / 10);
        let mut pools = Vec::from_iter((0..count).map(|_| Pool {
            canvas: self.canvas(0),
            port: None,
        }));
        for round in 0..count + self.u.below(3) {
            if round + 1 >= count && !self.has_room(&pools[0].canvas) {
                break;
            }
            // Each pool is spoken to first by an earlier one.
            let (from, to) = match round + 1 < count {
                true => (self.u.below(round + 1), round + 1),
                false => {
                    let from = self.u.below(count);
                    (from, (from + 1 + self.u.below(count - 1)) % count)
                }
            };
            let [from, to] = pools.get_disjoint_mut([from, to]).expect("they differ");
            self.exchange(from, to);
        }
        let close = |mut pool: Pool| {
            let port = self.onward(&mut pool);
            self.close(pool.canvas, port)
        };
        let mut scopes = Vec::from_iter(pools.into_iter().map(close));
        if !self.is_sound {
            self.cross_messages(&mut scopes);
        }
        self.additions.pools = count;
        let others = (1..)
            .zip(scopes.split_off(1))
            .map(|(number, scope)| Process {
                id: format!("Partner{number}"),
                scope,
            });
        self.callees.splice(..0, others);
        scopes.remove(0)
    }

    fn exchange(&mut self, from: &mut Pool, to: &mut Pool) {
        let out = self.onward(from);
        if to.port.is_none() && !self.u.one_in(3) {
            let source = self.send(&mut from.canvas, out);
            let start = self.add(&mut to.canvas, [], message(Placement::Start, true));
            (from.port, to.port) = (Some(Port::of(&source)), Some(Port::of(&start)));
            return self.additions.messages.push((source, start));
        }
        let ports = [out, self.onward(to)];
        let (a, b) = (&mut from.canvas, &mut to.canvas);
        let ports = match self.u.below(10) {
            0..3 => self.tell(a, b, ports),
            3 | 4 => self.choose(a, b, ports),
            5 => self.haggle(a, b, ports),
            6 | 7 => self.tell_in_time(a, b, ports),
            _ => self.interject(a, b, ports),
        };
        [from.port, to.port] = ports.map(Some);
    }

    /// Where a pool goes on, after some work of its own.
    fn onward(&mut self, pool: &mut Pool) -> Port {
        let port = pool.port.take().unwrap_or_else(|| {
            Port::of(&self.add(&mut pool.canvas, [], ShapeKind::plain(Placement::Start)))
        });
        match self.u.one_in(2) {
            true => self.sequence(&mut pool.canvas, port, 1),
            false => port,
        }
    }

    fn send(&mut self, canvas: &mut Canvas, port: Port) -> String {
        let shape = match self.u.one_in(3) {
            true => self.shape(message(Placement::Throw, true)),
            false => self.waiting_task(canvas),
        };
        self.put(canvas, [port], shape)
    }

    fn receive(&mut self, canvas: &mut Canvas, port: Port, source: &str) -> Port {
        let kind = match self.u.one_in(3) {
            true => ShapeKind::Task(TaskKind::Receive),
            false => message(Placement::Catch, true),
        };
        let target = self.add(canvas, [port], kind);
        let port = Port::of(&target);
        self.additions.messages.push((source.to_owned(), target));
        port
    }

    fn tell(&mut self, a: &mut Canvas, b: &mut Canvas, [out, into]: [Port; 2]) -> [Port; 2] {
        let source = self.send(a, out);
        [Port::of(&source), self.receive(b, into, &source)]
    }

    /// One pool chooses, and the other learns from the message which way it went.
    fn choose(&mut self, a: &mut Canvas, b: &mut Canvas, [out, into]: [Port; 2]) -> [Port; 2] {
        let splits = [self.add(a, [out], EXCLUSIVE), self.add(b, [into], RACE)];
        let [[a1, b1], [a2, b2]] =
            [(); 2].map(|()| self.tell(a, b, splits.each_ref().map(|it| Port::of(it))));
        [
            Port::of(&self.add(a, [a1, a2], EXCLUSIVE)),
            Port::of(&self.add(b, [b1, b2], EXCLUSIVE)),
        ]
    }

    /// The same in a loop. With no answer in it, any number of messages can wait.
    fn haggle(&mut self, a: &mut Canvas, b: &mut Canvas, [out, into]: [Port; 2]) -> [Port; 2] {
        let entries = [
            self.add(a, [out], EXCLUSIVE),
            self.add(b, [into], EXCLUSIVE),
        ];
        let task = self.waiting_task(a);
        let task = self.put(a, [Port::of(&entries[0])], task);
        let splits = [
            self.add(a, [Port::of(&task)], EXCLUSIVE),
            self.add(b, [Port::of(&entries[1])], RACE),
        ];
        let ports = splits.each_ref().map(|it| Port::of(it));
        let [mut asked, mut answers] = self.tell(a, b, ports.clone());
        if !self.u.one_in(4) {
            [answers, asked] = self.tell(b, a, [answers, asked]);
        }
        self.connect(&mut a.scope, asked, &entries[0]);
        self.connect(&mut b.scope, answers, &entries[1]);
        self.tell(a, b, ports)
    }

    /// The receiver gives up after a while.
    fn tell_in_time(
        &mut self,
        a: &mut Canvas,
        b: &mut Canvas,
        [out, into]: [Port; 2],
    ) -> [Port; 2] {
        let race = self.add(b, [into], RACE);
        let [sent, received] = self.tell(a, b, [out, Port::of(&race)]);
        let timer = self.event(b, Placement::Catch, &[Trigger::Timer], true);
        let timer = self.put(b, [Port::of(&race)], timer);
        let merge = self.add(b, [received, Port::of(&timer)], EXCLUSIVE);
        [sent, Port::of(&merge)]
    }

    /// Messages for a boundary event or an event sub-process of the receiver.
    fn interject(&mut self, a: &mut Canvas, b: &mut Canvas, [out, into]: [Port; 2]) -> [Port; 2] {
        let sender = Shape {
            repeat: self.repeat(a, &[2, 3]),
            ..self.waiting_task(a)
        };
        let source = self.put(a, [out], sender);
        let task = self.waiting_task(b);
        let mut last = self.put(b, [into], task);
        let interrupting = self.u.one_in(3);
        let target = if self.u.one_in(2) {
            let mut inner = self.canvas(1);
            let start = self.add(&mut inner, [], message(Placement::Start, interrupting));
            self.aside(&mut inner, &start);
            self.add(b, [], ShapeKind::Handler(inner.scope));
            start
        } else {
            let event = message(Placement::Boundary(last.clone()), interrupting);
            let event = self.add(b, [], event);
            match interrupting {
                true => last = self.add(b, [Port::of(&last), Port::of(&event)], EXCLUSIVE),
                false => self.aside(b, &event),
            }
            event
        };
        let ports = [Port::of(&source), Port::of(&last)];
        self.additions.messages.push((source, target));
        ports
    }

    /// Adds message flows between any activities and message events, however deep they lie.
    fn cross_messages(&mut self, pools: &mut [Scope]) {
        for _ in 0..self.u.below(4) {
            let from = self.u.below(pools.len());
            let to = (from + 1 + self.u.below(pools.len() - 1)) % pools.len();
            let ends = [(from, true), (to, false)].map(|(pool, sends)| {
                let ends = message_ends(&mut pools[pool], sends);
                crate::ties::any(self.u, ends.into_iter())
            });
            if let [Some(source), Some(target)] = ends {
                self.additions.messages.push((source, target));
            }
        }
    }
}

/// The ids of the shapes in a pool that can send a message, or of those that can get one.
pub(super) fn message_ends(pool: &mut Scope, sends: bool) -> Vec<String> {
    let mut ids = Vec::new();
    pool.for_each_scope(&mut |scope| {
        let is_end = |shape: &&Shape| match &shape.kind {
            ShapeKind::Event(event) if event.trigger == Trigger::Message => {
                sends == matches!(event.place, Placement::Throw | Placement::End)
            }
            _ => shape.is_activity(),
        };
        ids.extend(scope.shapes.iter().filter(is_end).map(|it| it.id.clone()));
    });
    ids
}

fn message(place: Placement, interrupting: bool) -> ShapeKind {
    ShapeKind::Event(Event {
        place,
        trigger: Trigger::Message,
        detail: None,
        interrupting,
    })
}
