// What stands around every view of a mill: the bar with its tabs, and the list at the side.

import { button } from "../controls.js";
import { classes, h } from "../dom.js";
import { change, cost, counted, money, price } from "../numbers.js";
import { describe, link } from "../places.js";
import { repaint, tell } from "../screen.js";
import { analysesView } from "./analyses.js";
import { moved } from "./cells.js";
import { dock } from "./dock.js";
import { feedView, templateView } from "./feed.js";
import { historyView } from "./history.js";
import { plansView } from "./plans.js";
import { pricesView } from "./prices.js";
import { reportsView } from "./reports.js";
import { carryOver, save } from "./saving.js";
import { worklistView } from "./worklist.js";
/** @import { Bench } from "../bench.js" */
/** @import { Content } from "../view.d.ts" */

/**
 * @typedef {{tab?: string, draw: (bench: Bench, id: string) => Content, of?: "feed" | "ingredient",
 * docked?: boolean}} Screen
 */

/** @type {Map<string, Screen>} */
export const VIEWS = new Map([
  ["feed", { tab: "Feeds", draw: feedView, of: "feed", docked: true }],
  ["template", { draw: templateView, of: "feed", docked: true }],
  ["prices", { tab: "Prices and stocks", draw: pricesView, docked: true }],
  ["analyses", { tab: "Analyses", draw: analysesView, of: "ingredient", docked: true }],
  ["worklist", { tab: "Worklist", draw: worklistView }],
  ["history", { tab: "History", draw: historyView, of: "feed" }],
  ["plans", { tab: "Plans", draw: plansView }],
  ["reports", { tab: "Reports", draw: reportsView }],
]);

const VERDICTS = {
  optimal: ["Optimal", "good"],
  feasible: ["Valid, not proved best", "caution"],
  infeasible: ["Cannot be made", "bad"],
  unbounded: ["No least cost", "bad"],
  time_limit: ["Out of time", "bad"],
};

const searches = { feed: "", ingredient: "" };

/** @param {Bench} bench @param {string} view @param {string} id */
export function frame(bench, view, id) {
  const { outcome } = bench;
  const screen = /** @type {Screen} */ (VIEWS.get(view));
  const isDocked = screen.docked || (view === "worklist" && outcome && !outcome.hasMixes);
  return h(
    "div",
    { key: bench.saved.id, class: classes({ bench: true, stale: bench.isLate }) },
    bar(
      bench,
      view === "template" ? "feed" : view,
      screen.of === "feed" && view !== "template" ? id : "",
    ),
    screen.of && outcome && sideList(bench, screen.of, view, id),
    h(
      "main",
      { key: view, "aria-busy": String(bench.lacksFigures) },
      bench.isBehind && bench.draft.edits && h(
        "p",
        { key: "behind", class: "notice caution actions" },
        "Someone else has saved since your draft began. The figures are without their changes.",
        button("Bring their changes in…", () => carryOver(bench)),
      ),
      outcome
        ? [
          screen.draw(bench, id),
          isDocked && dock(bench, outcome, view === "feed" ? id : undefined),
        ]
        : h("h1", {}, "Solving…"),
    ),
  );
}

/** @param {Bench} bench @param {"undo" | "redo"} way */
export function travel(bench, way) {
  const [first, ...others] = (way === "undo" ? bench.draft.steps : bench.draft.undone).at(-1) ?? [];
  if (!first) return;
  bench.alter(() => bench.draft[way]());
  const what = first.path.length > 1 ? describe(bench.mill, first.path) : "discarding the draft";
  const more = others.length && first.path.length > 1 ? ` and ${others.length} more` : "";
  tell(`${way === "undo" ? "Undone" : "Redone"}: ${what}${more}.`);
}

/** @param {Bench} bench @param {string} view @param {string} feed */
function bar(bench, view, feed) {
  const { mill, saved, draft, outcome } = bench;
  const result = outcome?.hasFailed ? undefined : outcome?.result;
  const [verdict, tone] = bench.lacksFigures
    ? ["Solving…", "waiting"]
    : result
    ? VERDICTS[result.status]
    : outcome?.conflict.length
    ? VERDICTS.infeasible
    : ["Not solved", "bad"];
  const difference = change(bench.asSaved?.result?.total_cost, result?.total_cost);
  const tabs = [...VIEWS].filter(([, { tab }]) => tab).map(([name, { tab, of }]) => {
    const href = link({ mill: saved.id, view: name, id: of === "feed" ? feed : "" });
    return h("a", { href, "aria-current": name === view && "page" }, tab);
  });
  const count = mill.changes().length;
  return h(
    "header",
    {},
    h("a", { class: "brand", href: "#", title: "All mills" }, "millmix"),
    h(
      "div",
      { class: "mill" },
      h("b", {}, saved.name),
      h("small", {}, `Version ${saved.versions.mill}, library ${saved.versions.library}`),
    ),
    h("nav", { class: "tabs", "aria-label": "Views" }, tabs),
    h(
      "div",
      { class: "total figure" },
      h(
        "span",
        {},
        h("b", {}, money(result?.total_cost) || "–"),
        h("small", {}, ` ${saved.currency}`),
      ),
      h(
        "small",
        {},
        difference ? [moved(difference, money), " vs saved"] : counted(mill.feeds.length, "feed"),
        result?.penalty_cost ? `; penalties ${money(result.penalty_cost)}` : "",
        typeof result?.margin === "number" && `; margin ${money(result.margin)}`,
      ),
    ),
    h("span", { class: `verdict ${tone}` }, verdict),
    h(
      "div",
      { class: "actions" },
      button("Undo", () => travel(bench, "undo"), {
        disabled: !draft.steps.length,
        title: "Ctrl+Z",
      }),
      button("Redo", () => travel(bench, "redo"), {
        disabled: !draft.undone.length,
        title: "Ctrl+Y",
      }),
      button(count ? `Save ${counted(count, "change")}…` : "Saved", () => save(bench), {
        class: "primary save",
        disabled: !count,
        title: "Ctrl+S",
      }),
    ),
  );
}

/**
 * @param {Bench} bench
 * @param {"feed" | "ingredient"} of
 * @param {string} view
 * @param {string} current
 */
function sideList(bench, of, view, current) {
  const { mill, saved, outcome } = bench;
  /**
   * @param {string} to
   * @param {string} id
   * @param {string} name
   * @param {string[]} path
   * @param {Content} figure
   */
  const item = (to, id, name, path, figure = null) => {
    if (!`${name} ${id}`.toLowerCase().includes(searches[of].toLowerCase())) return null;
    const remarks = outcome?.about(path) ?? [];
    const isFaulty = outcome?.conflictsAt(path) || remarks.some(({ tone }) => tone === "bad");
    return h(
      "a",
      {
        key: `${to} ${id}`,
        href: link({ mill: saved.id, view: to, id }),
        "aria-current": to === view && id === current && "page",
        class: classes({ conflict: isFaulty, edited: mill.isEdited(path) }),
      },
      h("span", { class: "name", title: name }, name),
      (isFaulty || remarks.length > 0) &&
        h("span", { class: "tag" }, isFaulty ? "conflict" : "warning"),
      h("span", { class: "figure" }, figure),
    );
  };
  const feed = (/** @type {string} */ id) => {
    const move = bench.moves.get(id);
    const figure = move
      ? moved(move.cost, cost) ?? h("span", { class: "moved" }, "moved")
      : price(outcome?.mixes.get(id)?.unit_cost);
    return item(
      view === "history" ? view : "feed",
      id,
      mill.feedName(id),
      ["mill", "rations", id],
      figure,
    );
  };
  const templates = of === "feed" && view !== "history"
    ? Object.keys(saved.fields.templates ?? {})
    : [];
  const oninput = (/** @type {{target: HTMLInputElement}} */ { target }) => {
    searches[of] = target.value;
    repaint();
  };
  return h(
    "nav",
    { key: of, class: "side", "aria-label": of === "feed" ? "Feeds" : "Ingredients" },
    h("input", {
      type: "search",
      placeholder: "Find",
      "aria-label": "Find by name",
      value: searches[of],
      oninput,
    }),
    h(
      "div",
      {},
      templates.length > 0 && h("h2", {}, "Templates"),
      templates.map((id) => item("template", id, id, ["mill", "templates", id])),
      templates.length > 0 && h("h2", {}, "Feeds"),
      of === "feed"
        ? mill.feeds.map(feed)
        : [...saved.ingredients.keys()].map((id) =>
          item(view, id, saved.ingredient(id), ["analyses", id])
        ),
    ),
  );
}
