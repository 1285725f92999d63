// What the whole mill buys: prices, stocks, lots and totals.

import { aside, filePicker, heading, notice, plainTable } from "../controls.js";
import { around } from "../curve.js";
import { h } from "../dom.js";
import { at, byId } from "../json.js";
import { change, content, counted, exact, interval, mass, money, price } from "../numbers.js";
import { tell } from "../screen.js";
import { cell, costOf, figure, grid, moved, priceCell, row, section, sides } from "./cells.js";
import { readSheet } from "./sheet.js";
/** @import { Limit, Path } from "../api.d.ts" */
/** @import { Bench } from "../bench.js" */

/** @param {Bench} bench */
export function pricesView(bench) {
  const { saved, outcome } = bench;
  const result = outcome?.hasMixes ? outcome.result : undefined;
  const [bought, boughtBefore] = [result, bench.before?.result].map((each) =>
    byId(each?.ingredients)
  );
  const stocks = byId(result?.stocks);

  /** @param {Path} path @param {string} kind @param {string} id @param {Limit | undefined} limit */
  const massSides = (path, kind, id, limit) =>
    sides(bench, path, limit, {
      name: { kind, id },
      unit: kind === "totals" ? "" : saved.mass,
      span: (value) => around(value, kind === "totals" ? 0.1 : 0.5),
    });

  /** @param {string} id @param {string} name */
  const lotRow = (id, name) => {
    const path = ["mill", "supplies", id, name];
    const limit = byId(byId(result?.supplies).get(id)?.lots).get(name);
    const [min, max] = massSides(path, "lots", `${id}/${name}`, limit);
    const curve = (/** @type {number} */ value) => (
      { moving: { price: id, lot: name }, unit: saved.perMass, ...around(value, 0.2) }
    );
    return row(
      {
        id: `${id}/${name}`,
        name: `${saved.ingredient(id)}, ${name}`,
        remarks: outcome?.about(path),
      },
      cell(bench, [...path, "price"], { curve }),
      h("td"),
      min,
      figure(mass(limit?.value), { class: "value" }),
      h("td"),
      max,
      costOf(limit, saved.currency),
      h("td"),
    );
  };

  /** @param {string} id */
  const ingredientRow = (id) => {
    const path = ["mill", "stocks", id];
    const item = bought.get(id);
    const used = stocks.get(id) ??
      (item && { id, value: item.amount, binding: null, shadow_price: null });
    const [min, max] = massSides(path, "stocks", id, used);
    const isOwn = at(saved.fields, "prices", id) !== undefined;
    return row(
      {
        id,
        name: saved.ingredient(id),
        after: isOwn && h("span", { class: "tag" }, "the mill's own price"),
        remarks: outcome?.about(path, bench.mill.pricePath(id), ["library", "ingredients", id]),
        isQuiet: item?.amount === 0,
      },
      priceCell(bench, id),
      figure(interval(item?.price_range, price), { class: "span" }),
      min,
      figure(used?.value === 0 ? "–" : mass(used?.value), { class: "value" }),
      figure(moved(change(boughtBefore.get(id)?.amount, item?.amount), mass), { class: "change" }),
      max,
      costOf(used, saved.currency),
      figure(item?.amount ? money(item.amount * item.price) : ""),
    );
  };

  /** @param {string} id */
  const totalRow = (id) => {
    const path = ["mill", "totals", id];
    const limit = byId(result?.totals).get(id);
    const [min, max] = massSides(path, "totals", id, limit);
    return row(
      { id, name: id, remarks: outcome?.about(path) },
      [h("td"), h("td"), min, figure(content(limit?.value), { class: "value" }), h("td"), max],
      [costOf(limit, saved.currency), h("td")],
    );
  };

  const lots = Object.entries(saved.fields.supplies)
    .flatMap(([id, own]) => Object.keys(own).map((name) => lotRow(id, name)));
  const about = saved.isPinned
    ? `This mill is held at version ${saved.library.version} of its library, so new prices are saved as its own.`
    : "Prices are saved in the library, and stocks in the mill. A stock is shared by all feeds.";
  const general = outcome?.about(["mill", "prices"]).filter(({ path }) => path.length === 2);
  return [
    heading(
      "Prices and stocks",
      about,
      filePicker("Read a price list…", ([file]) => readPrices(bench, file)),
    ),
    h("div", { key: "remarks" }, general?.map(({ message, tone }) => notice(message, tone))),
    grid(
      bench,
      "Prices and stocks",
      [
        ["Ingredient"],
        ["Price", saved.perMass],
        ["Same mixes at", saved.perMass, "n range"],
        ["Must use", saved.mass],
        ["Used", saved.mass],
        ["Moved", "", "change"],
        ["In stock", saved.mass],
        [`Cost of +1 ${saved.mass}`, saved.currency],
        ["Cost", saved.currency],
      ],
      section("", [...saved.ingredients.keys()].map(ingredientRow)),
      section("Lots", lots),
      section("Totals, each in its own unit", Object.keys(saved.fields.totals ?? {}).map(totalRow)),
    ),
  ];
}

/** @param {Bench} bench @param {File} file */
export async function readPrices(bench, file) {
  const { saved } = bench;
  /** @typedef {{changes: {id: string, old: number | null, new: number}[]}} Priced */
  const read = await readSheet({
    title: "A price list",
    file,
    path: ["libraries", saved.library.id, "prices"],
    action: "Add to the draft",
    settings: ["price_unit", "currency"],
    summary: (/** @type {Priced} */ { changes }) => [
      aside(`It has ${counted(changes.length, "price")}.`),
      plainTable(
        "New prices",
        [["Ingredient"], ["Was", saved.perMass], ["Becomes", saved.perMass]],
        changes.map((each) => [saved.ingredient(each.id), exact(each.old), exact(each.new)]),
      ),
    ],
  });
  if (!read) return;
  const { changes } = /** @type {Priced} */ (read.reply);
  const hasLots = (/** @type {string} */ id) => at(saved.fields, "supplies", id);
  const taken = changes.filter(({ id }) => !hasLots(id));
  bench.edit(taken.map((each) => ({ path: bench.mill.pricePath(each.id), value: each.new })));
  const left = changes.filter(({ id }) => hasLots(id)).map(({ id }) => saved.ingredient(id));
  if (left.length) tell(`Left out, as lots set the price: ${left.join(", ")}.`, "caution");
}
