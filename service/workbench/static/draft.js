// Edits that are not saved, kept in the browser with their undo history.

import { withValue } from "./json.js";
/** @import { Json, Path, Versions } from "./api.d.ts" */

/** @typedef {{path: Path, value?: Json}} Edit Null clears; no value withdraws an earlier edit. */

export class Draft {
  /** @type {Versions | null} What the edits were made on. */
  versions = null;
  /** @type {Edit[][]} */
  steps = [];
  /** @type {Edit[][]} */
  undone = [];
  /** @type {Json} All the steps together; undefined if they come to nothing. */
  edits;

  /** @param {string} millId */
  constructor(millId) {
    this.name = `millmix draft ${millId}`;
    this.read();
  }

  read() {
    const { versions = null, steps = [], undone = [] } = JSON.parse(
      localStorage.getItem(this.name) ?? "{}",
    );
    Object.assign(this, { versions, steps, undone });
    this.#sum();
  }

  /** @param {Edit[]} step */
  add(step) {
    this.steps.push(step);
    this.undone = [];
    this.#keep();
  }

  undo() {
    return this.#move(this.steps, this.undone);
  }

  redo() {
    return this.#move(this.undone, this.steps);
  }

  /** @param {Versions | null} versions @param {Edit[]} kept */
  restart(versions, kept = []) {
    Object.assign(this, { versions, steps: kept.length ? [kept] : [], undone: [] });
    this.#keep();
  }

  /** @param {Edit[][]} from @param {Edit[][]} to */
  #move(from, to) {
    const step = from.pop();
    if (step) to.push(step);
    this.#keep();
    return step;
  }

  #sum() {
    const all = this.steps.flat();
    this.edits = all.reduce((sum, { path, value }) => withValue(sum, path, value), undefined);
  }

  #keep() {
    this.#sum();
    const { versions, steps, undone } = this;
    if (!steps.length && !undone.length) return localStorage.removeItem(this.name);
    try {
      localStorage.setItem(this.name, JSON.stringify({ versions, steps, undone }));
    } catch {
      throw new Error("The browser has no room for this draft. Save it before you reload.");
    }
  }
}
