// Putting formulas into production. What is shown and released is a stored job of the saved mill.

import { call, openFile } from "../api.js";
import {
  aside,
  button,
  choices,
  field,
  forgetFetched,
  form,
  notice,
  plainTable,
} from "../controls.js";
import { h } from "../dom.js";
import { counted, price, share } from "../numbers.js";
import { dialog } from "../screen.js";
import { save } from "./saving.js";
/** @import { Json, Result } from "../api.d.ts" */
/** @import { Bench } from "../bench.js" */
/** @import { Content } from "../view.d.ts" */

/** @param {Bench} bench @param {string[]} rations */
export async function release(bench, rations) {
  if (!await save(bench, "A release is of a saved version, so these changes come first.")) return;
  const { mill, saved } = bench;
  const job = await bench.job();
  /** @type {Result} */
  const { worklist, status, warning_details, rations: solved } = job.result;
  if (!solved.length) {
    throw new Error("The mill has no valid mixes, so there is nothing to release.");
  }
  const chosen = new Set(rations);
  const rows = worklist.filter(({ id }) => chosen.has(id)).map((each) => [
    mill.feedName(each.id),
    String((each.formula_version ?? 0) + 1),
    price(each.current_unit_cost),
    [price(each.unit_cost), mill.part("rations", each.id)?.mode === "amounts" && " a head"],
    share(each.total_change),
  ]);
  await confirmRelease(bench, `Release ${counted(rations.length, "feed")}`, {
    job: job.id,
    rations,
  }, [
    plainTable(
      "Feeds to release",
      [["Feed"], ["Formula"], ["In production", saved.perMass], ["New", saved.perMass], [
        "Moves",
        "points",
      ]],
      rows,
    ),
    status !== "optimal" &&
    notice("These mixes are valid, but not proved the cheapest.", "caution"),
    warning_details.map(({ message }) => notice(message, "caution")),
    aside(
      `From version ${saved.versions.mill} of the mill and ${saved.versions.library} of its library.`,
    ),
  ]);
}

/** @param {Bench} bench @param {string} title @param {Json} request @param {Content} about */
export async function confirmRelease(bench, title, request, about) {
  const path = ["mills", bench.saved.id];
  const foreseen = await call("POST", [...path, "releases"], {
    body: { ...request, dry_run: true },
  }).catch((error) => {
    bench.refresh(); // The job may be stale, or gone.
    throw error;
  });
  /** @type {Json} */
  const released = await dialog(title, (close) =>
    form(
      async (typed) => {
        const body = { ...request, note: typed("note") || null, by: typed("by") || null };
        try {
          close(await call("POST", [...path, "releases"], { body }));
        } finally {
          forgetFetched();
          bench.refresh();
        }
      },
      about,
      foreseen.warnings.map((/** @type {string} */ message) => notice(message, "bad")),
      field("Note", {
        name: "note",
        maxlength: 2000,
        autofocus: true,
        placeholder: "Why, for the record",
      }),
      field("Released by", { name: "by", maxlength: 2000 }),
      aside("A release is permanent. Going back is another release."),
      choices("Release", close),
    ));
  if (!released) return;
  // Beyond this many, the address would be too long: print them all.
  const query = request.rations.length > 50
    ? []
    : request.rations.map((/** @type {string} */ id) => ["ration", id]);
  await dialog(`Release ${released.number} is in production`, (close) => [
    h("p", {}, `It has ${counted(released.formulas.length, "new formula")}.`),
    released.warnings.filter((/** @type {string} */ message) =>
      !foreseen.warnings.includes(message)
    ).map((/** @type {string} */ message) => notice(message, "bad")),
    h(
      "div",
      { class: "actions foot" },
      button("Batch sheets", () => openFile("html", () => [...path, "batch-sheets"], query)),
      button("Done", close, { class: "primary" }),
    ),
  ]);
}
