// @ts-check
// The line that is being typed at the live prompt, with its history and completion.

/** @typedef {{start: number, words: string[]}} Completion start counts the bytes of UTF-8 */

const maxHistory = 200;

/** @param {string[]} words */
function commonStart([first, ...others]) {
  let n = first.length;
  for (const word of others) while (!word.startsWith(first.slice(0, n))) n--;
  return first.slice(0, n);
}

export class LineEditor {
  text = "";
  /** Where the caret belongs after a recall or a completion. */
  caret = 0;
  /** What the last completion offered, if it was more than one word. @type {string[]} */
  candidates = [];
  /** Where the word that they complete starts. */
  #start = 0;
  /** How many lines back the text is from, and what was typed before the first recall. */
  #back = 0;
  #draft = "";
  #history;
  #ask;

  /**
   * @param {string[]} history the oldest line first
   * @param {(line: string) => Promise<Completion>} ask
   */
  constructor(history, ask) {
    this.#history = history;
    this.#ask = ask;
  }

  /** @param {string} text */
  type(text) {
    this.text = text;
    this.caret = text.length;
    this.candidates = [];
  }

  /** Empties the line, and returns what it held. */
  take() {
    const line = this.text.trim();
    if (line !== this.#history.at(-1)) this.#history = [...this.#history.slice(1 - maxHistory), line];
    this.#back = 0;
    this.type("");
    return line;
  }

  /** @param {number} step 1 for an earlier line, -1 for a later one */
  recall(step) {
    if (this.#back === 0) this.#draft = this.text;
    this.#back = Math.max(0, Math.min(this.#history.length, this.#back + step));
    this.type(this.#history[this.#history.length - this.#back] ?? this.#draft);
  }

  /**
   * Completes the word before the caret as far as all its candidates agree.
   * @param {number} caret
   */
  async complete(caret) {
    const { text } = this;
    const before = text.slice(0, caret);
    const { start, words } = await this.#ask(before).catch(() => ({ start: 0, words: [] }));
    if (this.text !== text) return; // the user has typed on
    this.caret = caret;
    if (words.length === 0) return;
    this.#start = new TextDecoder().decode(new TextEncoder().encode(before).slice(0, start)).length;
    const common = commonStart(words);
    if (common.length >= caret - this.#start) this.choose(common);
    this.candidates = words.length > 1 ? words : [];
  }

  /** @param {string} word replaces the one that is being completed */
  choose(word) {
    this.type(this.text.slice(0, this.#start) + word + this.text.slice(this.caret));
    this.caret = this.#start + word.length;
  }
}
