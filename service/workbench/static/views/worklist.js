// Which feeds are worth reformulating, the most urgent first.

import { button, head, heading, table } from "../controls.js";
import { h } from "../dom.js";
import { gridHandlers } from "../editing.js";
import { content, cost, counted, exact, money, price, share, signed } from "../numbers.js";
import { describeInFeed, limitPath, link } from "../places.js";
import { repaint } from "../screen.js";
import { figure, input } from "./cells.js";
import { release } from "./release.js";
/** @import { WorklistEntry } from "../api.d.ts" */
/** @import { Bench } from "../bench.js" */

/** @type {WeakMap<Bench, Set<string>>} */
const ticked = new WeakMap();

/** @param {Bench} bench */
export function worklistView(bench) {
  const { mill, saved, outcome } = bench;
  const entries = outcome?.result?.worklist ?? [];
  const marks = ticked.get(bench) ?? new Set();
  ticked.set(bench, marks);
  const all = entries.map(({ id }) => id);
  const chosen = all.filter((id) => marks.has(id));

  /** @param {string} label @param {string[]} ids */
  const box = (label, ids) => {
    const checked = ids.length > 0 && ids.every((id) => marks.has(id));
    const onchange = () => {
      for (const id of ids) checked ? marks.delete(id) : marks.add(id);
      repaint();
    };
    return h("input", { type: "checkbox", "aria-label": label, checked, onchange });
  };

  /** @param {WorklistEntry} entry */
  const entryRow = (entry) => {
    const { id, largest_change: largest } = entry;
    const { mode, basis } = mill.part("rations", id) ?? {};
    const per = mode === "amounts" ? "a head" : basis === "dry_matter" && "on dry matter";
    const href = link({ mill: saved.id, view: "feed", id });
    return h(
      "tr",
      { key: id },
      h(
        "th",
        { scope: "row" },
        box(`Choose ${mill.feedName(id)}`, [id]),
        h("a", { href }, mill.feedName(id)),
        per && h("small", {}, ` ${per}`),
      ),
      figure(entry.formula_version ? String(entry.formula_version) : "none"),
      figure(price(entry.current_unit_cost)),
      figure(price(entry.unit_cost), { class: "value" }),
      figure(cost(entry.unit_saving)),
      figure(money(entry.saving), { class: "value" }),
      figure(share(entry.total_change)),
      h(
        "td",
        { class: "text figure" },
        largest && Math.abs(largest.value) > 1e-7 &&
          `${saved.ingredient(largest.id)} ${signed(largest.value, share)}`,
      ),
      h("td", { class: "text figure broken" }, breaks(bench, entry)),
    );
  };

  const releaseChosen = () => release(bench, chosen.length ? chosen : mill.feeds);
  const caps = h(
    "div",
    { class: "facts", ...gridHandlers(bench) },
    h("span", {}, "Formulas in production at today's prices, against the new mixes."),
    h("span", {}, "Cap on any ingredient's move ", input(bench, ["mill", "max_change"])),
    h("span", {}, "on all together ", input(bench, ["mill", "max_total_change"]), " points"),
  );
  const label = chosen.length ? `Release ${counted(chosen.length, "feed")}…` : "Release all…";
  return [
    heading(
      "Worklist",
      caps,
      button(label, releaseChosen, { class: "primary", disabled: !outcome?.hasMixes }),
    ),
    table(
      "Worklist",
      head([
        [[box("Choose all", all), "Feed"]],
        ["Formula"],
        ["In production", saved.perMass],
        ["New", saved.perMass],
        ["Saves", saved.perMass],
        ["Saves in all", saved.currency],
        ["Moves", "points"],
        ["Largest move", "points", "text"],
        ["The formula in production breaks", "", "text"],
      ]),
      h("tbody", {}, entries.map(entryRow)),
    ),
  ];
}

/** @param {Bench} bench @param {WorklistEntry} entry */
function breaks({ mill }, { broken, unusable }) {
  const limits = broken.map((each) =>
    `${describeInFeed(mill, limitPath(mill, each).slice(3))} ${exact(each.limit)}: has ${
      content(each.value)
    }`
  );
  const more = limits.length > 2 ? `; and ${limits.length - 2} more` : "";
  return unusable ?? h("span", { title: limits.join("\n") }, limits.slice(0, 2).join("; ") + more);
}
