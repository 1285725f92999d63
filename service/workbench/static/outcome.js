// What one state of the draft came to: figures, or why there are none.

import { Refusal } from "./api.js";
import { at, byId, leaves, startsWith } from "./json.js";
import { withIds } from "./mill.js";
import { change, exact } from "./numbers.js";
import { describe, faultPath, limitPath, warningPath } from "./places.js";
import { reason } from "./screen.js";
/** @import { BriefMix, Ingredient, Path, RationResult, Result, TrialReply } from "./api.d.ts" */
/** @import { Edit } from "./draft.js" */
/** @import { Mill } from "./mill.js" */

/** @typedef {{path: Path, message: string, tone: "caution" | "bad"}} Remark */

export class Outcome {
  /** @type {Result | undefined} */
  result;
  /** @type {Map<string, BriefMix>} */
  mixes = new Map();
  /** @type {Map<string, RationResult>} Those that have been asked for. */
  rations = new Map();
  /** @type {Map<string, Ingredient>} Likewise. */
  ingredients = new Map();
  /** @type {Remark[]} Warnings, or faults. */
  remarks = [];
  /** @type {Path[]} */
  conflict = [];
  /** Why the mill cannot be made. */
  explanation = "";
  /** @type {{path: Path, from: number, to: number | null}[]} */
  relaxations = [];
  /** @type {Edit[]} What applies them. */
  repair = [];
  hasFailed = false;
  /** Whether it failed for a fault in the draft. */
  isInvalid = false;

  /** @param {Mill} mill */
  constructor(mill) {
    this.mill = mill;
  }

  get hasMixes() {
    return this.mixes.size > 0;
  }

  /** @param {TrialReply} reply */
  take({ result, ingredients, notes }) {
    const { mill } = this;
    // Under a time limit, or among equal optima, a second trial may end elsewhere.
    if (JSON.stringify(result.mixes) !== JSON.stringify(this.result?.mixes)) this.rations.clear();
    this.result = result;
    this.mixes = byId(result.mixes);
    for (const ration of result.rations) this.rations.set(ration.id, ration);
    for (const item of ingredients) this.ingredients.set(item.id, item);
    const conflicts = [result, ...result.impossible_rations ?? []].map((each) => each.conflict);
    const paths = conflicts.flatMap((each) => each ?? []).map((each) => limitPath(mill, each));
    this.conflict = [...new Map(paths.map((path) => [JSON.stringify(path), path])).values()];
    this.explanation = result.explanation ?? "";
    this.relaxations = (result.relaxations ?? [])
      .map((each) => ({ ...each, path: limitPath(mill, each) }));
    this.repair = leaves(withIds(result.repair ?? {}), ["mill"])
      .filter(({ path }) => path.at(-1) !== "id");
    this.remarks = [
      ...notes.map((message) => ({ path: ["analyses"], message })),
      ...result.warning_details.map(({ pointer, message }) => (
        { path: warningPath(mill, pointer), message }
      )),
    ].map((remark) => ({ ...remark, tone: "caution" }));
  }

  /**
   * A min above its max is a fault to the API. In a grid it is the commonest conflict, and gets a
   * relaxation like any other: the side that was typed last goes back to the other.
   * @param {Edit[]} lastStep
   */
  refuseCrossed(lastStep) {
    const { mill } = this;
    for (const { path } of [...lastStep, ...leaves(mill.edits)]) {
      const side = path.at(-1);
      if (path[0] !== "mill" || (side !== "min" && side !== "max")) continue;
      const other = path.with(-1, side === "min" ? "max" : "min");
      const [from, to] = [mill.limitAt(path), mill.limitAt(other)];
      if (!(side === "min" ? from > to : from < to) || this.conflictsAt(path)) continue;
      this.conflict.push(path, other);
      this.relaxations.push({ path, from, to });
      this.repair.push({ path, value: to });
      const where = side === "min" ? "above its max" : "below its min";
      this.explanation += `${describe(mill, path)} is ${exact(from)}, ${where} of ${exact(to)}. `;
      this.hasFailed = this.isInvalid = true;
    }
    return this.isInvalid;
  }

  /** @param {unknown} error */
  fail(error) {
    const faults = error instanceof Refusal ? error.faults : [];
    this.hasFailed = true;
    this.isInvalid = faults.length > 0;
    this.remarks = (this.isInvalid ? faults : [{ pointer: "", detail: reason(error) }])
      .map(({ pointer, detail }) => (
        { path: faultPath(this.mill, pointer), message: detail, tone: "bad" }
      ));
  }

  /** The remarks about any of these places, or about what is in them. @param {Path[]} places */
  about(...places) {
    return this.remarks.filter(({ path }) => places.some((place) => startsWith(path, place)));
  }

  /** @param {Path} place */
  conflictsAt(place) {
    return this.conflict.some((path) => startsWith(path, place));
  }

  /**
   * By feed that moved: the change of its unit cost, and of its ingredients, the largest first.
   * @param {Outcome | undefined} before
   */
  movesSince(before) {
    /** @type {Map<string, {cost: number | null, shares: [string, number][]}>} */
    const moves = new Map();
    for (const { id, mix, unit_cost } of this.mixes.values()) {
      const old = before?.mixes.get(id);
      if (!old) continue;
      /** @type {[string, number][]} */
      const shares = [];
      for (const name of Object.keys({ ...old.mix, ...mix })) {
        const moved = change(at(old.mix, name) ?? 0, at(mix, name) ?? 0);
        if (moved) shares.push([name, moved]);
      }
      shares.sort((one, other) => Math.abs(other[1]) - Math.abs(one[1]));
      const cost = change(old.unit_cost, unit_cost);
      if (cost || shares.length) moves.set(id, { cost, shares });
    }
    return moves;
  }
}
