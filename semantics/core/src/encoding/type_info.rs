//! The `typeInfo` bits of an element.

use super::{
    Catch, Code, Element, Gateway, Instances, Kind, Position, SubProcessKind, TaskKind, Trigger,
};

const ACTIVITY: u32 = 1 << 0;
const GATEWAY: u32 = 1 << 1;
const EVENT: u32 = 1 << 2;

const TASK: u32 = 1 << 3;
const JOIN: u32 = 1 << 3;
const THROWING: u32 = 1 << 3;
const INTERRUPTING: u32 = 1 << 4;
const START: u32 = 1 << 5;
const HANDLER_TRIGGER: u32 = 1 << 6;
const INTERMEDIATE: u32 = 1 << 7;
const BOUNDARY: u32 = 1 << 8;
const END: u32 = 1 << 9;

const WAITS: u32 = 1 << 16;
const EXCLUSIVE_CHOICE: u32 = 1 << 17;
const INCLUSIVE_CHOICE: u32 = 1 << 18;
const OPEN: u32 = 1 << 19;
const LINK: u32 = 1 << 22;
const UNLINKED: u32 = 1 << 23;

impl Element {
    /// Its `typeInfo`, as the table in `SPEC.md` lays it out.
    pub fn type_info(&self) -> u32 {
        let kind = match self.kind {
            Kind::Task { kind, .. } => ACTIVITY | TASK | task_bits(kind),
            Kind::SubProcess { kind, .. } => ACTIVITY | sub_process_bits(kind),
            Kind::Unlinked { kind, .. } => ACTIVITY | sub_process_bits(kind) | UNLINKED,
            Kind::Vacant => 0,
            Kind::Gateway(gateway) => {
                GATEWAY | gateway_bits(gateway) | when(self.pre.len() > 1, JOIN)
            }
            Kind::Start(trigger) => EVENT | START | trigger_bits(trigger),
            Kind::Link => EVENT | INTERMEDIATE | LINK,
            Kind::Throw { end, trigger, .. } => {
                EVENT | THROWING | trigger_bits(trigger) | if end { END } else { INTERMEDIATE }
            }
            Kind::Catch(catch) => {
                EVENT | position_bits(catch.position) | trigger_bits(catch.trigger)
            }
        };
        let choice = match &self.choice {
            None => 0,
            Some(choice) if choice.exclusive => EXCLUSIVE_CHOICE,
            Some(_) => INCLUSIVE_CHOICE,
        };
        kind | choice
            | instances_bits(self.instances())
            | when(self.waits(), WAITS)
            | when(self.open_choice().is_some(), OPEN)
    }
}

impl Kind {
    /// Every kind that has one of these values, linked sub-processes aside.
    ///
    /// To read a `typeInfo`, find the one for which [`Element::type_info`] writes it.
    pub fn all_with(instances: &[Instances], positions: &[Position], code: Code) -> Vec<Self> {
        use Gateway::{EventBased, Exclusive, Inclusive, Parallel};
        use SubProcessKind::{Call, Embedded, Handler};
        use TaskKind::{Abstract, Other, Receive, Script, Service, User};

        let mut kinds = vec![Self::Vacant, Self::Link];
        kinds.extend([Exclusive, Parallel, Inclusive, EventBased].map(Self::Gateway));
        for &instances in instances {
            for kind in [Abstract, User, Script, Service, Receive, Other] {
                kinds.extend([false, true].map(|waits| Self::Task {
                    kind,
                    waits,
                    instances,
                }));
            }
            kinds.extend([Embedded, Call, Handler].map(|kind| Self::Unlinked { kind, instances }));
        }
        for &trigger in Trigger::ALL {
            kinds.push(Self::Start(trigger));
            kinds.extend([false, true].map(|end| Self::Throw { end, trigger, code }));
            for &position in positions {
                let catch = |waits| Catch {
                    position,
                    trigger,
                    code,
                    waits,
                };
                kinds.extend([false, true].map(catch).map(Self::Catch));
            }
        }
        kinds
    }
}

fn when(holds: bool, bits: u32) -> u32 {
    if holds { bits } else { 0 }
}

fn task_bits(kind: TaskKind) -> u32 {
    match kind {
        TaskKind::Abstract => 1 << 10,
        TaskKind::User => 1 << 11,
        TaskKind::Script => 1 << 12,
        TaskKind::Service => 1 << 13,
        TaskKind::Receive => 1 << 14,
        TaskKind::Other => 0,
    }
}

fn sub_process_bits(kind: SubProcessKind) -> u32 {
    match kind {
        SubProcessKind::Call => 1 << 4,
        SubProcessKind::Embedded => 1 << 5 | 1 << 10,
        SubProcessKind::Handler => 1 << 5 | 1 << 12,
    }
}

fn instances_bits(instances: Instances) -> u32 {
    match instances {
        Instances::One => 0,
        Instances::Parallel(_) => 1 << 6,
        Instances::Sequential(_) => 1 << 7,
    }
}

fn gateway_bits(gateway: Gateway) -> u32 {
    match gateway {
        Gateway::Exclusive => 1 << 4,
        Gateway::Parallel => 1 << 5,
        Gateway::Inclusive => 1 << 6,
        Gateway::EventBased => 1 << 7,
    }
}

fn position_bits(position: Position) -> u32 {
    match position {
        Position::Intermediate => INTERMEDIATE,
        Position::Boundary { interrupting, .. } => BOUNDARY | when(interrupting, INTERRUPTING),
        Position::HandlerTrigger { interrupting, .. } => {
            HANDLER_TRIGGER | when(interrupting, INTERRUPTING)
        }
    }
}

fn trigger_bits(trigger: Trigger) -> u32 {
    match trigger {
        Trigger::None => 1 << 10,
        Trigger::Terminate => 1 << 11,
        Trigger::Message => 1 << 12,
        Trigger::Error => 1 << 13,
        Trigger::Escalation => 1 << 14,
        Trigger::Signal => 1 << 15,
        Trigger::Timer => 1 << 20,
        Trigger::Conditional => 1 << 21,
    }
}
