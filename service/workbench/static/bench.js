// An open mill: its draft, and the trials that keep the figures in step with it.

import { call, finishedJob } from "./api.js";
import { Curve } from "./curve.js";
import { Draft } from "./draft.js";
import { same } from "./json.js";
import { Mill, Saved } from "./mill.js";
import { Outcome } from "./outcome.js";
import { attempt, repaint, tell } from "./screen.js";
/** @import { Job, TrialReply } from "./api.d.ts" */
/** @import { Edit } from "./draft.js" */

/** Stopping a trial can cost its worker a restart, so a short one is left to end. */
const STALE_TRIAL_MS = 2000;
/** Figures fade only after this, which spares the eye a flicker at every edit. */
const LATE_MS = 150;
const NEIGHBOURS = 3;

export class Bench {
  /** @type {Outcome | undefined} The latest. It is of an earlier draft while `isSolving`. */
  outcome;
  /** @type {Outcome | undefined} The last one with mixes before that. */
  before;
  /** @type {Outcome | undefined} Without the draft. */
  asSaved;
  /** @type {ReturnType<Outcome["movesSince"]>} */
  moves = new Map();
  /** @type {{feed?: string, ingredient?: string}} What the screen needs whole. */
  #shown = {};
  /** @type {Job | undefined} */
  #job;
  #isRunning = false;
  #outdatedAt = -Infinity;

  /** @param {Saved} saved @param {Draft} draft */
  constructor(saved, draft) {
    this.draft = draft;
    this.mill = new Mill(saved, draft.edits);
    this.newest = saved.versions;
    this.curve = new Curve();
  }

  /** A draft opens on the versions that it was made on. @param {string} millId */
  static async open(millId) {
    const draft = new Draft(millId);
    const saved = await Saved.load(millId, draft.edits ? draft.versions : null);
    if (!same(draft.versions, saved.versions)) draft.restart(saved.versions);
    return new Bench(saved, draft);
  }

  get saved() {
    return this.mill.saved;
  }

  get isSolving() {
    return this.outcome?.mill !== this.mill;
  }

  /** Whether the figures on the screen have been out of date for long enough to see. */
  get isLate() {
    return this.isSolving && performance.now() - this.#outdatedAt >= LATE_MS;
  }

  /** Whether someone has saved since the draft began. */
  get isBehind() {
    return !same(this.newest, this.saved.versions);
  }

  /** @param {{feed?: string, ingredient?: string}} shown */
  watch(shown) {
    this.#shown = shown;
    this.#solve();
  }

  /** The number of a feed's formula in production, if it has one. @param {string} feed */
  formulaOf(feed) {
    const worklist = (this.outcome?.result ?? this.asSaved?.result)?.worklist;
    return worklist?.find(({ id }) => id === feed)?.formula_version;
  }

  /** One step of the undo history. @param {Edit[]} edits */
  edit(edits) {
    const step = this.mill.stepTo(edits);
    if (step.length) this.alter(() => this.draft.add(step));
  }

  /** @param {() => unknown} changeDraft */
  alter(changeDraft) {
    if (!this.isSolving) {
      this.#outdatedAt = performance.now();
      setTimeout(() => this.isSolving && repaint(), LATE_MS + 1);
    }
    attempt(changeDraft);
    this.mill = new Mill(this.saved, this.draft.edits);
    this.curve.outdate();
    this.#solve();
    repaint();
  }

  /** Go on from what is saved now. @param {Saved} saved @param {Edit[]} kept */
  restart(saved, kept = []) {
    this.newest = saved.versions;
    this.mill = new Mill(saved);
    this.draft.restart(saved.versions, kept);
    this.refresh();
  }

  /** After anything but an edit that changes the answer, such as a release. */
  refresh() {
    this.asSaved = this.#job = undefined;
    this.alter(() => {});
  }

  /** The stored job of the saved mill, for reports and releases. It is solved once. */
  async job() {
    if (this.draft.edits) throw new Error("Save or discard your draft first.");
    const job = this.#job ??= await finishedJob(["mills", this.saved.id, "jobs"], {});
    if (same({ mill: job.mill?.version, library: job.library?.version }, this.saved.versions)) {
      return job;
    }
    this.restart(await Saved.load(this.saved.id));
    throw new Error("Someone has saved a newer version. It is shown now: look it over first.");
  }

  /** Also while a feed that was just opened waits for its nutrients. */
  get lacksFigures() {
    const { outcome } = this;
    const { feed, ingredient } = this.#shown;
    if (!outcome || this.isSolving) return true;
    if (outcome.hasFailed) return false;
    if (ingredient && !outcome.ingredients.has(ingredient)) return true;
    return Boolean(feed && outcome.mixes.has(feed) && !outcome.rations.has(feed));
  }

  /** One trial at a time, and always of the newest draft: edits made meanwhile share the next. */
  async #solve() {
    if (this.#isRunning) return;
    this.#isRunning = true;
    while (this.lacksFigures) {
      const { mill, asSaved } = this;
      const tried = asSaved || !mill.edits ? mill : new Mill(mill.saved);
      const outcome = await this.#try(tried, () => mill !== this.mill);
      if (mill !== this.mill) continue;
      if (!tried.edits) this.asSaved = outcome;
      if (!asSaved) this.before = undefined;
      if (tried === mill) this.#accept(outcome, Boolean(asSaved));
      else this.outcome = outcome;
    }
    this.#isRunning = false;
    if (this.isBehind && !this.draft.edits) attempt(() => this.#catchUp());
    else this.curve.follow(this.mill);
  }

  /** @param {Outcome} outcome @param {boolean} followsEdit */
  #accept(outcome, followsEdit) {
    if (followsEdit && outcome !== this.outcome && this.outcome?.hasMixes) {
      this.before = this.outcome;
    }
    this.outcome = outcome;
    this.moves = outcome.movesSince(this.before);
    repaint();
  }

  /** @param {Mill} mill @param {() => boolean} isStale */
  async #try(mill, isStale) {
    const { feeds, saved } = mill;
    const { feed, ingredient } = this.#shown;
    const first = Math.max(0, feeds.indexOf(feed ?? "") - NEIGHBOURS);
    const body = {
      versions: saved.versions,
      ...mill.requests(),
      rations: feeds.slice(first, first + 2 * NEIGHBOURS + 1),
      ingredients: ingredient ? [ingredient] : [],
    };
    const outcome = this.outcome?.mill === mill ? this.outcome : new Outcome(mill);
    if (outcome.refuseCrossed(this.draft.steps.at(-1) ?? [])) return outcome;
    const stopper = new AbortController();
    const watch = setInterval(() => isStale() && stopper.abort(), STALE_TRIAL_MS);
    try {
      const path = ["mills", saved.id, "trials"];
      /** @type {TrialReply} */
      const reply = await call("POST", path, { body, signal: stopper.signal });
      outcome.take(reply);
      if (!isStale()) this.newest = reply.newest;
    } catch (error) {
      outcome.fail(error);
    }
    clearInterval(watch);
    return outcome;
  }

  async #catchUp() {
    const saved = await Saved.load(this.saved.id);
    if (this.draft.edits) return;
    this.restart(saved);
    tell("Someone has saved a newer version, which is shown now.", "caution");
  }
}
