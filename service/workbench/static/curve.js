// The mill's cost as one price or limit moves. It follows the draft, after each trial.

import { call, Refusal } from "./api.js";
import { reason, repaint } from "./screen.js";
/** @import { Json, Path, Piece } from "./api.d.ts" */
/** @import { Mill } from "./mill.js" */

/**
 * @typedef {object} Subject
 * @property {Path} path Its cell.
 * @property {Json} moving The `price` or `limit` of a sweep.
 * @property {string} unit
 * @property {number} from
 * @property {number} to
 */

/** So that a sweep does not hold the worker while someone types down a column. */
const PAUSE_MS = 300;

export class Curve {
  /** @type {Subject | undefined} */
  subject;
  /** @type {{status: string, swept: {value: number | null}, pieces: Piece[]} | undefined} */
  result;
  failure = "";
  /** @type {AbortController | undefined} */
  #asked;

  /** @param {Mill} mill @param {Subject} subject */
  choose(mill, subject) {
    this.subject = subject;
    this.outdate();
    this.follow(mill);
    repaint();
  }

  close() {
    this.subject = undefined;
    this.outdate();
  }

  outdate() {
    this.#asked?.abort();
    this.#asked = this.result = undefined;
    this.failure = "";
  }

  /** @param {Mill} mill */
  async follow(mill) {
    if (!this.subject || this.#asked) return;
    const { moving, from, to } = this.subject;
    const { signal } = this.#asked = new AbortController();
    await new Promise((resume) => setTimeout(resume, PAUSE_MS));
    const body = {
      versions: mill.saved.versions,
      ...mill.requests(),
      sweep: { ...moving, from, to },
    };
    try {
      const path = ["mills", mill.saved.id, "trials", "sweeps"];
      const { result } = await call("POST", path, { body, signal });
      if (!signal.aborted) this.result = result;
    } catch (error) {
      const fault = error instanceof Refusal && error.faults[0]?.detail;
      if (!signal.aborted) this.failure = `No curve: ${fault || reason(error)}`;
    }
    repaint();
  }
}

/**
 * A range around a figure, with round ends.
 * @param {number} value @param {number} reach A share of it.
 */
export function around(value, reach) {
  const width = Math.abs(value) * reach || 1;
  const step = 10 ** Math.floor(Math.log10(width / 2));
  const rounded = (/** @type {number} */ end) => Number((end * step).toPrecision(12));
  const from = rounded(Math.floor((value - width) / step));
  return {
    from: value < 0 ? from : Math.max(0, from),
    to: rounded(Math.ceil((value + width) / step)),
  };
}
