// @ts-check
// What the server says, and how to ask it.

/**
 * @typedef {{maker?: string, model?: string, firmware?: string}} Build
 * @typedef {Build & {imsi?: string, sim?: string, radio?: string, registration?: string}} Status
 * @typedef {{name: string, place: string, status: ?Status, problem: string, read?: string, busy: boolean,
 *   holder: string, lines: number}} Device
 * @typedef {{id: number, text: string, left: number}} Prompt
 * @typedef {{id: string, edition: string, title: string, path: string, device: string, attempt: number, running: boolean,
 *   verdict: string, failed_step: string, revision: number}} Execution
 * @typedef {{phase: string, step: string, text: string, wait: string, seconds: number, left: number}} Step
 * @typedef {{id: number, stopping: boolean, verdict: string, problem: string, folder: string, estimate: number, left: number,
 *   executions: Execution[], steps: Record<string, Step>}} Run
 * @typedef {{version: number, simulated: boolean, wall_clock: boolean, ready: boolean, problem: string,
 *   devices: Device[], prompts: Prompt[], run: ?Run, sessions: Session[]}} State
 * @typedef {{id: string, edition: string, title: string, purposes: string[], needs: string[], cells: string[], seconds: number}} Case
 * @typedef {{edition: string, editions: Record<string, Case[]>, defaults: string[], folder: string}} Catalogue
 * @typedef {{name: string, cases: Case[], mistakes: string[], warnings: string[]}} CaseFile
 * @typedef {{time: string, kind: string, text: string}} Line
 * @typedef {{id: string, title: string, device: string, verdict: string, failed_step: string, capture: string}} StoredCase
 * @typedef {{name: string, simulated: boolean, verdict: string, problem: string, started?: string,
 *   devices: (Build & {name: string})[], counts: string, cases: StoredCase[], more: number}} Summary
 * @typedef {{runs: Summary[], page: number, pages: number}} Archive
 */

/**
 * What the page reads of the answers that openapi.yaml describes.
 * @typedef {{id: string, device: string, lease: number}} Session
 * @typedef {{rule: string, clause: string, text: string, waived: boolean}} Finding
 * @typedef {{verdict: string, reason?: string, steps: {detail: string, expected?: string, received?: string}[], findings: Finding[],
 *   message?: {name: string, fields: Record<string, string>, hex: string}, lines?: string[], final?: string, text?: string}} Reply
 * @typedef {{verdict: string, reason: string, folder: string, files: Record<string, string>}} Outcome
 */

/**
 * What a view is given.
 * @typedef {object} App
 * @property {State} state
 * @property {Catalogue} catalogue
 * @property {() => number} age the seconds since the state came
 * @property {() => void} draw
 * @property {(path: string, body?: object) => Promise<boolean>} act posts, and shows a refusal
 * @property {(request: () => Promise<unknown>) => Promise<boolean>} attempt shows a refusal of any request
 */

/** How long the server gets to answer, in milliseconds. */
const patience = 30000;

/**
 * The page's own address may hold a user name and password, which fetch refuses.
 * @param {string} path
 * @param {Record<string, string | number>} [query]
 */
function address(path, query = {}) {
  const url = new URL(`api/${path}`, location.origin + location.pathname);
  for (const [name, value] of Object.entries(query)) url.searchParams.set(name, String(value));
  return url;
}

/**
 * @param {URL} url
 * @param {RequestInit} [init]
 * @returns {Promise<any>} the answer's JSON or else its text; null if it has no body
 */
async function ask(url, init) {
  const response = await fetch(url, { signal: AbortSignal.timeout(patience), ...init });
  const text = await response.text();
  const body = response.headers.get("Content-Type") === "application/json" ? JSON.parse(text) : text || null;
  if (!response.ok) throw new Error(body?.error ?? `the server answered ${response.status}`);
  return body;
}

/**
 * @param {string} path
 * @param {Record<string, string | number>} [query]
 */
export const get = (path, query) => ask(address(path, query));

/**
 * @param {string} path
 * @param {object} body
 */
export const post = (path, body) =>
  ask(address(path), { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

/** @param {string} path */
export const v1Address = (path) => new URL(`v1/${path}`, location.origin + location.pathname);

/**
 * Calls the API that programs use. It has no time limit, since a step may wait for long.
 * @param {string} method
 * @param {string} path
 * @param {object} [body]
 * @param {AbortSignal} [signal]
 */
export const v1 = (method, path, body, signal) =>
  ask(v1Address(path), { method, signal, headers: { "Content-Type": "application/json" }, body: body && JSON.stringify(body) });

/**
 * Fetches markup that the server has made. The security policy lets no string be parsed, so the browser does it on arrival.
 * @param {string} path
 * @param {Record<string, string | number>} query
 * @returns {Promise<?Element>} null if the server has none
 */
export function getElement(path, query) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("GET", address(path, query));
    request.responseType = "document";
    request.timeout = patience;
    request.onload = () => resolve(request.status === 200 ? request.response.body.firstElementChild : null);
    request.onerror = request.ontimeout = () => reject(new Error("the server does not answer"));
    request.send();
  });
}

/**
 * The address of a file of a run.
 * @param {string} run
 * @param {string} file
 */
export const resultLink = (run, file) => `results/${encodeURIComponent(run)}/${encodeURIComponent(file)}`;
