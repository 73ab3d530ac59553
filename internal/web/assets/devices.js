// @ts-check
// The devices, what each last said of itself, and the AT terminal of one.

import { get } from "./api.js";
import { el, keepingEnd, patch, remembered, typed } from "./dom.js";

/**
 * @typedef {import("./api.js").App} App
 * @typedef {import("./api.js").Device} Device
 * @typedef {import("./api.js").Line} Line
 */

const picked = remembered("device", { name: "" });

/** What has been typed is kept in memory alone, since it may hold a PIN. */
const typing = { text: "", history: /** @type {string[]} */ ([]), back: 0 };
const maxHistory = 100;

const timeOf = (/** @type {string} */ time) => new Date(time).toLocaleTimeString("en-GB");
const shownDevice = (/** @type {App} */ { state }) => state.devices.find((d) => d.name === picked.name) ?? state.devices[0];
const screenID = (/** @type {App} */ app) => `screen-${app.state.devices.indexOf(shownDevice(app))}`;

/**
 * The state of a device in a word or two.
 * @param {App} app
 * @param {Device} d
 */
export function deviceLamp({ state }, d) {
  const lamp = (/** @type {string} */ tone, /** @type {string} */ text) => el(`span.lamp.${tone}`, {}, text);
  const running = state.run?.executions.find((x) => x.running && x.device === d.name);
  if (running) return lamp("running", `in ${running.id}`);
  if (d.holder) return lamp("running", "in use");
  if (state.problem) return lamp("neutral", "not open");
  if (d.problem) return lamp("error", "no answer");
  if (!d.status) return lamp("neutral", d.busy ? "reading" : "not read");
  if (d.status.sim && d.status.sim !== "ready") return lamp("inconclusive", `SIM: ${d.status.sim}`);
  return lamp("pass", "answers");
}

/**
 * @param {App} app
 * @param {Device} d
 */
function stateCard(app, d) {
  const s = d.status ?? {};
  const facts = {
    "Reached by": d.place, Maker: s.maker, Model: s.model, Firmware: s.firmware, IMSI: s.imsi,
    SIM: s.sim, Radio: s.radio, Registration: s.registration, "Read at": d.read && timeOf(d.read),
  };
  const ready = app.state.ready && !d.holder;
  return el("section.card", {},
    el("h2", {}, d.name),
    d.problem && el("p.callout.error", {}, d.problem),
    el("dl.state", {}, Object.entries(facts).flatMap(([name, value]) => (value ? [el("dt", {}, name), el("dd", {}, value)] : []))),
    el("p.buttons", {},
      el("button", { disabled: !ready || d.busy, onclick: () => app.act("status", { device: d.name }) }, "Read again"),
      el("button", {
        disabled: app.state.devices.some((one) => one.holder), title: "Closes and opens every port and association", onclick: () => app.act("bench/restart"),
      }, "Restart the bench")));
}

/**
 * @param {App} app
 * @param {Device} d
 */
function terminalCard(app, d) {
  const ready = app.state.ready && !d.holder;
  const send = async () => {
    const command = typing.text.trim();
    if (!command) return;
    Object.assign(typing, { text: "", back: 0, history: [command, ...typing.history.slice(0, maxHistory - 1)] });
    app.draw();
    if (!(await app.act("at", { device: d.name, command }))) typing.text ||= command;
  };
  const onkeydown = (/** @type {KeyboardEvent} */ event) => {
    const step = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (event.key === "Enter") send();
    if (!step) return;
    event.preventDefault();
    typing.back = Math.max(0, Math.min(typing.history.length, typing.back + step));
    typing.text = typing.history[typing.back - 1] ?? "";
    app.draw();
  };
  let hint = "Enter sends; ↑ and ↓ recall earlier commands.";
  if (d.holder) hint = `Read-only while ${d.holder} holds the device: a stray command could change a verdict.`;
  else if (!ready) hint = "The bench is not up.";
  else if (d.busy) hint = "Waiting for the device…";
  return el("section.card", {},
    el("h2", {}, "AT terminal"),
    el("div.screen", { id: screenID(app), "data-foreign": true, role: "log", tabindex: 0 }),
    el("div.tools", {},
      el("input.grow.command", {
        id: "command", value: typing.text, disabled: !ready, placeholder: "AT+CGDCONT?", "aria-label": "AT command",
        autocomplete: "off", autocapitalize: "off", spellcheck: "false", onkeydown,
        oninput: (/** @type {Event} */ event) => void (typing.text = typed(event)),
      }),
      el("button.primary", { id: "send", disabled: !ready || d.busy, onclick: send }, "Send")),
    el("p.facts", { id: "hint" }, hint));
}

export const devicesView = {
  title: "Devices",

  /** @param {App} app */
  render(app) {
    const shown = shownDevice(app);
    const rows = app.state.devices.map((d) => {
      const pick = () => {
        picked.name = d.name;
        app.draw();
      };
      return el("button.entry", { "aria-current": d === shown && "true", onclick: pick }, el("b", {}, d.name), deviceLamp(app, d), el("small", {}, d.place));
    });
    return el("div.inspecting", { id: "devices-view" },
      el("div", {}, el("section.card.queue", {}, el("div.entries", {}, rows)), stateCard(app, shown)),
      terminalCard(app, shown));
  },

  /** @param {App} app */
  async load(app) {
    const d = shownDevice(app);
    const screen = document.getElementById(screenID(app));
    if (!screen || screen.dataset.lines === String(d.lines)) return;
    /** @type {Line[]} */
    const lines = await get("terminal", { device: d.name });
    screen.dataset.lines = String(d.lines);
    keepingEnd(screen, () => patch(screen, lines.map((line) => el("div", { "data-kind": line.kind }, el("time", {}, timeOf(line.time)), el("span", {}, line.text)))));
  },
};
