// The strip under a grid: what the last edit did, or why the mill cannot be made; and the curve.

import { aside, button } from "../controls.js";
import { h } from "../dom.js";
import { change, cost, counted, exact, money, shift, signed } from "../numbers.js";
import { describe, link, linkTo } from "../places.js";
import { moved } from "./cells.js";
import { curveView } from "./plot.js";
/** @import { Path, Result } from "../api.d.ts" */
/** @import { Bench } from "../bench.js" */
/** @import { Content } from "../view.d.ts" */
/** @import { Outcome } from "../outcome.js" */

const MOST_FEEDS = 30;
const MOST_INGREDIENTS = 4;
const MOST_CELLS = 20;
const CURVE_HINT = "To chart the whole mill's cost against a price or a limit, click it.";
const NO_MIXES = {
  unbounded: "The cost falls without end. Some ingredient needs a maximum.",
  time_limit:
    "No mixes were found in the time that a trial has. A report or a release gets longer.",
};

/** @param {Bench} bench @param {Outcome} outcome @param {string | undefined} feed The one shown. */
export function dock(bench, outcome, feed) {
  /** @param {string} name @param {Content[]} contents */
  const pane = (name, ...contents) =>
    h("section", { key: name, class: "news", "aria-label": name, tabindex: 0 }, contents);
  const cautions = !outcome.hasFailed && warnings(bench, outcome);
  const { subject } = bench.curve;
  return h(
    "div",
    { key: "dock", class: "dock" },
    pane(
      "Outcome",
      h("div", { class: "figure", "aria-live": "polite" }, news(bench, outcome, feed)),
      subject && cautions,
    ),
    subject ? curveView(bench, subject) : pane("Warnings", cautions, aside(CURVE_HINT)),
  );
}

/** @param {Bench} bench @param {Path} path */
function cellLink({ mill }, path) {
  return h("a", { href: linkTo(mill, path) }, describe(mill, path));
}

/** @param {Bench} bench @param {Outcome} outcome */
function remarks(bench, outcome) {
  const items = outcome.remarks.map(({ path, message }) =>
    h("li", {}, path.length > 1 && [cellLink(bench, path), ": "], message)
  );
  return h("ul", {}, items);
}

/** @param {Bench} bench @param {Outcome} outcome */
function warnings(bench, outcome) {
  const count = outcome.remarks.length;
  return count > 0 &&
    [h("h2", { class: "caution" }, counted(count, "warning")), remarks(bench, outcome)];
}

/** @param {Bench} bench @param {Outcome} outcome @param {string | undefined} feed */
function news(bench, outcome, feed) {
  const { result } = outcome;
  if (outcome.conflict.length || result?.status === "infeasible") return infeasible(bench, outcome);
  if (!result || outcome.hasFailed) {
    return [
      h(
        "h2",
        { class: "bad" },
        outcome.isInvalid ? "The draft has a fault" : "It could not be solved",
      ),
      remarks(bench, outcome),
      !outcome.isInvalid && button("Try again", () => bench.refresh()),
    ];
  }
  if (result.status === "unbounded" || result.status === "time_limit") {
    return [h("h2", { class: "bad" }, "There are no mixes"), h("p", {}, NO_MIXES[result.status])];
  }
  if (bench.before) return moves(bench, result, feed);
  return [
    h("h2", {}, "Type in any cell"),
    aside(
      "Each edit solves the whole mill, and what moved is listed here. Arrow keys move, Delete lifts a limit, ",
      "Ctrl+Z undoes, and a column can be pasted. A limit that binds is ",
      h("b", { class: "binds" }, "amber"),
      ", and one from the library or a template is in ",
      h("i", {}, "italics"),
      ".",
    ),
  ];
}

/** @param {Bench} bench @param {Outcome} outcome */
function infeasible(bench, { explanation, conflict, relaxations, repair }) {
  const steps = relaxations.map(({ path, from, to }, position) => [
    position > 0 && "; ",
    cellLink(bench, path),
    ` from ${exact(from)} to `,
    h("b", {}, exact(to) || "none"),
  ]);
  const cells = conflict.slice(0, MOST_CELLS)
    .map((path, position) => [position > 0 && "; ", cellLink(bench, path)]);
  const props = { class: "primary", disabled: bench.isSolving };
  return [
    h("h2", { class: "bad" }, "The mill cannot be made"),
    repair.length > 0 && h(
      "div",
      { class: "repair" },
      button("Apply the relaxation", () => bench.edit(repair), props),
      h("p", {}, steps),
    ),
    h("p", {}, explanation || "No reason was found."),
    cells.length > 0 && aside("In conflict: ", cells, conflict.length > MOST_CELLS && "; …"),
  ];
}

/** @param {Bench} bench @param {Result} result @param {string | undefined} feed */
function moves(bench, result, feed) {
  const { mill, saved, moves: all } = bench;
  /** @param {string} id */
  const weight = (id) => id === feed ? Infinity : Math.abs(all.get(id)?.shares[0]?.[1] ?? 0);
  const first = [...all].sort(([one], [other]) => weight(other) - weight(one)).slice(0, MOST_FEEDS);
  const items = first.map(([id, { cost: dearer, shares }]) =>
    h(
      "li",
      {},
      h("a", { href: link({ mill: saved.id, view: "feed", id }) }, mill.feedName(id)),
      " ",
      moved(dearer, cost),
      " ",
      shares.slice(0, MOST_INGREDIENTS).map(([name, by]) =>
        `${saved.ingredient(name)} ${signed(by, shift)}`
      ).join(", ") || "the same mix",
      shares.length > MOST_INGREDIENTS && ", …",
    )
  );
  const total = change(bench.before?.result?.total_cost, result.total_cost);
  const title = all.size
    ? `The last edit moved ${counted(all.size, "feed")} `
    : "The last edit moved no mix ";
  return [
    h(
      "h2",
      {},
      title,
      moved(total, money),
      total !== null && h("small", {}, ` ${saved.currency} in all`),
    ),
    h(
      "ul",
      { class: "moves" },
      items,
      all.size > MOST_FEEDS &&
        h("li", {}, `and ${all.size - MOST_FEEDS} more, marked in the list of feeds`),
    ),
  ];
}
