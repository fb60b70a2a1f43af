//! Reads BPMN 2.0 XML into models.
