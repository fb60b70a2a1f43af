// One function for each route that the panels use.

import { read, readAll, submit, transact } from "./http.js";

/** @import * as T from "../../api.js" */
/** @import { Page } from "./http.js" */
/** @typedef {{ offset?: number, limit?: number }} Paging */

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
export const moveClock = (wait) => submit("POST", "/clock", { wait });

/** @type {() => Promise<T.ModelerStatus>} */
export const fetchModeler = () => submit("POST", "/vendor/bpmn-js", {});

/** @type {(paging: Paging) => Promise<Page<T.Event>>} */
export const events = (paging) => read("/events/log", { ...paging, order: "newest" });

/** @type {(source: T.Source) => Promise<T.Check>} */
export const check = (source) => submit("POST", "/interpreter/checks", source);

/** @type {(source: T.Source) => Promise<string>} */
export const draw = (source) => submit("POST", "/interpreter/diagrams", source);

/** @type {(source: T.Source) => Promise<T.AddedModel & { iFlow: T.Contract }>} */
export const deploy = (source) => transact("POST", "/interpreter/models", source);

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

/** @type {(iFlow: string, operation: "element" | "child", body: object) => Promise<T.Edited>} */
export const operate = (iFlow, operation, body) => transact("PATCH", path`/i-flow/${operation}/${iFlow}`, body);

/** @type {(iFlow: string) => Promise<T.Proposal[]>} */
export const proposals = (iFlow) => readAll(path`/i-flow/${iFlow}/proposals`);

/** @type {(iFlow: string, change: T.NewProposal) => Promise<T.Proposal>} */
export const propose = (iFlow, change) => transact("POST", path`/i-flow/${iFlow}/proposals`, change);

/** @type {(iFlow: string, digest: string) => Promise<T.Proposal>} */
export const proposal = (iFlow, digest) => read(path`/i-flow/${iFlow}/proposals/${digest}`);

/** @type {(proposal: T.Proposal) => Promise<T.Impact>} */
export const impact = ({ iFlow, digest }) => read(path`/i-flow/${iFlow}/proposals/${digest}/impact`);

/** @type {(proposal: T.Proposal, approves: boolean) => Promise<T.Receipt>} */
export const approve = ({ iFlow, digest }, approves) =>
  transact("POST", path`/i-flow/${iFlow}/proposals/${digest}/approvals`, { approves });

/** @type {(proposal: T.Proposal, force: boolean) => Promise<T.Receipt>} */
export const apply = ({ iFlow, digest }, force) =>
  transact("POST", path`/i-flow/${iFlow}/proposals/${digest}/apply`, { force });

/** @type {(iFlow: string, query: Paging & { status?: string }) => Promise<Page<T.CaseSummary>>} */
export const cases = (iFlow, query) => read(path`/i-flow/p-cases/${iFlow}`, { ...query, order: "newest" });

/** @type {(iFlow: string, request: T.NewCase) => Promise<T.Step>} */
export const start = (iFlow, request) => transact("POST", path`/i-flow/p-cases/${iFlow}`, request);

/** @type {(pCase: string) => Promise<T.Case>} */
export const caseState = (pCase) => read(path`/i-data/${pCase}`);

/** @type {(item: { href: string }) => Promise<T.CheckOut>} */
export const checkOut = (item) => read(item.href);

/** @type {(item: T.WorkItem, request: T.CheckIn) => Promise<T.Step>} */
export const checkIn = (item, request) => transact("PATCH", item.href, request);

/** @type {(pCase: string, request: T.Resume) => Promise<T.Step>} */
export const resume = (pCase, request) => transact("POST", path`/i-data/${pCase}/resume`, request);

/** @type {(query: Paging & { actor?: string }) => Promise<Page<T.WorkItem>>} */
export const worklist = (query) => read("/worklist", query);

/** @type {(pCase: string) => Promise<T.Roles>} */
export const roles = (pCase) => read(path`/i-data/${pCase}/roles`);

/** @type {(pCase: string, body: T.RoleChange) => Promise<T.Receipt>} */
export const bind = (pCase, body) => transact("POST", path`/i-data/${pCase}/roles`, body);
