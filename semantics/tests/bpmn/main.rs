//! The BPMN reader, on small files. What a model means is checked by running it in the oracle.

mod activities;
mod assumptions;
mod choices;
mod choreographies;
mod data;
mod events;
mod files;
mod forms;
mod occurrences;
mod order;
mod policies;
mod processes;
mod refusals;
mod shorthand;
mod sketch;
mod starts;
mod support;
mod timers;
