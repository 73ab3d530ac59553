// @ts-check
// The user's own case files: those chosen in the browser, and those of the folder that the server was given.

import { get, post } from "./api.js";
import { el, plural, remembered, roughly } from "./dom.js";

/**
 * @typedef {import("./api.js").App} App
 * @typedef {import("./api.js").CaseFile} CaseFile
 * @typedef {{name: string, source: string}} Sent
 * @typedef {Sent & {edition: string, checked: CaseFile}} Added
 */

/** How often the folder is read again, in milliseconds, so that the page follows an editor. */
const pace = 3000;
/** All the added files go in one request, which the server limits. */
const maxBytes = 512 * 1024;

const own = remembered("files", {
  /** @type {Added[]} */
  added: [],
  /** Added files are ticked unless they are here, and those of the folder only if they are there. @type {string[]} */
  unticked: [],
  /** @type {string[]} */
  ticked: [],
});

/** @type {CaseFile[]} */
let folder = [];
let problem = "";
let read = { at: -Infinity, edition: "" };

const sound = (/** @type {CaseFile} */ file) => file.mistakes.length === 0;

/** The ticked files as an order names them, and their cases. */
export function chosenFiles() {
  const added = own.added.filter((f) => sound(f.checked) && !own.unticked.includes(f.name));
  const stored = folder.filter((f) => sound(f) && own.ticked.includes(f.name));
  return {
    order: { files: added.map(({ name, source }) => ({ name, source })), folder: stored.map((f) => f.name) },
    cases: [...stored, ...added.map((f) => f.checked)].flatMap((f) => f.cases),
  };
}

/**
 * @param {Sent} file
 * @param {string} edition
 * @returns {Promise<Added>}
 */
const check = async ({ name, source }, edition) => ({ name, source, edition, checked: await post("check", { name, source, edition }) });

/**
 * Takes what the user has picked. A file replaces an earlier one of its name.
 * @param {HTMLInputElement} picker
 * @param {string} edition
 */
async function add(picker, edition) {
  const picked = [...(picker.files ?? [])];
  picker.value = ""; // so that the same file can be picked again, once it is mended
  for (const file of picked) {
    const others = () => own.added.filter((f) => f.name !== file.name);
    if (others().reduce((sum, f) => sum + f.source.length, file.size) > maxBytes) {
      throw new Error(`with ${file.name} the added files are over ${maxBytes / 1024} KiB; remove some, or give their folder to uebench serve --cases`);
    }
    const added = await check({ name: file.name, source: await file.text() }, edition);
    own.added = [...others(), added];
    own.unticked = own.unticked.filter((name) => name !== file.name);
  }
}

/**
 * @param {App} app
 * @param {CaseFile} file
 * @param {boolean} added it came from the browser
 */
function fileRow(app, file, added) {
  const list = added ? "unticked" : "ticked";
  const listed = own[list].includes(file.name);
  const onchange = () => {
    own[list] = listed ? own[list].filter((name) => name !== file.name) : [...own[list], file.name];
    app.draw();
  };
  const remove = () => {
    own.added = own.added.filter((f) => f.name !== file.name);
    app.draw();
  };
  const [first] = file.cases;
  return el("div.own-file", {},
    el("label.choice", {},
      el("input", { type: "checkbox", checked: sound(file) && listed !== added, disabled: !sound(file), onchange }),
      el("b", {}, file.name),
      first
        ? el("span", {}, first.title, " ", el("span.tag", {}, file.cases.length > 1 ? plural(file.cases.length, "case") : first.id))
        : el("span", {}, el("span.badge.fail", {}, "cannot run")),
      el("span.number", {}, first && roughly(file.cases.reduce((sum, c) => sum + c.seconds, 0)), added && el("button.plain", { onclick: remove }, "Remove"))),
    !sound(file) && el("pre.callout.fail.mistakes", {}, file.mistakes.join("\n")),
    file.warnings.length > 0 && el("pre.callout.inconclusive", {}, file.warnings.join("\n")));
}

/**
 * @param {App} app
 * @param {string} edition
 */
export function filesCard(app, edition) {
  const onchange = (/** @type {Event} */ { target }) => app.attempt(() => add(/** @type {HTMLInputElement} */ (target), edition));
  const where = app.catalogue.folder;
  return el("section.card.own", { id: "own-cases" },
    el("div.tools", {},
      el("h2.grow", {}, "Your own cases ", where && el("small", {}, `in ${where}`)),
      el("input", { id: "pick-files", type: "file", multiple: true, accept: ".yaml,.yml", hidden: true, onchange }),
      el("button", { onclick: () => document.getElementById("pick-files")?.click() }, "Add case files")),
    problem && el("p.callout.error", {}, problem),
    folder.map((file) => fileRow(app, file, false)),
    own.added.map((file) => fileRow(app, file.checked, true)));
}

/**
 * Reads the folder again, and checks the added files for another edition.
 * @param {App} app
 * @param {string} edition
 */
export async function loadFiles(app, edition) {
  for (const file of own.added.filter((f) => f.edition !== edition)) Object.assign(file, await check(file, edition));
  if (!app.catalogue.folder) [folder, problem] = [[], ""];
  if (!app.catalogue.folder || (read.edition === edition && performance.now() - read.at < pace)) return;
  read = { at: performance.now(), edition };
  try {
    [folder, problem] = [await get("folder", { edition }), ""];
  } catch (error) {
    [folder, problem] = [[], error instanceof Error ? error.message : String(error)];
  }
  app.draw();
}
