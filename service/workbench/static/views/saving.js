// Saving a draft, and carrying it over when someone else has saved first.

import { call, Refusal } from "../api.js";
import { aside, button, choices, form, notice, plainTable } from "../controls.js";
import { h } from "../dom.js";
import { at, isObject, same } from "../json.js";
import { Mill, Saved } from "../mill.js";
import { counted, exact, moment } from "../numbers.js";
import { describe } from "../places.js";
import { dialog, tell } from "../screen.js";
/** @import { Json, Path } from "../api.d.ts" */
/** @import { Bench } from "../bench.js" */
/** @import { Edit } from "../draft.js" */

/** @param {Json} value */
function shown(value) {
  return isObject(value) ? "the feed" : exact(value, 8) ||
    (value ? String(value) : "none");
}

/** What a cell holds without the draft. @param {Saved} saved @param {Path} path @returns {Json} */
function savedAt(saved, path) {
  const [root, id, ...inside] = path;
  return root === "analyses"
    ? at(saved.ingredients.get(id), ...inside)
    : new Mill(saved).valueAt(path);
}

/**
 * Shows the draft's changes, and saves them. True if no draft is left.
 * @param {Bench} bench @param {string} why @returns {Promise<boolean>}
 */
export async function save(bench, why = "") {
  if (!bench.draft.edits) return true;
  const isBehind = await dialog("Save the draft", (close) => {
    const { mill, saved, outcome, isSolving } = bench;
    const { library, analyses, mill: patch } = mill.requests();
    const rows = mill.changes().map(({ path, value }) => [
      describe(mill, path),
      shown(savedAt(saved, path)),
      h("b", {}, shown(value)),
    ]);
    const discard = () => {
      bench.alter(() => bench.draft.add(Object.keys(mill.edits).map((root) => ({ path: [root] }))));
      tell("The draft is discarded. Undo brings it back.");
      close();
    };
    const isInvalid = !isSolving && outcome?.isInvalid;
    return form(
      async () => close(!await store(bench)),
      why && h("p", {}, why),
      plainTable("Changes", [["What"], ["Saved"], ["Draft"]], rows),
      patch && aside(`The mill becomes version ${saved.versions.mill + 1}.`),
      (library || analyses) &&
        aside("Prices and analyses go into the library, for every mill that uses it."),
      isInvalid && notice("The draft has a fault. Mend it first.", "bad"),
      !isSolving && outcome?.result?.status === "infeasible" &&
        notice("The mill cannot be made like this. You can save it all the same.", "caution"),
      choices("Save", close, isSolving || isInvalid, button("Discard the draft", discard)),
    );
  });
  return isBehind && await carryOver(bench) ? save(bench, why) : !bench.draft.edits;
}

/**
 * False if someone else has saved first. What was not stored stays in the draft.
 * @param {Bench} bench
 */
async function store(bench) {
  const { mill, saved } = bench;
  if (!same((await Saved.load(saved.id)).versions, saved.versions)) return false;
  const { library, analyses, mill: patch } = mill.requests();
  const libraryPath = ["libraries", saved.library.id];
  /**
   * @type {[root: string, body: Json, method: string, path: string[], of: "mill" | "library"][]}
   */
  const writes = [
    ["prices", library, "PATCH", libraryPath, "library"],
    ["analyses", analyses, "POST", [...libraryPath, "analyses"], "library"],
    ["mill", patch, "PATCH", ["mills", saved.id], "mill"], // Last: a limit may need a new price.
  ];
  const versions = { ...saved.versions };
  let left = mill.changes();
  try {
    for (const [root, body, method, path, of] of writes.filter(([, body]) => body)) {
      versions[of] = (await call(method, path, { body, version: versions[of] })).version;
      left = left.filter((edit) => edit.path[0] !== root);
    }
  } catch (error) {
    if (error instanceof Refusal && error.status === 412) return false;
    throw error;
  } finally {
    if (!same(versions, saved.versions)) bench.restart(await Saved.load(saved.id, versions), left);
  }
  tell(`Saved: the mill is at version ${versions.mill}, and its library at ${versions.library}.`);
  return true;
}

/** Whether the cell is still there to edit. @param {Saved} saved @param {Path} path */
function exists(saved, [root, list, id, kind, key]) {
  if (root !== "mill") {
    return saved.ingredients.has(list) && (id !== "nutrients" || saved.nutrients.has(kind));
  }
  if (list === "prices" || list === "stocks") return saved.ingredients.has(id);
  if (list === "supplies") return Boolean(at(saved.fields, list, id, kind));
  if (kind === undefined) return true;
  if (kind === "ingredients" && !saved.ingredients.has(key)) return false;
  if (["nutrients", "concentrations"].includes(kind) && !saved.nutrients.has(key)) return false;
  return Boolean(
    new Mill(saved).valueAt(kind === "ratios" ? [root, list, id, kind, key] : [root, list, id]),
  );
}

/** Moves the draft onto the newest versions. Where both changed a cell, the user chooses. */
export async function carryOver(/** @type {Bench} */ bench) {
  const { mill, saved } = bench;
  const newest = await Saved.load(saved.id);
  const [theirs, changes] = [new Mill(newest), mill.changes()];
  const lost = changes.filter(({ path }) => !exists(newest, path));
  const wanted = changes.filter((edit) =>
    !lost.includes(edit) && !same(theirs.valueAt(edit.path), edit.value)
  );
  const clashes = wanted.filter(({ path }) => !same(savedAt(saved, path), savedAt(newest, path)));
  /** @param {Edit} edit @param {number} position */
  const clashRow = ({ path, value }, position) => {
    /** @param {string} whose @param {Json} figure */
    const option = (whose, figure) =>
      h(
        "label",
        {},
        `${shown(figure)} `,
        h("input", {
          type: "radio",
          name: `clash ${position}`,
          value: whose,
          required: true,
          "aria-label": `${describe(mill, path)}: ${whose}`,
          disabled: whose === "mine" && isObject(value), // A new feed would be merged into theirs.
        }),
      );
    return [
      describe(mill, path),
      shown(savedAt(saved, path)),
      option("theirs", savedAt(newest, path)),
      option("mine", value),
    ];
  };
  const news = [
    newest.versions.mill !== saved.versions.mill &&
    `Version ${newest.versions.mill} of the mill was saved on ${
      moment(newest.document.created_at)
    }.`,
    newest.versions.library !== saved.versions.library &&
    `The library is now at version ${newest.versions.library}.`,
  ];
  return dialog("Someone else has saved", (close) =>
    form(
      (chosen) => {
        const isKept = (/** @type {Edit} */ edit) =>
          chosen(`clash ${clashes.indexOf(edit)}`) !== "theirs";
        bench.restart(newest, wanted.filter(isKept));
        close(true);
      },
      h(
        "p",
        {},
        news.filter(Boolean).join(" "),
        " Their changes stay, and yours go on top as a draft.",
      ),
      clashes.length
        ? [
          notice(
            `You both changed ${counted(clashes.length, "cell")}. Choose which figure holds.`,
            "caution",
          ),
          plainTable("Clashes", [["What"], ["Was"], ["Theirs"], ["Yours"]], clashes.map(clashRow)),
        ]
        : notice("They changed none of the cells that you did.", "good"),
      lost.length > 0 &&
        notice(
          `No longer there, so left out: ${
            lost.map(({ path }) => describe(mill, path)).join("; ")
          }.`,
          "bad",
        ),
      choices("Carry my edits over", close),
    ));
}
