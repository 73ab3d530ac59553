// @ts-check
// A live session: the prompt, what each line came to, and the message chart as it grows.

import { getElement, v1, v1Address } from "./api.js";
import { deviceLamp } from "./devices.js";
import { badge, describe, el, keepingEnd, patch, remembered, tone, typed } from "./dom.js";
import { LineEditor } from "./line.js";

/**
 * @typedef {import("./api.js").App} App
 * @typedef {import("./api.js").Session} Session
 * @typedef {import("./api.js").Reply} Reply
 * @typedef {import("./api.js").Outcome} Outcome
 * @typedef {{line: string, reply?: Reply, problem?: string}} Entry one with neither is still running
 */

/** For so many seconds a session outlasts its page, which is time enough to reload. */
const lease = 60;
const maxEntries = 200;
const examples = ["ue: switch-on", "state", "send: IDENTITY REQUEST, with: {identity-type: imei}", "expect: IDENTITY RESPONSE", "AT+CIMI", "help"];

/**
 * What is stored of an entry. The arguments of an AT command may hold a PIN, and are left out.
 * @param {Entry} entry
 * @returns {Entry}
 */
function storable({ line, reply, problem }) {
  const secret = /^(\s*AT[^=]*=)[^?]/i.exec(line);
  if (secret) return { line: `${secret[1]}…`, reply: { verdict: reply?.verdict ?? "error", final: reply?.final, steps: [], findings: [] } };
  return { line, reply, problem: reply ? undefined : problem ?? "The reload interrupted this line." };
}

const kept = remembered("live", { id: "", name: "my-case", entries: /** @type {Entry[]} */ ([]) }, (now) => ({ ...now, entries: now.entries.map(storable) }));
const editor = new LineEditor(kept.entries.map((entry) => entry.line).filter((line) => !line.endsWith("…")), (line) => v1("POST", "complete", { line }));

/** What the page waits for, in words. */
let waiting = "";
/** Interrupts the line that is running. @type {?AbortController} */
let running = null;
/** Of the last session. @type {?Outcome} */
let outcome = null;
/** The stream keeps the session alive, also while the browser slows a hidden tab. @type {?EventSource} */
let stream = null;
let chartIsStale = true;
/** Counts the changes to the entries. */
let revision = 0;

const input = () => /** @type {?HTMLInputElement} */ (document.getElementById("line"));
const path = (/** @type {string} */ rest = "") => `sessions/${encodeURIComponent(kept.id)}${rest}`;

/**
 * Makes a request that takes a while, and shows a refusal.
 * @param {App} app
 * @param {string} what
 * @param {() => Promise<void>} request
 */
async function during(app, what, request) {
  waiting = what;
  app.draw();
  await app.attempt(request);
  waiting = "";
  app.draw();
  input()?.focus();
}

/** @param {string} id */
function attach(id) {
  stream?.close();
  stream = outcome = null;
  Object.assign(kept, { id, entries: [] });
  revision++;
}

/**
 * @param {App} app
 * @param {string} device
 */
const open = (app, device) => during(app, `Switching ${device} off and bringing the network up…`, async () => {
  /** @type {Session} */
  const session = await v1("POST", "sessions", { device, lease });
  app.state.sessions.push(session);
  attach(session.id);
});

/** Ends the session, or learns how it has ended. @param {App} app */
const end = (app) => during(app, "Leaving the device clean…", async () => {
  const ending = v1("DELETE", path());
  attach("");
  outcome = await ending;
});

/** @param {App} app */
async function submit(app) {
  if (running || !editor.text.trim()) return;
  /** @type {Entry} */
  const entry = { line: editor.take() };
  kept.entries = [...kept.entries.slice(1 - maxEntries), entry];
  const { signal } = (running = new AbortController());
  revision++;
  app.draw();
  showEntries();
  try {
    entry.reply = await v1("POST", path("/steps"), { line: entry.line }, signal);
  } catch (error) {
    entry.problem = signal.aborted ? "Interrupted." : error instanceof Error ? error.message : String(error);
  }
  running = null;
  revision++;
  app.draw();
  showEntries();
}

/** @param {Reply} reply */
function replyRows({ verdict, reason, steps, message, lines = [], final, findings, text }) {
  const amiss = !["pass", "done"].includes(verdict);
  const missed = amiss ? steps.findLast((step) => step.expected) : undefined;
  const detail = reason || (!message && !final && steps.at(-1)?.detail);
  const fields = Object.entries(message?.fields ?? {}).flatMap(([name, value]) => [el("dt", {}, name), el("dd", {}, value)]);
  return [
    text && el("pre", {}, text),
    final && el("pre", {}, [...lines, final].join("\n")),
    (amiss || !(text || final)) && el("p", {}, badge(verdict), " ", detail),
    missed && el("dl.state", {}, el("dt", {}, "expected"), el("dd", {}, missed.expected), el("dt", {}, "received"), el("dd", {}, missed.received)),
    message && el("details", { open: verdict === "pass" }, el("summary", {}, message.name), el("dl.state", {}, fields, el("dt", {}, "octets"), el("dd", {}, message.hex))),
    ...findings.map((f) => el("p.finding", {}, badge(f.waived ? "waived" : "fail"), ` ${f.rule}: ${f.text} (${f.clause})`)),
  ];
}

function showEntries() {
  const box = document.getElementById("transcript");
  if (!box || box.dataset.revision === String(revision)) return;
  box.dataset.revision = String(revision);
  const rows = kept.entries.map(({ line, reply, problem }) => el("div.exchange", {},
    el("p.typed", {}, line),
    reply ? replyRows(reply) : problem ? el("pre.problem", {}, problem) : el("p", {}, badge("running"))));
  const start = el("div.exchange.facts", {}, el("p", {}, "A line is a step of the case language, or an AT command. For example:"), el("pre", {}, examples.join("\n")));
  keepingEnd(box, () => patch(box, [start, ...rows]));
}

async function showChart() {
  const holder = document.getElementById(`chart-${kept.id}`);
  if (!holder || (!chartIsStale && holder.firstChild)) return;
  chartIsStale = false;
  const chart = (await getElement(`live/${encodeURIComponent(kept.id)}`, {}))?.querySelector(".chart");
  if (!chart) return;
  const shown = holder.querySelector(".chart");
  keepingEnd(shown, () => patch(holder, [chart]));
  if (!shown) chart.scrollTop = chart.scrollHeight;
}

/** @param {App} app */
function promptCard(app) {
  /** @param {Promise<void> | void} change */
  const editing = async (change) => {
    await change;
    keepingEnd(document.getElementById("transcript"), app.draw); // the candidates take of its height
    input()?.focus();
    input()?.setSelectionRange(editor.caret, editor.caret);
  };
  const onkeydown = (/** @type {KeyboardEvent} */ event) => {
    if (event.isComposing) return;
    if (event.key === "Enter") submit(app);
    else if (event.key === "Escape") running?.abort();
    else if (event.key === "ArrowUp" || event.key === "ArrowDown") editing(editor.recall(event.key === "ArrowUp" ? 1 : -1));
    // On an empty line, Tab moves on as it does elsewhere.
    else if (event.key === "Tab" && !event.shiftKey && editor.text) complete();
    else return;
    event.preventDefault();
  };
  const complete = () => editing(editor.complete(input()?.selectionStart ?? editor.text.length));
  const oninput = (/** @type {Event} */ event) => {
    editor.type(typed(event));
    app.draw();
  };
  return el("section.card.talk", {},
    el("div.transcript", { id: "transcript", "data-foreign": true, role: "log", tabindex: 0 }),
    el("p.candidates", { id: "candidates" }, editor.candidates.map((word) => el("button", { onclick: () => editing(editor.choose(word)) }, word))),
    el("div.tools", {},
      el("input.grow.command", {
        id: "line", value: editor.text, placeholder: "ue: switch-on", "aria-label": "A step or an AT command",
        autocomplete: "off", autocapitalize: "off", spellcheck: "false", onkeydown, oninput,
      }),
      el("button", { id: "complete", onclick: complete }, "Complete"),
      running
        ? el("button", { id: "interrupt", onclick: () => running?.abort() }, "Interrupt")
        : el("button.primary", { id: "do", onclick: () => submit(app) }, "Send")),
    el("p.facts.keys", {}, "Enter sends, Tab completes, ↑ and ↓ recall, Esc interrupts."));
}

/** Fetches the case first, so that a refusal is shown and not saved. @param {App} app */
const download = (app) => app.attempt(async () => {
  const text = await v1("GET", path(`/case?id=${encodeURIComponent(kept.name)}`));
  const href = URL.createObjectURL(new Blob([text], { type: "application/yaml" }));
  el("a", { href, download: `${kept.name || "my-case"}.yaml` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
});

/**
 * @param {App} app
 * @param {Session} session
 */
const sessionCard = (app, session) => el("section.card.outline", {},
  el("h2.grow", {}, "Live with ", session.device),
  el("p.buttons", {},
    el("input", { id: "case-name", value: kept.name, "aria-label": "The id of the saved case", oninput: (/** @type {Event} */ event) => void (kept.name = typed(event)) }),
    el("button", { id: "save", disabled: Boolean(running), onclick: () => download(app) }, "Download as a case"),
    el("button.stop", { id: "end", onclick: () => end(app) }, "End")));

/** @param {Outcome} ended */
const outcomeCard = ({ verdict, reason, files }) => el("section.card.outline", {},
  el(`p.overall.${tone(verdict)}`, { id: "live-verdict" }, verdict),
  el("div.grow", {}, el("h2", {}, "The session has ended"), el("p.facts", {}, reason)),
  el("p.buttons", {}, Object.entries(files).filter(([name]) => /\.(html|pcapng)$/.test(name)).map(([name, link]) =>
    el("a.button", { href: link.slice(1), target: "_blank" }, name.endsWith(".html") ? "Open the report" : "Capture"))));

/** @param {App} app */
function startCard(app) {
  const rows = app.state.devices.map((d) => {
    const session = app.state.sessions.find((s) => s.device === d.name);
    const join = () => {
      attach(session?.id ?? "");
      app.draw();
    };
    return el("div.offer", {},
      el("span.grow", {}, el("b", {}, d.name), el("div.detail", {}, describe(d.status) || d.place)),
      deviceLamp(app, d),
      session
        ? el("button.join", { onclick: join }, "Join")
        : el("button.primary.open", { disabled: Boolean(d.holder), onclick: () => open(app, d.name) }, "Start"));
  });
  return el("section.card", {},
    el("h2", {}, "A live network"),
    el("p.facts", {}, "The network stays up and serves the device, while you send it any message and look at its answers. The steps can be saved as a case."),
    rows);
}

export const liveView = {
  title: "Live",

  /** @param {App} app */
  render(app) {
    const session = app.state.sessions.find((s) => s.id === kept.id);
    if (waiting) return el("p.card.empty", { id: "live-waiting" }, waiting);
    if (!session) return el("div", { id: "live-start" }, outcome && outcomeCard(outcome), startCard(app));
    return el("div", { id: "live-view" }, sessionCard(app, session),
      el("div.poking", {}, promptCard(app),
        el("section.card", {}, el("h2", {}, "Messages ", el("small", {}, "each opens to its fields")), el("div", { id: `chart-${kept.id}`, "data-foreign": true }))));
  },

  /** Keeps the session alive, whichever view is shown. @param {App} app */
  async follow(app) {
    if (!kept.id || waiting) return;
    if (!app.state.sessions.some((s) => s.id === kept.id)) {
      // The state may be older than the session.
      const id = kept.id;
      /** @type {Session[]} */
      const sessions = await v1("GET", "sessions");
      if (id === kept.id && !sessions.some((s) => s.id === id)) end(app);
    } else if (!stream || stream.readyState === EventSource.CLOSED) {
      stream = new EventSource(v1Address(path("/events")));
      stream.onmessage = () => (chartIsStale = true);
    }
  },

  async load() {
    showEntries();
    await showChart();
  },
};
