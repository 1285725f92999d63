// A feed's two grids: its ingredients, and its nutrients with its other limits.

import { button } from "../controls.js";
import { around } from "../curve.js";
import { h } from "../dom.js";
import { at, byId, isObject } from "../json.js";
import { change, content, exact, price, share, shift, visibleChange } from "../numbers.js";
import { WHOLE_FEED_KINDS, words } from "../places.js";
import {
  cell,
  costOf,
  figure,
  grid,
  moved,
  priceCell,
  row,
  section,
  sides,
  stateOf,
} from "./cells.js";
/** @import { Json, Limit, Path } from "../api.d.ts" */
/** @import { Bench } from "../bench.js" */
/** @import { Heading } from "../controls.js" */

/**
 * @typedef {object} Feed
 * @property {Bench} bench
 * @property {Json} part The ration or template, whole.
 * @property {Path} path
 * @property {string | undefined} id Undefined for a template, which has no figures.
 * @property {Path[]} rows Is filled with the places that have a row.
 */

export const SHOWN_FIELDS = [
  ...["id", "name", "extends", "quantity", "basis", "mode", "offer", "current"],
  ...[
    "ingredients",
    "nutrients",
    "groups",
    "ratios",
    "concentrations",
    "intake",
    "density",
    "selling_price",
  ],
];

let usedFirst = true;
let fromProduction = false;
/** Rows must not jump under the cursor, so a feed keeps the order that it was opened with. */
let order = { of: "", mix: /** @type {Record<string, number> | undefined} */ (undefined) };

/** @param {Feed} feed */
function ingredientIds({ bench, part, path, id }) {
  const opened = JSON.stringify([bench.saved.id, path]);
  const mix = (bench.outcome?.hasMixes ? bench.outcome : bench.before)?.mixes.get(id ?? "")?.mix;
  if (order.of !== opened) order = { of: opened, mix };
  const ids = [...bench.saved.ingredients.keys()].filter((name) =>
    part.offer?.includes(name) ?? true
  );
  const used = (/** @type {string} */ name) => usedFirst ? at(order.mix, name) ?? 0 : 0;
  return ids.sort((one, other) => used(other) - used(one));
}

/** @param {Feed} feed */
function unitsOf({ bench: { saved }, part }) {
  const mass = saved.mass + (part.basis === "dry_matter" ? " DM" : "");
  const isDaily = part.mode === "amounts";
  const share = isDaily ? `${mass}/head` : part.basis === "dry_matter" ? "% of DM" : "%";
  return { mass, isDaily, share, money: saved.per(isDaily ? "head" : mass) };
}

/** What else a limit says, such as that it is soft. @param {Json} limit */
function extras(limit) {
  const others = Object.entries(limit ?? {})
    .filter(([name, value]) => !["min", "max"].includes(name) && typeof value !== "string");
  const title = others.map(([name, value]) =>
    name === "scales"
      ? `${value ? "with" : "apart from"} density`
      : `${words(name)} ${exact(value)}`
  ).join(", ");
  const isSoft = others.some(([name]) => name.endsWith("penalty"));
  return title && h("span", { class: "tag", title }, isSoft ? "soft" : title);
}

/** @param {Feed} feed */
export function ingredientGrid(feed) {
  const { bench, part, id } = feed;
  const { saved, outcome } = bench;
  const units = unitsOf(feed);
  const solved = byId(outcome?.rations.get(id ?? "")?.ingredients);
  const mix = outcome?.mixes.get(id ?? "")?.mix;
  const released = outcome?.rations.get(id ?? "")?.current?.changes;
  const moves = new Map(
    fromProduction && released
      ? released.map((each) => [each.id, change(0, each.value) ?? 0])
      : bench.moves.get(id ?? "")?.shares,
  );
  const reference = released &&
    button(fromProduction ? "vs release" : "last edit", () => fromProduction = !fromProduction, {
      class: "link",
      title: "Change what the mix is compared with",
    });
  const span = (/** @type {number} */ value) => {
    const to = Math.max(around(value, 1).to, value ? 0 : 5);
    return { from: 0, to: units.isDaily ? to : Math.min(100, to) };
  };
  const rows = ingredientIds(feed).map((name) => {
    const path = [...feed.path, "ingredients", name];
    const found = solved.get(name);
    const value = mix && (at(mix, name) ?? 0);
    // Nothing can be below 0, so that is no limit of the user's.
    const limit = found?.binding === "min" && !value && !found.missed ? undefined : found;
    const sweep = { name: { ration: id, kind: "ingredients", id: name }, unit: units.share, span };
    const [min, max] = sides(bench, path, limit, id ? sweep : null, (side) => ({
      fallback: saved.libraryLimit(name, side),
      source: "From the library",
      lasting: `That limit is the library's. Type ${
        side === "min" ? 0 : "a higher one"
      } to lift it here.`,
    }));
    feed.rows.push(path);
    // What concerns the ingredient everywhere matters here only if it is used, or left out.
    const general = found?.value === 0 ? [] : [["library", "ingredients", name]];
    const remarks = outcome?.about(path, bench.mill.pricePath(name), ...general);
    return row(
      {
        id: name,
        name: saved.ingredient(name),
        after: extras(at(part, "ingredients", name)),
        remarks,
        isQuiet: value === 0,
      },
      priceCell(bench, name),
      min,
      id && figure(value === 0 ? "–" : share(value), { class: "value" }),
      id && figure(moved(moves.get(name), shift), { class: "change" }),
      max,
      id && costOf(limit, units.money),
      id && figure(price(found?.entry_price)),
    );
  });
  const reorder = () => {
    usedFirst = !usedFirst;
    order.of = "";
  };
  const sorter = button(usedFirst ? "largest first" : "library order", reorder, {
    class: "link",
    title: "Change the order",
  });
  /** @type {Heading[]} */
  const headings = [
    [["Ingredient", id && h("small", {}, sorter)]],
    ["Price", saved.perMass],
    ["Min", units.share, "n tight"],
    ["In the mix", units.share],
    [["Moved", reference && h("small", {}, reference)], "", "change"],
    ["Max", units.share, "n tight"],
    ["Cost of +1", units.money, "cost"],
    ["Enters at", saved.perMass],
  ];
  const shown = id ? headings : [0, 1, 2, 5].map((position) => headings[position]);
  return grid(bench, "Ingredients", shown, section("", rows));
}

/** @param {Feed} feed */
export function limitGrid(feed) {
  const { bench, part, id } = feed;
  const { saved, outcome } = bench;
  const units = unitsOf(feed);
  const [solved, earlier] = [outcome, bench.before].map((each) => each?.rations.get(id ?? ""));

  /** @param {string} kind @param {string} key @param {string} name @param {string} unit */
  const limitRow = (kind, key, name, unit) => {
    const isOfWhole = WHOLE_FEED_KINDS.includes(kind);
    const path = isOfWhole ? [...feed.path, kind] : [...feed.path, kind, key];
    /** @type {(Limit | undefined)[]} */
    const [limit, old] = [solved, earlier].map((each) =>
      isOfWhole
        ? each?.[kind === "intake" ? kind : `${kind}_limit`]
        : each?.[kind]?.find((/** @type {Limit} */ one) => one.id === key)
    );
    const [min, max] = sides(
      bench,
      path,
      limit,
      id ? { name: { ration: id, kind, id: key }, unit } : null,
    );
    feed.rows.push(path);
    const places = kind === "nutrients" ? [path, ["library", kind, key]] : [path];
    return row(
      {
        id: key,
        name,
        after: [unit, " ", extras(bench.mill.valueAt(path))],
        remarks: outcome?.about(...places),
      },
      min,
      id && figure(content(limit?.value), { class: "value" }),
      id && figure(moved(visibleChange(old?.value, limit?.value)), { class: "change" }),
      max,
      id && costOf(limit, kind === "quantity" ? `${saved.currency} in all` : units.money),
    );
  };

  /** @param {string} kind @param {(unit: string) => string} inUnit */
  const nutrients = (kind, inUnit) =>
    saved.library.nutrients.map((each) =>
      limitRow(kind, each.id, saved.nutrient(each.id), inUnit(each.unit ?? ""))
    );
  const perHead = (/** @type {string} */ unit) =>
    unit.endsWith(`/${saved.mass}`)
      ? unit.slice(0, -saved.mass.length - 1)
      : `${unit || 1} × ${saved.mass}`;
  const basis = part.basis === "dry_matter" ? "on dry matter" : "as fed";
  /** @type {Heading[]} */
  const headings = [
    ["Nutrient", units.isDaily ? "a head" : basis],
    ["Min"],
    [units.isDaily ? "In the diet" : "In the mix", "", "n measured"],
    ["Moved", "", "change"],
    ["Max"],
    ["Cost of +1", units.money, "cost"],
  ];
  return grid(
    bench,
    "Nutrients",
    id ? headings : [0, 1, 4].map((position) => headings[position]),
    section("", nutrients("nutrients", (unit) => units.isDaily ? perHead(unit) : unit)),
    units.isDaily && [
      section("Intake", [limitRow("intake", "total", "Whole diet", units.share)]),
      section(`Concentrations, ${basis}`, nutrients("concentrations", (unit) => unit)),
    ],
    section(
      "Ratios",
      Object.keys(part.ratios ?? {}).map((key) => limitRow("ratios", key, key, "")),
    ),
    section(
      "What is made",
      [
        isObject(part.quantity) &&
        limitRow("quantity", "total", "Quantity", units.isDaily ? "heads" : units.mass),
        part.density && limitRow("density", "total", "Density", ""),
      ].filter(Boolean),
    ),
    section("Groups", saved.groups.map((key) => limitRow("groups", key, key, "%"))),
    section("Change from the formula in production", changeRows(feed)),
  );
}

/** @param {Feed} feed */
function changeRows(feed) {
  const { bench, part, id } = feed;
  const { saved, outcome } = bench;
  if (!id || !(bench.formulaOf(id) || part.current)) return [];
  const current = outcome?.rations.get(id)?.current;
  const units = unitsOf(feed);

  /** @param {string} name @param {Path} inside @param {Limit | undefined} limit */
  const changeRow = (name, inside, limit) => {
    const path = [...feed.path, "current", ...inside];
    const cap = inside[0] === "max_changes" ? "max_change" : inside[0];
    const fallback = at(part, "current", cap) ?? (units.isDaily ? undefined : saved.fields[cap]);
    const state = stateOf(limit, limit?.binding ?? "max");
    return row(
      { id: inside.join(" "), name, after: units.isDaily ? units.share : "points" },
      h("td"),
      figure(limit && share(Math.abs(limit.value ?? 0)), { class: "value" }),
      h("td"),
      cell(bench, path, { fallback, source: "The cap for all", state }),
      costOf(inside[0] === "max_total_change" ? limit : undefined, units.money),
    );
  };
  const changes = byId(current?.changes);
  const size = (/** @type {Limit} */ limit) => Math.abs(limit.value ?? 0);
  const [largest] = [...changes.values()].sort((one, other) => size(other) - size(one));
  const hasOwnCap = (/** @type {string} */ name) =>
    at(part, "current", "max_changes", name) !== undefined ||
    outcome?.conflictsAt([...feed.path, "current", "max_changes", name]);
  return [
    changeRow("All together", ["max_total_change"], current?.total_change),
    changeRow("Any one ingredient", ["max_change"], largest),
    [...saved.ingredients.keys()].filter(hasOwnCap)
      .map((name) => changeRow(saved.ingredient(name), ["max_changes", name], changes.get(name))),
  ];
}
