// @ts-check
// The frame around the views, the operator's prompts, and the loop that follows the server.

import { get, post } from "./api.js";
import { casesView } from "./cases.js";
import { devicesView } from "./devices.js";
import { badge, countdown, el, patch } from "./dom.js";
import { liveView } from "./live.js";
import { resultsView } from "./results.js";
import { runView } from "./run.js";

/**
 * @typedef {import("./api.js").App} App
 * @typedef {object} View
 * @property {string} title
 * @property {(app: App) => HTMLElement} render
 * @property {(app: App) => Promise<void>} [load] fetches what the view shows beside the state
 */

/** @type {Record<string, View>} */
const views = { "#cases": casesView, "#run": runView, "#live": liveView, "#devices": devicesView, "#results": resultsView };

/** The milliseconds between two questions to the server. */
const pace = 300;
/** For so many milliseconds a new prompt takes no answer, or a double click would confirm it unread. */
const readingTime = 500;

/** @type {App | undefined} */
let app;
let received = 0;
let offline = false;
let refusal = "";
let shownPrompt = { id: 0, since: 0 };
/** Ends the pause before the next question. */
let hurry = () => {};

const part = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @returns {View} */
const currentView = () => (Object.hasOwn(views, location.hash) ? views[location.hash] : casesView);

/** @type {App["act"]} */
const act = (path, body = {}) => attempt(() => post(path, body));

/** @type {App["attempt"]} */
async function attempt(request) {
  try {
    await request();
    refusal = "";
  } catch (error) {
    refusal = error instanceof Error ? error.message : String(error);
  }
  hurry();
  return !refusal;
}

/** @param {App} app */
function header({ state }) {
  const run = state.run;
  let bench = el("span.lamp.neutral", {}, "Bench starting");
  if (offline) bench = el("span.lamp.error", {}, "No connection");
  else if (state.problem) bench = el("span.lamp.error", {}, "Bench down");
  else if (run && !run.verdict) bench = el("span.lamp.running", {}, run.stopping ? "Stopping" : "Running");
  else if (state.ready) bench = el("span.lamp.pass", {}, "Bench ready");
  const tabs = Object.entries(views).map(([href, view]) =>
    el("a", { href, "aria-current": view === currentView() && "page" }, view.title, view === runView && run?.verdict && badge(run.verdict)));
  return [
    state.simulated && el("div.simulated-banner", {}, "SIMULATED bench: no real device is tested"),
    el("div.bar", {}, el("span.brand", {}, el("img", { src: "assets/icon.svg", alt: "" }), "uebench"), el("nav", {}, tabs), bench),
  ];
}

/** @param {App} app */
function trouble({ state }) {
  if (offline) {
    return el("div.callout.error.trouble", {}, el("p", {}, el("b", {}, "uebench serve does not answer. "), "This page shows what it last knew, and keeps trying."));
  }
  return state.problem && el("div.callout.error.trouble", {},
    el("p", {}, el("b", {}, "The bench is down: "), state.problem),
    el("button", { onclick: () => act("bench/restart") }, "Try again"));
}

/** @param {App} app */
function promptCard({ state, age }) {
  const [prompt, ...later] = state.prompts;
  if (!prompt || offline) return null;
  if (shownPrompt.id !== prompt.id) shownPrompt = { id: prompt.id, since: performance.now() };
  const disabled = performance.now() - shownPrompt.since < readingTime;
  const answer = (/** @type {boolean} */ done) => () => {
    shownPrompt.since = performance.now();
    draw();
    act("answer", { prompt: prompt.id, done });
  };
  return el("section.prompt", { id: "prompt", role: "alertdialog", "aria-labelledby": "question" },
    el("p.prompt-facts", {},
      el("b", {}, "Your turn", later.length > 0 && ` (${later.length} more after this)`),
      prompt.left > 0 && el("span", { "aria-hidden": "true" }, `${countdown(prompt.left - age())} to answer`)),
    el("p.question", { id: "question" }, prompt.text),
    el("button.primary.done", { id: "done", disabled, onclick: answer(true) }, "Done"),
    el("button.plain", { id: "decline", disabled, onclick: answer(false) }, "I cannot do this"));
}

function draw() {
  if (!app) return;
  const { state } = app;
  const view = currentView();
  const title = [state.prompts.length > 0 && "▶ Your turn", state.simulated && "SIMULATED", view.title, "uebench"].filter(Boolean).join(" · ");
  if (document.title !== title) document.title = title;
  patch(part("top"), header(app));
  patch(part("view"), [el("div", {}, trouble(app)), view.render(app)]);
  const dismiss = () => {
    refusal = "";
    draw();
  };
  patch(part("overlay"), [
    refusal && el("div.refusal.fail", { id: "refusal" }, el("p", {}, refusal), el("button", { onclick: dismiss }, "Close")),
    promptCard(app),
  ]);
}

async function refresh() {
  const state = await get("state", { after: app?.state.version ?? "" });
  if (state) received = performance.now();
  if (!app || offline) {
    // After a break the server may be another, with another bench.
    app = { state: state ?? app?.state, catalogue: await get("catalogue"), age: () => (performance.now() - received) / 1000, draw, act, attempt };
    if (!location.hash && app.state.run) location.replace("#run");
  }
  app.state = state ?? app.state;
  offline = false;
  draw();
  await liveView.follow(app);
  await currentView().load?.(app);
}

addEventListener("hashchange", () => {
  draw();
  hurry();
});

for (;;) {
  const hurried = new Promise((resolve) => (hurry = () => resolve(null)));
  try {
    await refresh();
  } catch (error) {
    console.warn(error);
    offline = true;
    draw();
  }
  await Promise.race([hurried, new Promise((resolve) => setTimeout(resolve, pace))]);
}
