// One ingredient's contents, and what a laboratory has measured in it.

import { filePicker, heading, notice, plainTable } from "../controls.js";
import { h } from "../dom.js";
import { at } from "../json.js";
import { change, content } from "../numbers.js";
import { words } from "../places.js";
import { cell, figure, grid, moved, row, section } from "./cells.js";
import { readSheet } from "./sheet.js";
/** @import { Ingredient, Path } from "../api.d.ts" */
/** @import { Bench } from "../bench.js" */

/** @param {Bench} bench @param {string} id */
export function analysesView(bench, id) {
  const { saved, outcome } = bench;
  const item = saved.ingredients.get(id);
  if (!item) return heading("No such ingredient", `The library has no ingredient “${id}”.`);
  const solved = outcome?.ingredients.get(id);
  const obstacle = item.recipe
    ? "A premix follows its parts: enter their analyses."
    : saved.isPinned &&
      `This mill is held at version ${saved.library.version} of its library, so analyses cannot reach it.`;

  /** @param {string} name @param {string} unit @param {Path} inside @param {string} source */
  const contentRow = (name, unit, inside, source) => {
    const path = ["analyses", id, ...inside];
    const [old, now] = [item, solved].map((each) => at(each, ...inside));
    const isComputed = source === "formula";
    return row(
      { id: inside.at(-1) ?? "", name, after: unit, remarks: outcome?.about(path) },
      figure(content(old) || source, { class: old === undefined && "inherited" }),
      obstacle || isComputed ? h("td") : cell(bench, path, { near: now ?? old }),
      figure(content(now), { class: "value" }),
      figure(moved(change(old, now)), { class: "change" }),
    );
  };
  const rows = [
    contentRow("Dry matter", "%", ["dry_matter"], ""),
    saved.library.nutrients.map(({ id: key, unit, formula }) =>
      contentRow(
        saved.nutrient(key),
        unit ?? "",
        ["nutrients", key],
        formula ? "formula" : sourceOf(item, key),
      )
    ),
  ];
  const basis = saved.library.basis === "dry_matter" ? "on dry matter" : "as fed";
  const general = outcome?.about(["analyses"], ["library", "ingredients", id])
    .filter(({ path }) =>
      path[0] === "library" || path.length === 1 || (path.length === 2 && path[1] === id)
    );
  return [
    heading(
      saved.ingredient(id),
      `Enter what was measured, ${basis}. The rest keeps its value per dry matter, and equations follow.`,
      !saved.isPinned &&
        filePicker("Read a laboratory's sheet…", ([file]) => readAnalyses(bench, file)),
    ),
    h(
      "div",
      { key: "remarks" },
      obstacle && notice(obstacle, "caution"),
      general?.map(({ message, tone }) => notice(message, tone)),
    ),
    h(
      "div",
      { key: `of ${id}`, class: "pair narrow" },
      grid(
        bench,
        "Contents",
        [["Content", basis], ["In the library"], ["Measured"], ["Solved with"], [
          "Moved",
          "",
          "change",
        ]],
        section("", rows),
      ),
    ),
  ];
}

/**
 * Where a content comes from, if the ingredient does not give it.
 * @param {Ingredient} item @param {string} id
 */
function sourceOf({ equations, like, recipe }, id) {
  return at(equations, id) ? "equation" : recipe ? "recipe" : like ? "inherited" : "blank";
}

/** @param {Bench} bench @param {File} file */
export async function readAnalyses(bench, file) {
  const { saved } = bench;
  /**
   * @typedef {{ingredient: string, nutrient: string | null, old: number | null, new: number, cause:
   * string}} Change
   */
  const read = await readSheet({
    title: "A laboratory's results",
    file,
    path: ["libraries", saved.library.id, "analyses"],
    action: "Add to the draft",
    settings: ["basis"],
    summary: (/** @type {{changes: Change[]}} */ { changes }) =>
      plainTable(
        "New contents",
        [["Ingredient"], ["Content", "", "text"], ["Was"], ["Becomes"], ["Why", "", "text"]],
        changes.map((each) => [
          saved.ingredient(each.ingredient),
          each.nutrient === null ? "Dry matter" : saved.nutrient(each.nutrient),
          content(each.old),
          content(each.new),
          words(each.cause),
        ]),
      ),
  });
  /** @type {Change[]} */
  const changes = read?.reply.changes ?? [];
  bench.edit(
    changes.filter(({ cause }) => cause === "measured").map((
      { ingredient, nutrient, new: value },
    ) => ({
      path: [
        "analyses",
        ingredient,
        ...nutrient === null ? ["dry_matter"] : ["nutrients", nutrient],
      ],
      value,
    })),
  );
}
