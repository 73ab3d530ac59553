// @ts-check
// Earlier runs, with their reports and captures.

import { get, resultLink } from "./api.js";
import { badge, describe, el, plural, tone } from "./dom.js";

/**
 * @typedef {import("./api.js").App} App
 * @typedef {import("./api.js").Summary} Summary
 */

/** How often the list is read again, in milliseconds: other programs write to the folder too. */
const pace = 3000;

/** @type {import("./api.js").Archive | undefined} */
let archive;
let problem = "";
let page = 0;
let readAt = -Infinity;
addEventListener("hashchange", () => (readAt = -Infinity));

/** @param {Summary} run */
function runRow(run) {
  const link = (/** @type {string} */ file, text = file) => el("a", { href: resultLink(run.name, file) }, text);
  const [only] = run.devices;
  const devices = run.devices.length === 1 ? describe(only) || only.name : plural(run.devices.length, "device");
  const started = run.started && new Date(run.started).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
  const cases = run.cases.map((c) => el("tr", {},
    el("th", {}, c.id), el("td", {}, c.title, run.devices.length > 1 && el("div.detail", {}, c.device)),
    el("td", {}, badge(c.verdict, c.failed_step && `step ${c.failed_step}`)), el("td", {}, c.capture && link(c.capture, "capture"))));
  return el("details.stored", { id: `stored-${run.name}` },
    el("summary", {},
      el(`span.badge.large.${tone(run.verdict)}`, {}, run.verdict),
      el("span.grow", {}, el("b", {}, run.name), " ", run.simulated && el("span.badge.timer", {}, "simulated"),
        el("div.detail", {}, [started, only && devices, run.counts].filter(Boolean).join(" · "))),
      el("span.buttons", {},
        el("a.button", { href: resultLink(run.name, "report.html"), target: "_blank" }, "Report"),
        el("a.button", { href: resultLink(run.name, "all.zip") }, "Download all"))),
    run.problem && el("p.callout.inconclusive", {}, run.problem),
    el("table", {}, el("tbody", {}, cases)),
    el("p.files", {}, run.more > 0 && el("small", {}, `${run.more} more in`), ["results.json", "junit.xml", "events.jsonl"].map((file) => link(file))));
}

export const resultsView = {
  title: "Results",

  /** @param {App} app */
  render(app) {
    if (problem) return el("p.callout.error", {}, `The results cannot be listed: ${problem}`);
    if (!archive) return el("p.card.empty", {}, "Reading the results…");
    const { runs, page: at, pages } = archive;
    if (runs.length === 0) return el("section.card.empty", {}, el("h2", {}, "No results yet"), el("a.button.primary", { href: "#cases" }, "Choose cases"));
    const turn = (/** @type {number} */ to) => () => {
      [page, readAt] = [to, -Infinity];
      resultsView.load(app);
    };
    return el("section.card.archive", { id: "results-view" }, runs.map(runRow),
      pages > 1 && el("p.buttons.pager", {},
        el("button", { disabled: at === 0, onclick: turn(at - 1) }, "Newer"),
        el("small", {}, `Page ${at + 1} of ${pages}`),
        el("button", { disabled: at === pages - 1, onclick: turn(at + 1) }, "Older")));
  },

  /** @param {App} app */
  async load(app) {
    if (performance.now() - readAt < pace) return;
    readAt = performance.now();
    try {
      [archive, problem] = [await get("results", { page }), ""];
    } catch (error) {
      problem = error instanceof Error ? error.message : String(error);
    }
    app.draw();
  },
};
