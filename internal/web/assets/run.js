// @ts-check
// The latest run: how far it is, what each device is doing, and the chart of one case.

import { getElement, resultLink } from "./api.js";
import { badge, countdown, el, keepingEnd, patch, plural, remembered, roughly, tone } from "./dom.js";

/**
 * @typedef {import("./api.js").App} App
 * @typedef {import("./api.js").Run} Run
 * @typedef {import("./api.js").Execution} Execution
 */

/** The execution that the user has picked in a run. Without one the view follows the run. */
const picked = remembered("picked", { run: 0, index: 0 });

/** Verdicts that need attention, the gravest first. */
const amiss = ["fail", "error", "inconclusive"];

/** @param {Run} run */
function shownIndex(run) {
  if (picked.run === run.id) return picked.index;
  const find = (/** @type {(x: Execution) => boolean} */ test) => run.executions.findIndex(test);
  const candidates = [find((x) => x.running), ...amiss.map((v) => find((x) => x.verdict === v)), run.executions.findLastIndex((x) => x.revision > 0)];
  return candidates.find((i) => i >= 0) ?? 0;
}

/**
 * The seconds that the bench's clock has moved since the state came.
 * @param {App} app
 */
const elapsed = (app) => (app.state.wall_clock ? app.age() : 0);

/**
 * @param {App} app
 * @param {Run} run
 */
function summaryCard(app, run) {
  const counts = [...amiss, "not run", "pass", "not applicable"].map((verdict) => {
    const n = run.executions.filter((x) => x.verdict === verdict).length;
    return n > 0 && el(`span.badge.${tone(verdict)}`, {}, `${n} ${verdict}`);
  });
  const total = run.executions.length;
  if (run.verdict) {
    return el("section.card.outline", {},
      el(`p.overall.${tone(run.verdict)}`, { id: "verdict" }, run.verdict),
      el("div.grow", {}, el("h2", {}, plural(total, "case")), el("p.badges", {}, counts), run.problem && el("p.facts", {}, `Incomplete: ${run.problem}`)),
      run.folder && el("p.buttons", {},
        el("a.button.primary", { id: "report", href: resultLink(run.folder, "report.html"), target: "_blank" }, "Open the report"),
        el("a.button", { href: resultLink(run.folder, "all.zip") }, "Download all")));
  }
  const ended = run.executions.filter((x) => x.verdict).length;
  const left = run.stopping ? "the postamble leaves the device fit for the next run" : `${roughly(run.left - elapsed(app))} left`;
  return el("section.card.outline", {},
    el("div.grow", {},
      el("h2", {}, run.stopping ? "Stopping" : "Running", " ", el("small", {}, `${ended} of ${plural(total, "case")} done · ${left}`)),
      el("progress", { max: run.estimate || 1, value: Math.max(0, run.estimate - run.left + elapsed(app)), "aria-label": "Progress of the run" }),
      el("p.badges", {}, counts)),
    el("button.stop", { id: "stop", disabled: run.stopping, onclick: () => app.act("stop", { run: run.id }) }, "Stop"));
}

/**
 * @param {App} app
 * @param {Run} run
 */
function queueCard(app, run) {
  const shown = shownIndex(run);
  const rows = run.executions.map((x, index) => {
    const pick = () => {
      Object.assign(picked, { run: run.id, index });
      app.draw();
      runView.load(app);
    };
    const facts = [app.state.devices.length > 1 && (x.device || "any device"), x.attempt > 1 && `attempt ${x.attempt}`].filter(Boolean);
    const title = x.path ? `${x.path}: ${x.title}` : x.title;
    return el("button.entry", { "aria-current": index === shown && "true", title, onclick: pick },
      el("b", {}, x.id), badge(x.verdict || (x.running ? "running" : "waiting"), x.failed_step && `step ${x.failed_step}`),
      el("small", {}, facts.join(" · ") || title));
  });
  const follow = () => {
    picked.run = 0;
    app.draw();
  };
  return el("section.card.queue", {}, el("div.entries", {}, rows),
    picked.run === run.id && !run.verdict && el("button.plain", { onclick: follow }, "Follow the run again"));
}

/**
 * The step that is running, with the countdown of its wait.
 * @param {App} app
 * @param {import("./api.js").Step} step
 */
function stepCard(app, step) {
  const left = Math.max(0, step.left - elapsed(app));
  const name = step.phase === "body" ? `Step ${step.step}` : step.phase || "Between steps";
  const awaited = step.wait || (app.state.prompts.length > 0 && "the operator");
  return el("section.card.now.running", { id: "now" },
    el("div.grow", {},
      el("p", {}, el("b.now-step", {}, name), step.text),
      el("progress", { max: step.seconds || 1, value: step.wait ? step.seconds - left : 0, "aria-label": "Time waited" }),
      el("p.facts", {}, awaited ? `Waiting for ${awaited}` : "\u00a0")),
    el("p.countdown", { id: "countdown" }, step.wait && countdown(left)));
}

/**
 * Shows what the report's renderer has made, arranged for watching: the chart is open, and the step table is not.
 * @param {HTMLElement} holder
 * @param {Element} section
 * @param {Execution} x
 */
function showCase(holder, section, x) {
  section.querySelector(".steps")?.removeAttribute("open");
  section.querySelector(".part-of-case:has(.chart)")?.setAttribute("open", "");
  const first = !holder.querySelector(".chart");
  keepingEnd(holder.querySelector(".chart"), () => patch(holder, [section]));
  const chart = holder.querySelector(".chart");
  const deciding = x.verdict && chart?.querySelector(".outcome:is(.fail, .error, .inconclusive)");
  if (chart && deciding) chart.scrollTop += deciding.getBoundingClientRect().bottom - chart.getBoundingClientRect().bottom + 60;
  else if (chart && first && x.running) chart.scrollTop = chart.scrollHeight;
}

/** Scrolls the list of cases, and not the page, to the one that is shown. */
function revealEntry() {
  const entry = document.querySelector(".entry[aria-current]");
  const list = entry?.parentElement;
  if (!entry || !list) return;
  const inner = entry.getBoundingClientRect();
  const outer = list.getBoundingClientRect();
  list.scrollBy(
    Math.max(0, inner.right - outer.right) + Math.min(0, inner.left - outer.left),
    Math.max(0, inner.bottom - outer.bottom) + Math.min(0, inner.top - outer.top));
}

export const runView = {
  title: "Run",

  /** @param {App} app */
  render(app) {
    const { run } = app.state;
    if (!run) return el("section.card.empty", {}, el("h2", {}, "Nothing has run yet"), el("a.button.primary", { href: "#cases" }, "Choose cases"));
    const index = shownIndex(run);
    const x = run.executions[index];
    return el("div", { id: "run-view" }, summaryCard(app, run),
      el("div.watching", {}, queueCard(app, run),
        el("div", {},
          el("div", {}, x.running && stepCard(app, run.steps[x.device])),
          x.revision > 0
            ? el("div.shown", { id: `shown-${run.id}-${index}`, "data-foreign": true })
            : el("p.card.empty", {}, `${x.id} ${x.verdict ? "was not run" : "has not started"}.`))));
  },

  /** @param {App} app */
  async load({ state: { run } }) {
    if (!run) return;
    const index = shownIndex(run);
    const x = run.executions[index];
    const holder = document.getElementById(`shown-${run.id}-${index}`);
    if (!holder || Number(holder.dataset.revision) >= x.revision) return;
    if (!holder.dataset.revision) revealEntry();
    const section = await getElement("case", { run: run.id, index });
    if (Number(holder.dataset.revision) >= x.revision) return;
    holder.dataset.revision = String(x.revision);
    if (section) showCase(holder, section, x);
    else patch(holder, [el("p.card.empty", {}, "The console no longer holds this chart. The run's capture and events.jsonl have every message.")]);
  },
};
