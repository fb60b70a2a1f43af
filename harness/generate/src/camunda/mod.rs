//! Files for Camunda 8, with forms, mappings, FEEL and some JUEL, and with Solidity arrays beside those.

mod expressions;

use arbitrary::Unstructured;
use instar_bpmn::{INFER_INPUTS, Source};
use instar_core::encoding::Model;
use quick_xml::escape::escape;

use self::expressions::Feel;
use crate::{Choose, Options};

const FIELDS: [&str; 8] = [
    r#"{"type":"number","key":"price","decimalDigits":2}"#,
    r#"{"type":"number","key":"days","decimalDigits":0}"#,
    r#"{"type":"number","key":"order.total"}"#,
    r#"{"type":"checkbox","key":"order.paid"}"#,
    r#"{"type":"checkbox","key":"rush"}"#,
    r#"{"type":"textfield","key":"name"}"#,
    r#"{"type":"taglist","key":"tags"}"#,
    r#"{"type":"dynamiclist","path":"rows","components":[{"type":"number","key":"cost","decimalDigits":2},{"type":"textfield","key":"label"}]}"#,
];
const DECLARED: &str =
    "<documentation>uint8 level; uint16[] sizes; string[] notes;</documentation>";
const ANNOTATIONS: [&str; 6] = [
    "(uint8 level) : (uint8 given) -> { level = given; }",
    "(uint16[] sizes) : (uint16[] given) -> { sizes = given; }",
    "() : (uint16 size, string note) -> { sizes.push(size); notes.push(note); }",
    "() : (string[] given) -> { require(given.length != 1); notes = given; }",
    "(string[] notes) : () -> { if (sizes.length > level) { sizes[level] += 1; } else { sizes.push(); } }",
    "() : () -> { if (notes.length > 0) { notes[0] = notes[notes.length - 1]; notes.pop(); } level ^= 1; }",
];

/// A FEEL expression of any type, over the inputs of [`evaluating`].
pub fn feel(u: &mut Unstructured<'_>) -> String {
    let depth = 1 + u.below(3);
    Feel::new(u).any(depth)
}

/// A JUEL condition over those.
pub fn juel_test(u: &mut Unstructured<'_>) -> String {
    format!("${{{}}}", expressions::juel(u, 2))
}

/// A file whose start takes inputs of every type, and which sets `result` to an expression, tests that too, and waits.
pub fn evaluating(expression: &str) -> String {
    let text = escape(expression);
    let script = match expression.starts_with('=') {
        true => format!(
            r#"<scriptTask id="Script"><extensionElements><zeebe:script expression="{text}" resultVariable="result"/></extensionElements></scriptTask>"#
        ),
        false => format!(
            r#"<scriptTask id="Script" scriptFormat="juel" camunda:resultVariable="result"><script>{text}</script></scriptTask>"#
        ),
    };
    let test = format!("<conditionExpression>{text}</conditionExpression>");
    let flows = [
        flow("start", "Script", ""),
        flow("Script", "Wait", ""),
        flow("Wait", "end", &test),
    ]
    .concat();
    file(
        &format!(
            r#"{}{script}<userTask id="Wait"/><endEvent id="end"/>{flows}"#,
            first_start()
        ),
        "",
    )
}

fn first_start() -> String {
    format!(
        r#"<startEvent id="start"><extensionElements>{}</extensionElements></startEvent>"#,
        form("All")
    )
}

fn form(id: &str) -> String {
    format!(r#"<zeebe:formDefinition formKey="camunda-forms:bpmn:{id}"/>"#)
}

fn flow(source: &str, target: &str, content: &str) -> String {
    format!(
        r#"<sequenceFlow id="{source}_{target}" sourceRef="{source}" targetRef="{target}">{content}</sequenceFlow>"#
    ) + "\n"
}

fn file(main: &str, callees: &str) -> String {
    let define = |id: &str, fields: &str| {
        format!(r#"<zeebe:userTaskForm id="{id}">{{"components":[{fields}]}}</zeebe:userTaskForm>"#)
    };
    let forms = String::from_iter(
        FIELDS
            .iter()
            .enumerate()
            .map(|(n, field)| define(&format!("Form{n}"), field)),
    );
    format!(
        r#"<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL" xmlns:zeebe="http://camunda.org/schema/zeebe/1.0" xmlns:camunda="http://camunda.org/schema/1.0/bpmn">
<error id="A" errorCode="A"/><process id="Process"><extensionElements>{forms}{}</extensionElements>
{main}</process>
{callees}</definitions>"#,
        define("All", &FIELDS.join(","))
    )
}

/// A whole file. It is to be read with `--infer-inputs`.
pub fn xml(u: &mut Unstructured<'_>, options: &Options) -> String {
    let room = 2 + u.below(options.size.clamp(1, 14));
    let mut writer = Writer {
        feel: Feel::new(u),
        ids: 0,
        room,
        callees: Vec::new(),
        sees_declared: true,
    };
    let main = DECLARED.to_owned() + &writer.scope(("start", first_start()), 0);
    file(
        &main,
        &String::from_iter(writer.callees.into_iter().map(|(_, xml)| xml)),
    )
}

pub(super) fn model(u: &mut Unstructured<'_>, options: &Options) -> Model {
    let text = xml(u, options);
    let sources = [
        Source {
            name: "the file",
            bytes: text.as_bytes(),
        },
        INFER_INPUTS,
    ];
    let read = || {
        instar_bpmn::read(&sources, instar_bpmn::Options::default())?
            .select(Some("Process"))?
            .model
            .clone()
    };
    read().unwrap_or_else(|problems| {
        unreachable!("the reader refuses a generated file: {problems}\n{text}")
    })
}

struct Writer<'w, 'u> {
    feel: Feel<'w, 'u>,
    ids: usize,
    /// How many more activities there may be.
    room: usize,
    /// The id and the text of each.
    callees: Vec<(String, String)>,
    /// Whether the variables in Solidity are in reach.
    sees_declared: bool,
}

impl Writer<'_, '_> {
    fn id(&mut self, prefix: &str) -> String {
        self.ids += 1;
        format!("{prefix}{}", self.ids)
    }

    fn test(&mut self) -> String {
        let depth = self.feel.u.below(3);
        let text = match self.feel.u.below(6) {
            4 => juel_test(self.feel.u),
            5 if self.sees_declared => self
                .feel
                .u
                .pick(&["=level > 1", "=sum(sizes) > days", "level == 1"])
                .to_owned(),
            _ => format!("={}", self.feel.test(depth)),
        };
        escape(text).into_owned()
    }

    fn conditional(&mut self) -> String {
        format!(
            "<conditionalEventDefinition><condition>{}</condition></conditionalEventDefinition>",
            self.test()
        )
    }

    /// A variable, and an expression of its type.
    fn assignment(&mut self) -> (&'static str, String) {
        let (feel, depth) = (&mut self.feel, 2);
        let (target, value) = match feel.u.below(8) {
            0 | 1 => (
                feel.u.pick(&["price", "days", "order.total"]),
                feel.number(depth),
            ),
            2 => ("rush", feel.test(depth)),
            3 => ("name", feel.string(depth)),
            4 => ("tags", feel.strings(depth)),
            5 => ("rows", feel.rows(depth)),
            6 => ("costs", feel.numbers(depth)),
            _ => (
                "order",
                format!("{{total: {}, paid: {}}}", feel.number(1), feel.test(1)),
            ),
        };
        (target, format!("={}", escape(value)))
    }

    fn mappings(&mut self) -> String {
        let mut all = String::new();
        while self.feel.u.one_in(3) {
            let (way, (target, source)) =
                (self.feel.u.pick(&["input", "output"]), self.assignment());
            all += &format!(r#"<zeebe:{way} source="{source}" target="{target}"/>"#);
        }
        format!("<zeebe:ioMapping>{all}</zeebe:ioMapping>")
    }

    /// A chain of activities after a start event, which is given with its id.
    fn scope(&mut self, (start, mut xml): (&str, String), depth: usize) -> String {
        let (mut last, end) = (start.to_owned(), self.id("End"));
        let mut guard = String::new();
        for _ in 0..=self.feel.u.below(if depth == 0 { 6 } else { 3 }) {
            let id = self.id("Activity");
            xml += &(self.activity(&id, depth) + &flow(&last, &id, &std::mem::take(&mut guard)));
            while self.feel.u.one_in(5) {
                xml += &self.boundary(&id, &end);
            }
            last = id;
            if self.feel.u.one_in(3) {
                let gateway = self.id("Gateway");
                xml += &format!(r#"<exclusiveGateway id="{gateway}" default="{gateway}_{end}"/>"#);
                xml += &(flow(&last, &gateway, "") + &flow(&gateway, &end, ""));
                (last, guard) = (
                    gateway,
                    format!("<conditionExpression>{}</conditionExpression>", self.test()),
                );
            }
        }
        let task = self.id("Last");
        xml += &format!(
            r#"<userTask id="{task}"/><endEvent id="{end}"/>{}{}"#,
            flow(&last, &task, &guard),
            flow(&task, &end, "")
        );
        if depth < 2 && self.feel.u.one_in(5) {
            let (id, (trigger, interrupts)) = (self.id("Trigger"), self.trigger());
            let start = format!(
                r#"<startEvent id="{id}" isInterrupting="{interrupts}">{trigger}</startEvent>"#
            );
            xml += &format!(
                r#"<subProcess id="{id}_handler" triggeredByEvent="true">{}</subProcess>"#,
                self.scope((&id, start), 3)
            );
        }
        xml
    }

    fn trigger(&mut self) -> (String, bool) {
        match self.feel.u.below(4) {
            2 => (r#"<errorEventDefinition errorRef="A"/>"#.to_owned(), true),
            3 => ("<errorEventDefinition/>".to_owned(), true),
            interrupts => (self.conditional(), interrupts == 1),
        }
    }

    fn boundary(&mut self, host: &str, end: &str) -> String {
        let (id, (trigger, interrupts)) = (self.id("Boundary"), self.trigger());
        format!(
            r#"<boundaryEvent id="{id}" attachedToRef="{host}" cancelActivity="{interrupts}">{trigger}</boundaryEvent>"#
        ) + &flow(&id, end, "")
    }

    fn inside(&mut self, depth: usize) -> String {
        let id = self.id("Start");
        self.scope((&id, format!(r#"<startEvent id="{id}"/>"#)), depth + 1)
    }

    fn activity(&mut self, id: &str, depth: usize) -> String {
        self.room = self.room.saturating_sub(1);
        let names = (self.feel.numbers.len(), self.feel.strings.len());
        let (repetition, mut extensions) = (self.repetition(), self.mappings());
        let may_nest = self.room > 0 && depth < 3;
        let (tag, content) = match self.feel.u.below(10) {
            2 | 3 => {
                let (target, value) = self.assignment();
                extensions +=
                    &format!(r#"<zeebe:script expression="{value}" resultVariable="{target}"/>"#);
                ("scriptTask", String::new())
            }
            4 | 5 if may_nest => ("subProcess", self.inside(depth)),
            6 if may_nest => {
                let [down, up] = [4, 2].map(|odds| !self.feel.u.one_in(odds));
                let callee = self.callee(depth);
                extensions += &format!(
                    r#"<zeebe:calledElement processId="{callee}" propagateAllParentVariables="{down}" propagateAllChildVariables="{up}"/>"#
                );
                ("callActivity", String::new())
            }
            7 | 8 if self.sees_declared => (
                "userTask",
                format!(
                    "<documentation>{}</documentation>",
                    escape(self.feel.u.pick(&ANNOTATIONS))
                ),
            ),
            _ => {
                extensions += &form(&format!("Form{}", self.feel.u.below(FIELDS.len())));
                ("userTask", String::new())
            }
        };
        self.feel.numbers.truncate(names.0);
        self.feel.strings.truncate(names.1);
        format!(
            r#"<{tag} id="{id}"><extensionElements>{extensions}</extensionElements>{repetition}{content}</{tag}>"#
        ) + "\n"
    }

    /// A process that has been written, or a new one.
    fn callee(&mut self, depth: usize) -> String {
        if self.callees.is_empty() || self.feel.u.one_in(2) {
            let (id, saw) = (self.id("Callee"), std::mem::take(&mut self.sees_declared));
            let xml = format!(r#"<process id="{id}">{}</process>"#, self.inside(depth));
            self.callees.push((id, xml));
            self.sees_declared = saw;
        }
        self.callees
            .last()
            .map(|(id, _)| id.clone())
            .unwrap_or_default()
    }

    /// Most often none. The names that it gives stay in scope.
    fn repetition(&mut self) -> String {
        let (collection, element) = match self.feel.u.below(12) {
            9 => {
                return format!(
                    "<multiInstanceLoopCharacteristics isSequential=\"{}\"><loopCardinality>=days</loopCardinality></multiInstanceLoopCharacteristics>",
                    self.feel.u.one_in(2)
                );
            }
            10 => (self.feel.strings(1), "tag"),
            11 => (self.feel.numbers(1), "amount"),
            _ => return String::new(),
        };
        (if element == "tag" {
            &mut self.feel.strings
        } else {
            &mut self.feel.numbers
        })
        .push(element.to_owned());
        self.feel.numbers.push("loopCounter".to_owned());
        let output = match self.feel.u.one_in(2) {
            true => format!(
                r#" outputCollection="costs" outputElement="={} + 0""#,
                escape(self.feel.number(1))
            ),
            false => String::new(),
        };
        let completion = match self.feel.u.below(4) {
            2 => "<completionCondition>=numberOfCompletedInstances >= 2</completionCondition>"
                .to_owned(),
            3 => format!(
                "<completionCondition>={}</completionCondition>",
                escape(self.feel.test(0))
            ),
            _ => String::new(),
        };
        format!(
            r#"<multiInstanceLoopCharacteristics isSequential="{}"><extensionElements><zeebe:loopCharacteristics inputCollection="={}" inputElement="{element}"{output}/></extensionElements>{completion}</multiInstanceLoopCharacteristics>"#,
            self.feel.u.one_in(2),
            escape(collection)
        )
    }
}
