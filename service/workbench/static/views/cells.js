// The cells and rows that every grid is made of.

import { head, table } from "../controls.js";
import { around } from "../curve.js";
import { classes, h } from "../dom.js";
import { cellHandlers, gridHandlers } from "../editing.js";
import { same } from "../json.js";
import { brief, content, cost, exact, interval, signed } from "../numbers.js";
import { describe } from "../places.js";
/** @import { Json, Limit, Path } from "../api.d.ts" */
/** @import { Bench } from "../bench.js" */
/** @import { Heading } from "../controls.js" */
/** @import { Subject } from "../curve.js" */
/** @import { Content } from "../view.d.ts" */
/** @import { Figure } from "../numbers.js" */
/** @import { Remark } from "../outcome.js" */

/**
 * @param {Bench} bench @param {string} name @param {Heading[]} headings @param {Content[]} sections
 */
export function grid(bench, name, headings, ...sections) {
  const props = { key: name, class: "grid", ...gridHandlers(bench) };
  return h("div", props, table(name, head(headings), sections));
}

/** Rows that a paste does not run out of. @param {string} title @param {Content[]} rows */
export function section(title, rows) {
  const top = title &&
    h("tr", {}, h("th", { class: "section", scope: "rowgroup" }, title));
  return rows.length > 0 && h("tbody", { key: title }, top, rows);
}

/**
 * @typedef {object} Row
 * @property {string} id
 * @property {string} name
 * @property {Content} [after] What follows the name, such as a unit.
 * @property {Remark[]} [remarks] They go right under it.
 * @property {boolean} [isQuiet]
 */

/** @param {Row} about @param {Content[]} cells */
export function row({ id, name, after, remarks = [], isQuiet }, ...cells) {
  return [
    h(
      "tr",
      { key: id, "data-id": id, "data-name": name, class: classes({ quiet: isQuiet }) },
      h("th", { scope: "row" }, name, after && h("small", {}, " ", after)),
      cells,
    ),
    remarks.map(({ message, tone }) =>
      h(
        "tr",
        { key: `about ${id} ${tone}` },
        h(
          "td",
          { class: `remark ${tone}` },
          // One line until it is opened, so that a long warning does not push the rows apart.
          h("details", { open: tone === "bad" }, h("summary", {}, message)),
        ),
      )
    ),
  ];
}

/**
 * @typedef {object} CellOptions
 * @property {Figure} [fallback] What holds while the cell has no figure of its own.
 * @property {string} [source] Of the fallback.
 * @property {string} [lasting] What to say to someone who tries to clear the fallback.
 * @property {Figure} [near] What it measures, if it is empty.
 * @property {"binds" | "missed" | false} [state]
 * @property {(value: number) => Omit<Subject, "path">} [curve]
 */

/** @param {Bench} bench @param {Path} path @param {CellOptions} options */
export function input(bench, path, { fallback, source, lasting, near, state, curve } = {}) {
  const { mill, outcome } = bench;
  const own = mill.valueAt(path);
  const value = own ?? fallback;
  const origin = typeof own === "number"
    ? mill.isFromTemplate(path) && "From the template"
    : typeof value === "number" && source;
  const isFaulty = outcome?.conflictsAt(path) ||
    outcome?.remarks.some((each) => each.tone === "bad" && same(each.path, path));
  const figure = value ?? near;
  const isCurved = () => same(bench.curve.subject?.path, path);
  return h("input", {
    value: exact(value),
    class: classes({
      edited: mill.isEdited(path),
      inherited: origin,
      conflict: isFaulty,
      [state || "free"]: state,
    }),
    title: [state && `This limit ${state === "binds" ? state : "is missed"}`, origin]
      .filter(Boolean).join(". ") || undefined,
    "aria-label": describe(mill, path),
    "aria-invalid": isFaulty && "true",
    "data-path": JSON.stringify(path),
    "data-near": figure,
    "data-lasting": typeof own !== "number" && lasting,
    inputmode: "decimal",
    autocomplete: "off",
    ...cellHandlers(bench),
    onclick: () => {
      if (!curve || typeof figure !== "number" || isCurved()) return;
      bench.curve.choose(bench.mill, { path, ...curve(figure) });
    },
  });
}

/** @param {Bench} bench @param {Path} path @param {CellOptions} options */
export function cell(bench, path, options = {}) {
  return h("td", { class: "cell" }, input(bench, path, options));
}

/** A figure of the outcome. @param {Content} text @param {Record<string, unknown>} props */
export function figure(text, props = {}) {
  return h("td", { ...props, class: `n figure ${props.class ?? ""}` }, text);
}

/** @param {number | null | undefined} by @param {(value: Figure) => string} format */
export function moved(by, format = brief) {
  return by ? h("span", { class: "moved" }, signed(by, format)) : null;
}

/** @param {Limit | undefined} limit @param {string} side */
export function stateOf(limit, side) {
  const binds = limit?.binding === side || limit?.binding === "both";
  return binds && (limit?.missed ? "missed" : "binds");
}

/**
 * The cells of a limit's min and max.
 * @param {Bench} bench
 * @param {Path} path
 * @param {Limit | undefined} limit
 * @param {{name: Json, unit: string, span?: (value: number) => {from: number, to: number}} | null} sweep
 * @param {(side: string) => CellOptions} more
 */
export function sides(bench, path, limit, sweep, more = () => ({})) {
  const held = ["min", "max"].map((side) =>
    bench.mill.valueAt([...path, side]) ?? more(side).fallback
  );
  const isFixed = typeof held[0] === "number" && held[0] === held[1];
  return ["min", "max"].map((side, position) =>
    cell(bench, [...path, side], {
      near: limit?.value ?? held[1 - position],
      state: typeof held[position] === "number" && stateOf(limit, side),
      curve: !sweep ? undefined : (value) => ({
        moving: { limit: { ...sweep.name, side: isFixed ? "both" : side } },
        unit: sweep.unit,
        ...sweep.span?.(value) ?? around(value, 0.1),
      }),
      ...more(side),
    })
  );
}

/** What a binding limit costs. @param {Limit | undefined} limit @param {string} unit Of money. */
export function costOf(limit, unit) {
  if (!limit?.binding) return figure("");
  const { binding, shadow_price, range, missed } = limit;
  const side = binding === "both" ? "fixed" : binding;
  const word = h("small", { class: missed ? "missed" : "binds" }, missed ? "missed" : side);
  if (shadow_price === null) return figure(word);
  const rate = signed(shadow_price, Math.abs(shadow_price) < 1000 ? cost : brief);
  const title = `Raising this limit by 1 changes the cost by ${rate} ${unit}.` +
    (range ? ` That rate holds for a limit of ${interval(range, content)}.` : "");
  return figure([word, " ", rate], { title });
}

/**
 * An ingredient's price, unless lots or a recipe set it.
 * @param {Bench} bench @param {string} id
 */
export function priceCell(bench, id) {
  const { mill, saved } = bench;
  const item = saved.ingredients.get(id);
  const bought = bench.outcome?.result?.ingredients.find((each) => each.id === id);
  const source = item?.recipe ? "recipe" : mill.valueAt(["mill", "supplies", id]) && "lots";
  if (source) {
    return figure(cost(bought?.price_with_parts ?? bought?.price) || source, {
      class: "inherited",
      title: `From its ${source}`,
    });
  }
  const path = mill.pricePath(id);
  return cell(bench, path, {
    fallback: path[0] === "mill" ? item?.price : undefined,
    source: "From the library",
    curve: (value) => {
      const { from, to } = around(value, 0.2);
      const entry = bought && !bought.amount ? bought.price_range?.low : null;
      const low = entry && entry > 0 ? Math.min(from, around(entry, 0.2).from) : from;
      return { moving: { price: id }, unit: saved.perMass, from: low, to };
    },
  });
}
