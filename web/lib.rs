//! The scripts and styles that are built into `instar`: those of its pictures, reports and panels.

/// The CSS of a picture.
pub const PICTURE_STYLE: &str = include_str!("picture/picture.css");

/// An ES module that marks, moves and zooms a picture.
pub const PICTURE_SCRIPT: &str = include_str!("picture/picture.js");

/// The CSS of a report.
pub const REPORT_STYLE: &str = include_str!("report/report.css");

/// The script of a report.
pub const REPORT_SCRIPT: &str = include_str!("report/report.js");

/// Each file of the panels, by its path.
pub static PANELS: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/panels.rs"));

/// The version of bpmn-js that the panels are tested with.
pub const BPMN_JS_VERSION: &str = env!("BPMN_JS_VERSION");

/// The hash by which npm checks that package.
pub const BPMN_JS_INTEGRITY: &str = env!("BPMN_JS_INTEGRITY");
