// From the API's names of limits, and its pointers, to cells; and from cells to words and links.

import { at } from "./json.js";
/** @import { Json, LimitName, Path } from "./api.d.ts" */
/** @import { Mill } from "./mill.js" */

/** A feed has one limit of each, so it has no id. */
export const WHOLE_FEED_KINDS = ["intake", "quantity", "density"];

/** @param {Mill} mill @param {LimitName} limit @returns {Path} */
export function limitPath(mill, { ration, kind, id, side }) {
  if (kind === "lots") {
    const supplies = Object.entries(mill.saved.fields.supplies);
    const lots = supplies.flatMap(([name, own]) => Object.keys(own).map((lot) => [name, lot]));
    return ["mill", "supplies", ...lots.find((each) => each.join("/") === id) ?? [id], side];
  }
  if (kind === "bins") return ["mill", "max_ingredients"];
  if (ration === null) return ["mill", kind, id, side];
  const feed = ["mill", "rations", ration];
  if (WHOLE_FEED_KINDS.includes(kind)) return [...feed, kind, side];
  if (kind === "counts") return [...feed, "groups", id, `${side}_ingredients`];
  if (kind === "total_change") return [...feed, "current", "max_total_change"];
  if (kind === "changes") return [...feed, "current", "max_changes", id];
  if (kind === "min_if_used") return [...feed, "ingredients", id, kind];
  return kind === "max_ingredients" ? [...feed, kind] : [...feed, kind, id, side];
}

/** @param {string} pointer */
function parts(pointer) {
  return pointer.split("/").slice(1).map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
}

/** @param {Mill} mill @param {Path} inside @param {string[]} rations Their ids, in its order. */
function millPath(mill, [field, key, ...rest], rations) {
  if (key === undefined) return field ? ["mill", field] : [];
  if (field === "rations") return ["mill", field, rations[Number(key)], ...rest];
  if (field === "supplies" && rest.length) {
    rest[0] = at(mill.saved.document, field, key)?.[Number(rest[0])]?.id;
  }
  return ["mill", field, key, ...rest];
}

/** A warning points into the job. @param {Mill} mill @param {string} pointer @returns {Path} */
export function warningPath(mill, pointer) {
  const [field, list, position] = parts(pointer);
  if (field !== "library") return millPath(mill, parts(pointer), mill.feeds);
  const id = at(mill.saved.library, list)?.[position]?.id;
  return id ? ["library", list, id] : [];
}

/**
 * A fault points into the trial's body.
 * @param {Mill} mill @param {string} pointer @returns {Path}
 */
export function faultPath(mill, pointer) {
  const [field, ...inside] = parts(pointer);
  if (field === "library") return inside;
  if (field === "analyses") return [field, ...inside.slice(1)];
  const patched = mill.requests().mill?.rations.map((/** @type {Json} */ { id }) => id) ?? [];
  return field === "mill" ? millPath(mill, inside, patched) : [];
}

/** Such as "Layer: Crude protein min". @param {Mill} mill @param {Path} path */
export function describe(mill, [root, ...inside]) {
  const { saved } = mill;
  const [field, id, ...rest] = root === "mill" ? inside : [root, ...inside];
  if (field === "rations" || field === "templates") {
    const owner = field === "rations" ? mill.feedName(id) : `Template ${id}`;
    return rest.length ? `${owner}: ${describeInFeed(mill, rest)}` : owner;
  }
  if (field === "library") return saved.ingredients.get(rest[0])?.name || saved.nutrient(rest[0]);
  if (id === undefined) return words(field ?? "");
  const name = saved.ingredient(id);
  if (field === "prices") return `${name} price`;
  if (field === "stocks") return [name, "stock", ...rest].join(" ");
  if (field === "supplies") return [`${name}, lot`, ...rest].join(" ");
  if (field === "analyses") return `${name}: ${rest.length ? describeInFeed(mill, rest) : field}`;
  return [words(field), id, ...rest].join(" ");
}

/** @param {Mill} mill @param {Path} inside The path from a ration on. */
export function describeInFeed({ saved }, [kind, id, ...rest]) {
  const side = rest.map(words).join(" ");
  if (id === undefined) return words(kind);
  if (kind === "ingredients") return `${saved.ingredient(id)} ${side}`.trim();
  if (kind === "nutrients") return `${saved.nutrient(id)} ${side}`.trim();
  if (kind === "concentrations") return `${saved.nutrient(id)} concentration ${side}`.trim();
  if (kind === "groups" || kind === "ratios") return `${id} ${side}`.trim();
  if (id === "max_changes") return `${saved.ingredient(rest[0])} max change`;
  return kind === "current" ? words(id) : `${words(kind)} ${words(id)} ${side}`.trim();
}

/** @param {string} field */
export function words(field) {
  return field.replaceAll("_", " ");
}

/** @param {{mill?: string, view?: string, id?: string, cell?: string}} place */
export function link(place) {
  return `#${new URLSearchParams(Object.entries(place).filter(([, value]) => value))}`;
}

/** To the view that shows a cell, with the cursor in it. @param {Mill} mill @param {Path} path */
export function linkTo({ saved }, path) {
  const [root, list, id] = path;
  const [mill, cell] = [saved.id, JSON.stringify(path)];
  if (root === "analyses") return link({ mill, view: root, id: list, cell });
  if (root === "library" && list === "ingredients") return link({ mill, view: "analyses", id });
  if (root !== "mill" || (list !== "rations" && list !== "templates")) {
    return link({ mill, view: "prices", cell });
  }
  return link({ mill, view: list === "rations" ? "feed" : "template", id, cell });
}
