// One feed, or one template: its ingredients and its nutrients, side by side.

import { openFile } from "../api.js";
import { aside, button, choices, field, form, heading, notice } from "../controls.js";
import { h } from "../dom.js";
import { gridHandlers } from "../editing.js";
import { at, isObject, leaves, startsWith, withValue } from "../json.js";
import { cost, counted, price } from "../numbers.js";
import { link, words } from "../places.js";
import { dialog, tell } from "../screen.js";
import { input, moved } from "./cells.js";
import { ingredientGrid, limitGrid, SHOWN_FIELDS } from "./feed_grids.js";
import { release } from "./release.js";
/** @import { Bench } from "../bench.js" */

/** @param {Bench} bench @param {string} id */
export function feedView(bench, id) {
  const { mill, saved, outcome } = bench;
  const part = mill.part("rations", id);
  if (!part) return heading("No such feed", `The mill has no feed “${id}”.`);
  const path = ["mill", "rations", id];
  const isDaily = part.mode === "amounts";
  const mass = saved.mass + (part.basis === "dry_matter" ? " DM" : "");
  const brief = outcome?.mixes.get(id);
  const version = bench.formulaOf(id);
  const [quantity, selling] = ["quantity", "selling_price"].map((name) => [...path, name]);
  const about = h(
    "div",
    { class: "facts", ...gridHandlers(bench) },
    h(
      "span",
      { class: "figure" },
      h("b", {}, price(brief?.unit_cost) || "–"),
      ` ${saved.per(isDaily ? "head" : mass)} `,
      moved(bench.moves.get(id)?.cost, cost),
    ),
    !isObject(part.quantity) &&
      h(
        "span",
        {},
        isDaily ? "Heads " : `Quantity, ${mass} `,
        input(bench, quantity, { fallback: 1 }),
      ),
    (part.selling_price !== undefined || mill.isEdited(selling)) &&
      h("span", {}, "Sells at ", input(bench, selling)),
    h("span", {}, basisOf(part)),
    part.extends && h("span", {}, "Extends ", templateLink(bench, part.extends)),
    version !== undefined &&
      h("span", {}, version ? `Formula ${version} in production` : "Not released"),
  );
  const sheets = () => openFile("html", () => ["mills", saved.id, "batch-sheets"], { ration: id });
  return [
    heading(
      mill.feedName(id),
      about,
      button("Copy…", () => copy(bench, id)),
      button("Remove", () => remove(bench, id), { disabled: mill.feeds.length < 2 }),
      button("Batch sheet", sheets, {
        disabled: !version,
        title: version ? "Of the formula in production" : "Release the feed first",
      }),
      button("Release…", () => release(bench, [id])),
    ),
    body(bench, "rations", id),
  ];
}

/** @param {Bench} bench @param {string} id */
export function templateView(bench, id) {
  const { mill } = bench;
  const part = mill.part("templates", id);
  if (!part) return heading("No such template", `The mill has no template “${id}”.`);
  /** @param {string | undefined} name @returns {boolean} */
  const isOurs = (name) => !!name && (name === id || isOurs(mill.part("templates", name).extends));
  const users = mill.feeds.filter((feed) => isOurs(mill.part("rations", feed).extends));
  const about = [
    `A template of ${
      counted(users.length, "feed")
    }. Its limits hold wherever a feed has none of its own.`,
    part.extends && [" It extends ", templateLink(bench, part.extends), "."],
  ];
  return [heading(id, about), body(bench, "templates", id)];
}

/** @param {Bench} bench @param {string} id */
function templateLink({ saved }, id) {
  return h("a", { href: link({ mill: saved.id, view: "template", id }) }, id);
}

/** @param {{mode?: string, basis?: string}} part */
function basisOf({ mode, basis }) {
  const kind = mode === "amounts" ? "A daily diet, " : "";
  return basis === "dry_matter"
    ? `${kind}${kind ? "on" : "On"} dry matter`
    : `${kind}${kind ? "as" : "As"} fed`;
}

/** @param {Bench} bench @param {string} list @param {string} id */
function body(bench, list, id) {
  const part = bench.mill.part(list, id);
  const path = ["mill", list, id];
  /** @type {string[][]} */
  const rows = [];
  const feed = { bench, part, path, id: list === "rations" ? id : undefined, rows };
  const grids = h(
    "div",
    { key: `${list} ${id}`, class: "pair" },
    ingredientGrid(feed),
    limitGrid(feed),
  );
  const unplaced = bench.outcome?.about(path)
    .filter((remark) => !rows.some((place) => startsWith(remark.path, place)));
  const result = bench.outcome?.result;
  const hidden = Object.keys(part).filter((name) => !SHOWN_FIELDS.includes(name));
  return [
    h(
      "div",
      { key: "remarks" },
      unplaced?.map(({ message, tone }) => notice(message, tone)),
      aside(
        part.density &&
          "Nutrient limits are written for a density of 1, and rise and fall with it. ",
        result?.weighing && "The costs of limits hold while the same ingredients are used. ",
        hidden.length > 0 && `Also set, and kept as it is: ${hidden.map(words).join(", ")}.`,
      ),
    ),
    grids,
  ];
}

/** @param {Bench} bench @param {string} id */
function copy(bench, id) {
  const { mill, saved } = bench;
  return dialog(`Copy ${mill.feedName(id)}`, (close) =>
    form(
      (typed) => {
        const name = typed("name");
        if (!name) throw new Error("Give it a name.");
        if (at(saved.fields, "rations", name) || mill.part("rations", name)) {
          throw new Error(`There is a feed “${name}” already.`);
        }
        // As it was written, so that it follows its template, and its nulls still lift.
        const own = ["rations", id];
        const written = leaves(at(mill.edits, "mill", ...own))
          .reduce((sum, { path, value }) => withValue(sum, path, value), at(saved.fields, ...own));
        const { name: _name, current: _current, ...limits } = written;
        bench.edit([{ path: ["mill", "rations", name], value: { ...limits, id: name } }]);
        location.hash = link({ mill: saved.id, view: "feed", id: name });
        close();
      },
      field("Name of the new feed", { name: "name", required: true, maxlength: 500 }),
      choices("Add to the draft", close),
    ));
}

/** @param {Bench} bench @param {string} id */
function remove(bench, id) {
  bench.edit([{ path: ["mill", "rations", id], value: null }]);
  location.hash = link({ mill: bench.saved.id, view: "feed", id: bench.mill.feeds[0] });
  tell(`${bench.mill.feedName(id)} is removed in the draft. Undo brings it back.`);
}
