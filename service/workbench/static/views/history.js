// Every formula that a feed has had, side by side.

import { listed, openFile } from "../api.js";
import { aside, awaited, button, head, heading, table } from "../controls.js";
import { classes, h } from "../dom.js";
import { at, byId } from "../json.js";
import { change, content, moment, price, share } from "../numbers.js";
import { confirmRelease } from "./release.js";
import { row, section } from "./cells.js";
/** @import { Formula } from "../api.d.ts" */
/** @import { Bench } from "../bench.js" */
/** @import { Heading } from "../controls.js" */
/** @import { Content } from "../view.d.ts" */
/** @import { Figure } from "../numbers.js" */

/** @param {Bench} bench @param {string} id */
export function historyView(bench, id) {
  const { mill, saved } = bench;
  const path = ["mills", saved.id, "formulas", id, "versions"];
  const load = () => at(saved.fields, "rations", id) ? listed(path) : Promise.resolve([]);
  return [
    heading(
      mill.feedName(id),
      "Its released formulas, the newest first, as fed. Figures that differ from the formula before are marked.",
    ),
    awaited(
      path,
      load,
      (formulas) =>
        formulas.length ? versions(bench, id, formulas) : aside("It has not been released yet."),
    ),
  ];
}

/** @param {Bench} bench @param {string} id @param {Formula[]} formulas */
function versions(bench, id, formulas) {
  const { saved } = bench;
  /** @param {string} name @param {(formula: Formula, position: number) => Content} draw */
  const textRow = (name, draw) =>
    row(
      { id: name, name },
      formulas.map((each, position) => h("td", { class: "n wraps" }, draw(each, position))),
    );
  /**
   * @param {string} key
   * @param {string} name
   * @param {string} unit
   * @param {(formula: Formula) => Figure} of
   * @param {typeof share} format
   */
  const figureRow = (key, name, unit, of, format) =>
    row(
      { id: key, name, after: unit },
      formulas.map((each, position) => {
        const older = formulas[position + 1];
        const differs = older && change(of(older) ?? 0, of(each) ?? 0) &&
          format(of(older)) !== format(of(each));
        return h(
          "td",
          { class: "n" },
          h("span", { class: classes({ moved: differs }) }, format(of(each)) || "–"),
        );
      }),
    );
  const sheet = () => openFile("html", () => ["mills", saved.id, "batch-sheets"], { ration: id });
  const goBack = (/** @type {Formula} */ { version, release }) =>
    confirmRelease(
      bench,
      `Go back to formula ${version}`,
      { release, rations: [id], force: true },
      h(
        "p",
        {},
        "Its mix goes into production as it was, even if prices, analyses or limits have changed.",
      ),
    );
  const ingredients = byId(formulas.flatMap((each) => each.ingredients));
  const nutrients = byId(formulas.flatMap((each) => each.nutrients));
  const newest = (/** @type {string} */ key) => at(formulas[0].mix, key) ?? 0;
  /** @type {Heading[]} */
  const headings = formulas.map((
    each,
    position,
  ) => [`Formula ${each.version}`, position ? `release ${each.release}` : "in production"]);
  return h(
    "div",
    { class: "history" },
    table(
      "Formulas",
      head([["Formula"], ...headings]),
      section("", [
        textRow("Released", (each) => moment(each.released_at)),
        textRow("By", (each) => each.released_by_name),
        textRow("Note", (each) => each.note),
        figureRow("cost", "Cost at the time", saved.perMass, (each) => each.unit_cost, price),
        textRow(
          "Use",
          (each, position) =>
            position
              ? button("Go back to this…", () => goBack(each), { class: "link" })
              : button("Batch sheet", sheet, { class: "link" }),
        ),
      ]),
      section(
        "Ingredients",
        [...ingredients.values()].sort((one, other) => newest(other.id) - newest(one.id))
          .map((item) =>
            figureRow(item.id, item.name || item.id, "%", (each) => at(each.mix, item.id), share)
          ),
      ),
      section(
        "Nutrients",
        [...nutrients.values()].map(({ id: key, unit }) =>
          figureRow(
            key,
            saved.nutrient(key),
            unit ?? "",
            (each) => byId(each.nutrients).get(key)?.value,
            content,
          )
        ),
      ),
    ),
  );
}
