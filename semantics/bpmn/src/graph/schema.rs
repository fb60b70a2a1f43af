//! What each name of BPMN's schema and of the engines' schemas means for behaviour.
//!
//! A name of an engine that is not listed here is taken to bear on it.

use crate::assumption::Topic;
use crate::xml::{Tag, Vocabulary};

/// Why something is an assumption: its topic, and words that can follow its name.
pub(super) type Bearing = (Topic, &'static str);

const ASSIGNMENT: Bearing = (
    Topic::Assignment,
    "is ignored, as only lanes and a policy say who may do a task",
);
const DECISION: Bearing = (
    Topic::Decision,
    "is not evaluated, so the task is done like any other",
);
const FILTER: Bearing = (
    Topic::Condition,
    "is ignored, so the event occurs when its condition comes to hold, whatever has changed",
);
const FORM: Bearing = (Topic::Form, "is not read, so its fields are not asked for");
const INSTANCES: Bearing = (
    Topic::Repetition,
    "is ignored, as only a loopCardinality or a collection of Camunda's is counted",
);
const LISTENER: Bearing = (Topic::Listener, "is not run");
const MAPPING: Bearing = (Topic::Mapping, "is not executed, so no value is passed");
const SCRIPT: Bearing = (Topic::Script, "is not run");
const UNKNOWN: Bearing = (Topic::Extension, "is not known, and is ignored");

/// What an attribute of the element `owner` means, unless it is executed or has no bearing.
pub(super) fn of_attribute(
    owner: &Tag,
    vocabulary: Vocabulary,
    name: &str,
    value: &str,
) -> Option<Bearing> {
    let is_set = value == "1" || value.eq_ignore_ascii_case("true");
    match (vocabulary, name) {
        (_, "terminateAll" | "terminateMultiInstance") => is_set.then_some((
            Topic::Event,
            "is ignored, so only the instance that reaches the event ends",
        )),
        (Vocabulary::Bpmn, "instantiate") => is_set.then_some((
            Topic::Event,
            "is ignored, so a case starts first and then waits here",
        )),
        (Vocabulary::Bpmn, "parallelMultiple") => {
            is_set.then_some((Topic::Event, "is ignored, so one trigger is enough"))
        }
        (Vocabulary::Bpmn, "eventGatewayType") => (value == "Parallel").then_some((
            Topic::Gateway,
            "is read as a parallel gateway, which waits for no event",
        )),
        (Vocabulary::Bpmn, "behavior") => {
            (value != "All" && owner.name.starts_with("multiInstance")).then_some((
                Topic::Repetition,
                "is ignored, so no event is thrown as an instance ends",
            ))
        }
        (Vocabulary::Camunda, name) => camunda_attribute(name),
        (
            Vocabulary::Zeebe,
            "modelerTemplate" | "modelerTemplateIcon" | "modelerTemplateVersion" | "retryCounter",
        ) => None,
        (Vocabulary::Zeebe, _) => Some(UNKNOWN),
        (Vocabulary::Bpmn | Vocabulary::Other, _) => None,
    }
}

fn camunda_attribute(name: &str) -> Option<Bearing> {
    Some(match name {
        "assignee" | "candidateGroups" | "candidateStarterGroups" | "candidateStarterUsers" | "candidateUsers" => ASSIGNMENT,
        "decisionRef" => DECISION,
        "variableEvents" | "variableName" => FILTER,
        "formHandlerClass" | "formKey" | "formRef" => FORM,
        "collection" | "elementVariable" => INSTANCES,
        "errorCodeVariable" | "errorMessageVariable" | "escalationCodeVariable" | "initiator" | "resultVariable"
        | "variableMappingClass" | "variableMappingDelegateExpression" => MAPPING,
        "expression" | "resource" => SCRIPT,
        "caseRef" => (Topic::Call, "is a CMMN case, which is not run"),
        // Whoever checks the task in does this work.
        "class" | "delegateExpression" | "topic" | "type"
        // How an engine runs jobs, keeps history and sorts its lists.
        | "async" | "asyncAfter" | "asyncBefore" | "dueDate" | "exclusive" | "followUpDate" | "historyTimeToLive"
        | "isStartableInTasklist" | "jobPriority" | "priority" | "taskPriority"
        // Which deployed version is meant. The callee is the one in the files, and the rest is not read at all.
        | "calledElementBinding" | "calledElementTenantId" | "calledElementVersion" | "calledElementVersionTag"
        | "caseBinding" | "caseTenantId" | "caseVersion" | "decisionRefBinding" | "decisionRefTenantId"
        | "decisionRefVersion" | "decisionRefVersionTag" | "formRefBinding" | "formRefVersion" | "mapDecisionResult"
        // Notes for people and tools.
        | "diagramRelationId" | "errorMessage" | "modelerTemplate" | "modelerTemplateVersion" | "versionTag" => return None,
        _ => UNKNOWN,
    })
}

/// What an element means as a whole, unless it is executed or has no bearing.
pub(super) fn of_element(tag: &Tag) -> Option<Bearing> {
    let has_content = !tag.content.is_empty();
    match (tag.vocabulary, tag.name.as_str()) {
        (Vocabulary::Bpmn, "humanPerformer" | "performer" | "potentialOwner" | "resourceRole") => {
            let names_somebody = |it: &Tag| it.name.starts_with("resource");
            tag.children().any(names_somebody).then_some(ASSIGNMENT)
        }
        (Vocabulary::Bpmn, "assignment" | "transformation") => (!is_blank(tag)).then_some(MAPPING),
        (
            Vocabulary::Bpmn,
            "complexBehaviorDefinition" | "loopDataInputRef" | "loopDataOutputRef",
        ) => (!is_blank(tag)).then_some(INSTANCES),
        (Vocabulary::Camunda, name) => match name {
            "potentialStarter" => Some(ASSIGNMENT),
            "formData" => has_content.then_some(FORM),
            "formProperty" => Some(FORM),
            "executionListener" | "taskListener" => Some(LISTENER),
            "in" if tag.get("businessKey").is_some() => None,
            "in" | "out" => Some(MAPPING),
            "inputOutput" => has_content.then_some(MAPPING),
            "connector" => tag
                .content
                .iter()
                .find(|it| it.name == "inputOutput")
                .and_then(of_element),
            "errorEventDefinition" => Some(SCRIPT),
            "failedJobRetryTimeCycle" | "field" | "properties" => None,
            _ => Some(UNKNOWN),
        },
        (Vocabulary::Zeebe, name) => match name {
            "assignmentDefinition" => (!tag.attributes.is_empty()).then_some(ASSIGNMENT),
            "calledDecision" => Some(DECISION),
            "conditionalFilter" => Some(FILTER),
            "formDefinition" => Some(FORM),
            "loopCharacteristics" => Some(INSTANCES),
            "executionListeners" | "taskListeners" => has_content.then_some(LISTENER),
            "ioMapping" => has_content.then_some(MAPPING),
            "calledElement" => {
                let flags = ["propagateAllChildVariables", "propagateAllParentVariables"];
                (flags.iter().any(|key| tag.flag(key) != Some(false)))
                    .then_some((Topic::Mapping, "passes no variables to the callee or back"))
            }
            "script" => Some(SCRIPT),
            // A form is noted where it is used. A check-in names its case, and so needs no correlation.
            "agentDefinition"
            | "jobPriorityDefinition"
            | "linkedResources"
            | "priorityDefinition"
            | "properties"
            | "subscription"
            | "taskDefinition"
            | "taskHeaders"
            | "taskSchedule"
            | "userTask"
            | "userTaskForm"
            | "versionTag" => None,
            _ => Some(UNKNOWN),
        },
        // jBPM's listeners.
        (Vocabulary::Other, "onEntry-script" | "onExit-script") => {
            (!is_blank(tag)).then_some(LISTENER)
        }
        (Vocabulary::Bpmn | Vocabulary::Other, _) => None,
    }
}

fn is_blank(tag: &Tag) -> bool {
    tag.text.trim().is_empty() && tag.content.iter().all(is_blank)
}
