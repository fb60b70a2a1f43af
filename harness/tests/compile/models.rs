//! Models in which every script and condition can be run again and again, in any order.

use std::path::PathBuf;

use instar_bpmn::{Options, Source};
use instar_core::encoding::Model;
use quick_xml::escape::escape;

pub(crate) fn corpus() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../corpus/models")
}

/// A process or sub-process whose start forks into loops, each through one waiting element.
#[derive(Clone)]
pub(crate) struct Loops {
    id: String,
    name: String,
    xml: String,
    count: usize,
}

impl Loops {
    pub(crate) fn new(id: &str, declarations: &str) -> Self {
        let xml = documentation(declarations) + &format!("<startEvent id='{id}_start'/>");
        Self {
            id: id.to_owned(),
            name: id.to_owned(),
            xml,
            count: 0,
        }
    }

    /// Gives it a name, which the elements added from now on share.
    pub(crate) fn named(mut self, name: &str) -> Self {
        self.name = escape(name).replace('\n', "&#10;");
        self
    }

    pub(crate) fn task(mut self, annotation: &str) -> Self {
        let task = self.add("userTask", &documentation(annotation));
        self.flow(&task, &task, "");
        self
    }

    pub(crate) fn conditional_event(mut self, condition: &str, annotation: &str) -> Self {
        let definition = format!(
            "<conditionalEventDefinition><condition>{}</condition></conditionalEventDefinition>",
            escape(condition)
        );
        let content = documentation(annotation) + &definition;
        let event = self.add("intermediateCatchEvent", &content);
        self.flow(&event, &event, "");
        self
    }

    pub(crate) fn script(mut self, statements: &str) -> Self {
        let (task, script) = (self.add("userTask", ""), self.next_id());
        self.xml += &format!(
            "<scriptTask id='{script}' scriptFormat='solidity'><script>{}</script></scriptTask>",
            escape(statements).replace('\r', "&#13;")
        );
        self.flow(&task, &script, "");
        self.flow(&script, &task, "");
        self
    }

    /// A gateway with these conditions and a default, each on a flow of its own back to the task.
    pub(crate) fn choice(mut self, kind: &str, conditions: &[&str]) -> Self {
        let (task, gateway) = (self.add("userTask", ""), self.next_id());
        self.flow(&task, &gateway, "");
        for condition in conditions {
            let text = escape(*condition);
            let condition = format!("<conditionExpression>{text}</conditionExpression>");
            self.flow(&gateway, &task, &condition);
        }
        let default = self.flow(&gateway, &task, "");
        self.xml += &format!("<{kind}Gateway id='{gateway}' default='{default}'/>");
        self
    }

    /// An open split, which a case meets as it starts, into one of these sub-processes.
    pub(crate) fn one_of(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        let gateway = self.add("exclusiveGateway", "");
        for child in children {
            self.xml += &child.element("subProcess");
            self.flow(&gateway, &child.id, "");
        }
        self
    }

    pub(crate) fn model(&self) -> Model {
        let namespace = "http://www.omg.org/spec/BPMN/20100524/MODEL";
        let process = self.element("process");
        let file = format!("<definitions xmlns='{namespace}'>{process}</definitions>");
        let sources = [Source {
            name: "loops.bpmn",
            bytes: file.as_bytes(),
        }];
        let definitions = instar_bpmn::read(&sources, Options::default()).expect("it is BPMN");
        let process = definitions.select(None).expect("it has one process");
        assert!(process.warnings.is_empty(), "{:#?}", process.warnings);
        (process.model.clone()).unwrap_or_else(|problems| panic!("{problems}"))
    }

    fn element(&self, tag: &str) -> String {
        let Self { id, name, xml, .. } = self;
        format!("<{tag} id='{id}' name='{name}'>{xml}</{tag}>")
    }

    fn next_id(&mut self) -> String {
        self.count += 1;
        format!("{}_{:03}", self.id, self.count)
    }

    fn add(&mut self, tag: &str, content: &str) -> String {
        let id = self.next_id();
        self.xml += &format!("<{tag} id='{id}' name='{}'>{content}</{tag}>", self.name);
        self.flow(&format!("{}_start", self.id), &id, "");
        id
    }

    fn flow(&mut self, from: &str, to: &str, content: &str) -> String {
        let id = self.next_id();
        self.xml += &format!(
            "<sequenceFlow id='{id}' name='{}' sourceRef='{from}' targetRef='{to}'>{content}</sequenceFlow>",
            self.name
        );
        id
    }
}

fn documentation(text: &str) -> String {
    format!("<documentation>{}</documentation>", escape(text))
}
