// @ts-check
// Choosing cases and devices, and starting a run.

import { deviceLamp } from "./devices.js";
import { describe, el, plural, remembered, roughly, typed } from "./dom.js";
import { chosenFiles, filesCard, loadFiles } from "./files.js";

/**
 * @typedef {import("./api.js").App} App
 * @typedef {import("./api.js").Case} Case
 */

/** What the clauses of TS 38.523-1 are about. @type {Record<string, string>} */
const topics = {
  "9.1.1": "Authentication", "9.1.2": "Security mode control", "9.1.3": "Identification", "9.1.4": "UE configuration update",
  "9.1.5": "Registration", "9.1.6": "De-registration", "9.1.7": "Service request", "9.1.8": "SMS over NAS",
  "9.1.9": "Radio capability IDs", "9.1.13": "Groups of slices",
  "9.1.10": "Slice-specific authentication", "9.1.12": "Slice admission control: registration", "9.3.1": "Between 5GS and EPS",
  "10.1.1": "Session authentication", "10.1.2": "Session modification by the network", "10.1.3": "Session release by the network",
  "10.1.4": "Session establishment", "10.1.5": "Session modification by the UE", "10.1.6": "Session release by the UE",
  "10.1.8": "Slice admission control: sessions", "": "Cases without a 3GPP number",
};

const choice = remembered("choice", {
  edition: "", search: "", repeat: "1", shard: false,
  /** Null until the user has chosen. @type {?string[]} */
  cases: null,
  /** @type {string[]} */
  unusedDevices: [],
});

const clauseOf = (/** @type {Case} */ c) => /^\d+\.\d+\.\d+/.exec(c.id)?.[0] ?? "";
const seconds = (/** @type {Case[]} */ cases) => cases.reduce((sum, c) => sum + c.seconds, 0);

/** @param {App} app */
function chosen({ catalogue, state }) {
  const edition = Object.hasOwn(catalogue.editions, choice.edition) ? choice.edition : catalogue.edition;
  const all = catalogue.editions[edition];
  const ids = choice.cases ?? catalogue.defaults;
  const devices = state.devices.map((d) => d.name).filter((name) => !choice.unusedDevices.includes(name));
  return { edition, all, cases: all.filter((c) => ids.includes(c.id)), devices };
}

/**
 * Returns a handler that changes the choice.
 * @param {App} app
 * @param {(event: Event) => Partial<typeof choice>} change
 */
const choosing = (app, change) => (/** @type {Event} */ event) => {
  Object.assign(choice, change(event));
  app.draw();
};

/**
 * A box that ticks all of some cases, or none.
 * @param {App} app
 * @param {Case[]} cases
 * @param {string} [id]
 */
function tickBox(app, cases, id) {
  const now = choice.cases ?? app.catalogue.defaults;
  const ids = cases.map((c) => c.id);
  const ticked = ids.filter((one) => now.includes(one)).length;
  const others = now.filter((one) => !ids.includes(one));
  const checked = ticked === ids.length;
  const box = el("input", { id, type: "checkbox", checked, onchange: choosing(app, () => ({ cases: checked ? others : [...others, ...ids] })) });
  return Object.assign(box, { indeterminate: ticked > 0 && !checked });
}

/** @param {Case} c */
function matches(c) {
  const text = [c.title, topics[clauseOf(c)], ...c.purposes, ...c.needs].join(" ").toLowerCase();
  return choice.search.toLowerCase().split(/\s+/).every((word) => c.id.startsWith(word) || text.includes(word));
}

/**
 * @param {App} app
 * @param {Case} c
 */
function caseRow(app, c) {
  const varies = Object.values(app.catalogue.editions).flat().some((other) => other.id === c.id && other.edition !== c.edition);
  const tags = [c.needs.length > 0 && `needs ${c.needs.join(", ")}`, c.cells.length > 1 && plural(c.cells.length, "cell"), varies && `${c.edition} edition`];
  return el("label.choice", { title: c.purposes.map((text, i) => `TP${i + 1}: ${text}`).join("\n") },
    tickBox(app, [c], `case-${c.id}`),
    el("b", {}, c.id),
    el("span", {}, c.title, " ", tags.map((tag) => tag && el("span.tag", {}, tag))),
    el("span.number", {}, roughly(c.seconds)));
}

/** @param {App} app */
function catalogueCard(app) {
  const { edition, all } = chosen(app);
  const shown = all.filter(matches);
  const groups = [...new Set(shown.map(clauseOf))].map((clause) => {
    const cases = shown.filter((c) => clauseOf(c) === clause);
    return el("section.group", {},
      el("label.choice.heading", {}, tickBox(app, cases), el("b", {}, clause), el("b", {}, topics[clause]), el("span.number", {}, plural(cases.length, "case"))),
      cases.map((c) => caseRow(app, c)));
  });
  const editions = Object.keys(app.catalogue.editions).map((name) =>
    el("button", { "aria-pressed": String(name === edition), onclick: choosing(app, () => ({ edition: name })) }, name));
  const pick = (/** @type {string} */ id, /** @type {string} */ text, /** @type {string[]} */ cases) =>
    el("button.plain", { id, onclick: choosing(app, () => ({ cases })) }, text);
  return el("section.card", {},
    el("div.tools", {},
      el("input.grow", {
        id: "search", type: "search", value: choice.search, placeholder: "Search: 10.1.8, T3585, back-off", "aria-label": "Search the cases",
        oninput: choosing(app, (event) => ({ search: typed(event) })),
      }),
      el("span.switch", { role: "group", "aria-label": "Edition" }, el("small", {}, "Edition"), editions)),
    el("p.picks", {}, el("small", {}, "Choose"),
      pick("choose-shown", shown.length === all.length ? `all ${all.length}` : `the ${shown.length} found`, shown.map((c) => c.id)),
      pick("choose-defaults", "the defaults", app.catalogue.defaults),
      pick("choose-none", "none", [])),
    groups.length > 0 ? groups : el("p.empty", {}, `No case matches “${choice.search}”.`));
}

/** @param {App} app */
function devicesCard(app) {
  const { devices } = app.state;
  const rows = devices.map((d) => {
    const unused = choice.unusedDevices.includes(d.name);
    const others = choice.unusedDevices.filter((name) => name !== d.name);
    return el("label.unit", {},
      el("input", { type: "checkbox", checked: !unused, onchange: choosing(app, () => ({ unusedDevices: unused ? others : [...others, d.name] })) }),
      el("span", {}, el("b", {}, d.name), el("div.detail", {}, describe(d.status) || d.place)),
      deviceLamp(app, d));
  });
  return el("section.card", {},
    el("h2", {}, devices.length === 1 ? "Device" : "Devices"),
    el("div.units", {}, rows),
    devices.length > 1 && el("label.option", {},
      el("input", { type: "checkbox", checked: choice.shard, onchange: choosing(app, () => ({ shard: !choice.shard })) }),
      "Share the cases out, each to one device"),
    el("label.option", {}, "Run each case",
      el("input.count", { type: "number", min: 1, value: choice.repeat, oninput: choosing(app, (event) => ({ repeat: typed(event) })) }),
      choice.repeat === "1" ? "time" : "times"));
}

/** @param {App} app */
function startCard(app) {
  const { edition, cases: builtIn, devices } = chosen(app);
  const own = chosenFiles();
  const cases = [...own.cases, ...builtIn];
  const repeat = Number(choice.repeat);
  const longest = Math.max(0, ...cases.map((c) => c.seconds));
  const total = choice.shard ? Math.max(longest, (seconds(cases) * repeat) / devices.length) : seconds(cases) * repeat;
  let lack = "";
  if (cases.length === 0) lack = "Tick at least one case.";
  else if (devices.length === 0) lack = "Tick at least one device.";
  else if (!Number.isInteger(repeat) || repeat < 1) lack = "Run each case at least once.";
  const start = async () => {
    if (await app.act("run", { edition, cases: builtIn.map((c) => c.id), ...own.order, devices, repeat, shard: choice.shard })) location.hash = "#run";
  };
  const running = app.state.run && !app.state.run.verdict;
  return el("section.card.launch", {},
    el("div", {},
      el("h2", {}, `${plural(cases.length, "case")} on ${plural(devices.length, "device")}`),
      el("p.facts", { id: "estimate" }, lack || `Estimate: ${roughly(total)}${app.state.wall_clock ? "" : " on the simulated clock"}`),
      el("p.chosen", {}, cases.map((c) => el("span.chip.neutral", { title: c.title }, c.id)))),
    running
      ? el("a.button", { href: "#run" }, "Watch the run under way")
      : el("button.primary", { id: "start", disabled: Boolean(lack), onclick: start }, "Start"));
}

export const casesView = {
  title: "Cases",
  /** @param {App} app */
  render: (app) => el("div.choosing", { id: "cases-view" },
    el("div", {}, filesCard(app, chosen(app).edition), catalogueCard(app)),
    el("div.side", {}, devicesCard(app), startCard(app))),
  /** @param {App} app */
  load: (app) => loadFiles(app, chosen(app).edition),
};
