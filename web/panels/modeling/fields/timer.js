// When a timer is due.

import { h } from "../../ui/dom.js";
import { count } from "../../ui/words.js";
import { example, group, selectField, textField } from "./controls.js";

/** @import { Element, ModdleElement } from "bpmn-js/lib/model/Types.js" */
/** @import { Sketch } from "../canvas/sketch.js" */
/** @typedef {{ amount: number, unit: string }} Period */
/** @typedef {(text: string) => void} Save */

/** @type {Record<string, [name: string, seconds: number]>} By how ISO 8601 writes so many. */
const UNITS = {
  "P#W": ["weeks", 604_800],
  "P#D": ["days", 86_400],
  "PT#H": ["hours", 3600],
  "PT#M": ["minutes", 60],
  "PT#S": ["seconds", 1],
};
const DURATION = /^P(?=.)(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)W)?(?:(\d+)D)?(?:T(?=.)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?)?$/;
/** Those of its parts, as the reader of BPMN counts them. */
const SECONDS = [365 * 86_400, 30 * 86_400, 604_800, 86_400, 3600, 60, 1];
const CYCLE = /^R(?:-1|(\d*))\/(.*)$/;
const DATE = /^\d{4}-\d\d-\d\d(T\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?(Z|[+-]\d\d:\d\d)?$/;

const tomorrow = () => `${new Date(Date.now() + 86_400_000).toISOString().slice(0, 10)}T12:00:00Z`;

/** @type {Record<string, { property: string, first: () => string, fields?: (text: string, save: Save) => HTMLElement[] | undefined }>} */
const KINDS = {
  "After a time": { property: "timeDuration", first: () => "P1D", fields: durationFields },
  "On a date": { property: "timeDate", first: tomorrow, fields: dateFields },
  Repeatedly: { property: "timeCycle", first: () => "R/P1D", fields: cycleFields },
  "After a time from data": { property: "timeDuration", first: () => "=delay" },
  "On a date from data": { property: "timeDate", first: () => "=deadline" },
  "Repeatedly, from data": { property: "timeCycle", first: () => "=cycle" },
};

/**
 * @param {Sketch} sketch
 * @param {Element} element
 * @param {ModdleElement} timer Its definition.
 */
export function timerFields(sketch, element, timer) {
  const property = Object.values(KINDS).find((kind) => timer[kind.property]?.body?.trim())?.property ?? "";
  const text = timer[property]?.body.trim() ?? "";
  const save = (/** @type {string} */ body) => sketch.express(element, timer, property, body);
  const [literal, computed] = Object.keys(KINDS).filter((name) => KINDS[name].property === property);
  const fields = KINDS[literal]?.fields?.(text, save);
  const choose = (/** @type {string} */ name) =>
    sketch.edit(() => {
      sketch.update(element, { timeDuration: undefined, timeDate: undefined, timeCycle: undefined }, timer);
      if (name) sketch.express(element, timer, KINDS[name].property, KINDS[name].first());
    });
  const kinds = Object.keys(KINDS).map((name) => /** @type {[string, string]} */ ([name, name]));
  return group(
    "Timer",
    selectField("Due", [["", "Not set: at any time"], ...kinds], (fields ? literal : computed) ?? "", choose),
    fields && h("div", { class: "halves" }, fields),
    !fields &&
      computed &&
      textField("Expression", text, save, { attributes: { class: "code" }, hint: example(KINDS[computed].first()) }),
  );
}

/**
 * In the unit that it is written in, or else in the largest that it is a multiple of.
 * @param {string} text
 * @returns {Period | undefined}
 */
function readPeriod(text) {
  const seconds = DURATION.exec(text)
    ?.slice(1)
    .reduce((sum, part, index) => sum + Number(part ?? 0) * SECONDS[index], 0);
  if (seconds === undefined) return undefined;
  const fitting = Object.keys(UNITS).filter((unit) => seconds % UNITS[unit][1] === 0);
  const unit = fitting.find((it) => it === text.replace(/\d+/, "#")) ?? fitting[0];
  return { amount: seconds / UNITS[unit][1], unit };
}

/**
 * "after 48 hours", "every 1 day, 3 times". What is neither a duration nor a cycle stays as it is.
 * @param {string} text
 */
export function timerInWords(text) {
  const [isCycle, times, duration = text] = CYCLE.exec(text) ?? [];
  const period = readPeriod(duration);
  if (!period) return text;
  const span = count(period.amount, UNITS[period.unit][0].slice(0, -1));
  return isCycle ? `every ${span}${times ? `, ${count(Number(times), "time")}` : ""}` : `after ${span}`;
}

/** @param {string} text */
function countFault(text) {
  return !/^0*[1-9]\d{0,8}$/.test(text) && "Give a whole number from 1 on.";
}

/**
 * @param {string} text
 * @param {Save} save
 * @param {string} [label]
 */
function durationFields(text, save, label = "After") {
  const period = readPeriod(text);
  if (!period) return undefined;
  /** @type {(change: Partial<Period>) => void} */
  const amend = (change) => save(Object.assign(period, change).unit.replace("#", String(period.amount)));
  const units = Object.entries(UNITS).map(([unit, [name]]) => /** @type {[string, string]} */ ([unit, name]));
  return [
    textField(label, String(period.amount), (amount) => amend({ amount: Number(amount) }), {
      attributes: { inputmode: "numeric" },
      fault: countFault,
    }),
    selectField("Unit", units, period.unit, (unit) => amend({ unit })),
  ];
}

/**
 * @param {string} text
 * @param {Save} save
 */
function cycleFields(text, save) {
  const [, times = "", period = ""] = CYCLE.exec(text) ?? [];
  const cycle = { times, period };
  /** @type {(change: Partial<typeof cycle>) => void} */
  const amend = (change) => save(`R${Object.assign(cycle, change).times}/${cycle.period}`);
  const every = durationFields(period, (edited) => amend({ period: edited }), "Every");
  const options = {
    attributes: { inputmode: "numeric", placeholder: "No end" },
    fault: (/** @type {string} */ it) => it && countFault(it),
  };
  return every && [...every, textField("Times", times, (edited) => amend({ times: edited }), options)];
}

/**
 * @param {string} text
 * @param {Save} save
 */
function dateFields(text, save) {
  const [isDate, time, offset] = DATE.exec(text) ?? [];
  const date = new Date(time && !offset ? `${text}Z` : text);
  if (!isDate || Number.isNaN(date.getTime())) return undefined;
  const shown = date.toISOString().slice(0, date.getUTCSeconds() > 0 ? 19 : 16);
  return [
    textField("Date and time, in UTC", shown, (typed) => save(`${typed.padEnd(19, ":00")}Z`), {
      wide: true,
      attributes: { type: "datetime-local", max: "9999-12-31T23:59" },
      fault: (typed) => !(DATE.test(typed) && typed >= "1970") && "Give a whole date, from 1970 on, and a time.",
    }),
  ];
}
