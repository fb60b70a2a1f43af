// One function for each route that the panels use.

import { read, readAll, submit, transact, write } from "./http.js";

/** @import * as T from "../../api.js" */
/** @import { Page } from "./http.js" */
/** @typedef {Record<string, string | number | undefined>} Query A filter, and which part of the list is wanted. */

/**
 * A path whose parts stay parts, whatever a link put in them.
 * @param {TemplateStringsArray} fixed
 * @param {string[]} parts
 */
function path(fixed, ...parts) {
  return String.raw(fixed, ...parts.map(encodeURIComponent));
}

/** @type {() => Promise<T.Service>} */
export const service = () => read("/service");

/** @type {() => Promise<T.Clock>} */
export const clock = () => read("/clock");

/** @type {(wait: string) => Promise<T.Waited>} */
export const moveClock = (wait) => write("POST", "/clock", { wait });

/** @type {() => Promise<T.ModelerStatus>} */
export const fetchModeler = () => submit("POST", "/vendor/bpmn-js", {});

/** @type {(query: Query) => Promise<Page<T.Event>>} */
export const events = (query) => read("/events/log", { ...query, order: "newest" });

/** @type {(source: T.Source) => Promise<T.Check>} */
export const check = (source) => submit("POST", "/interpreter/checks", source);

/** @type {(source: T.Source) => Promise<string>} */
export const draw = (source) => submit("POST", "/interpreter/diagrams", source);

/**
 * @param {T.Source} source
 * @returns {Promise<{ iFlow: { address: string }, modelHash: string }>}
 */
export async function deploy(source) {
  const added = await transact("POST", "/interpreter/models", source);
  // A wallet's model is a stranger's to the service.
  if (!added.iFlow)
    throw new Error("The model is on the chain, but this service does not follow it. Ask whoever runs it.");
  return added;
}

/** @type {(hash: string) => Promise<T.StoredModel>} */
export const storedModel = (hash) => read(path`/interpreter/models/${hash}`);

/** @type {Map<string, string>} */
const pictures = new Map();

/**
 * A stored model as SVG. Its hash names its content, so it is fetched once.
 * @param {string} hash
 */
export async function picture(hash) {
  /** @type {string} */
  const svg = pictures.get(hash) ?? (await read(path`/interpreter/models/${hash}/diagram`));
  pictures.set(hash, svg);
  return svg;
}

/** @type {() => Promise<T.Deployment[]>} */
export const deployments = () => readAll("/i-flow");

/** @type {(iFlow: string) => Promise<T.Flow>} */
export const flowNode = (iFlow) => read(path`/i-flow/${iFlow}`);

/** @type {(iFlow: string) => Promise<T.Version[]>} */
export const versions = (iFlow) => readAll(path`/i-flow/${iFlow}/versions`);

/** @type {(iFlow: string) => Promise<T.Governance>} */
export const governors = (iFlow) => read(path`/i-flow/${iFlow}/governors`);

/** @type {(iFlow: string) => Promise<T.Proposal[]>} */
export const proposals = (iFlow) => readAll(path`/i-flow/${iFlow}/proposals`);

/** @type {(iFlow: string, query: Query) => Promise<Page<T.CaseSummary>>} */
export const cases = (iFlow, query) => read(path`/i-flow/p-cases/${iFlow}`, { ...query, order: "newest" });

/** @type {(iFlow: string, query?: Query) => Promise<T.Counts>} */
export const counts = (iFlow, query) => read(path`/i-flow/p-cases/${iFlow}/counts`, query);

/** @type {(iFlow: string) => Promise<T.CaseForms>} */
export const caseForms = (iFlow) => read(path`/i-flow/p-cases/${iFlow}/forms`);

/** @type {(iFlow: string, request: T.NewCase, seen?: string) => Promise<T.Step>} */
export const start = (iFlow, request, seen) => transact("POST", path`/i-flow/p-cases/${iFlow}`, request, seen);

/** @type {(pCase: string) => Promise<T.Case>} */
export const caseState = (pCase) => read(path`/i-data/${pCase}`);

/** @type {(pCase: string, query: Query) => Promise<T.History>} */
export const history = (pCase, query) => read(path`/i-data/${pCase}/history`, { ...query, order: "newest" });

/** @type {(item: { href: string }) => Promise<T.CheckOut>} */
export const checkOut = (item) => read(item.href);

/** @type {(item: T.WorkItem, request: T.CheckIn, seen?: string) => Promise<T.Step>} */
export const checkIn = (item, request, seen) => transact("PATCH", item.href, request, seen);

/** @type {(pCase: string, request: T.Resume, seen?: string) => Promise<T.Step>} */
export const resume = (pCase, request, seen) => transact("POST", path`/i-data/${pCase}/resume`, request, seen);

/** @type {(query: Query) => Promise<Page<T.WorkItem>>} */
export const worklist = (query) => read("/worklist", query);

/** @type {(query: Query) => Promise<Page<T.RoleItem>>} */
export const roleWorklist = (query) => read("/worklist/roles", query);

/** @type {(pCase: string, body: T.RoleChange) => Promise<T.Receipt>} */
export const bind = (pCase, body) => transact("POST", path`/i-data/${pCase}/roles`, body);
