// A plan's buying calendar: what to buy in each period, and what the stores then hold.

import { call, listed, openFile } from "../api.js";
import { aside, awaited, button, head, heading, notice, table } from "../controls.js";
import { h } from "../dom.js";
import { byId } from "../json.js";
import { Labels } from "../mill.js";
import { counted, mass, moment, money, price } from "../numbers.js";
import { link } from "../places.js";
import { row, section } from "./cells.js";
import { newPlan } from "./planning.js";
/** @import { Job, Json, Purchase } from "../api.d.ts" */
/** @import { Bench } from "../bench.js" */
/** @import { Heading } from "../controls.js" */

/** @typedef {{id: string, value: number, ingredient: string, plant: string | null}} Level */
/**
 * @typedef {{id: string, cost: number, storage_cost: number, ingredients: Purchase[], storage:
 * Level[]}} Period
 */

/** The mill's plans or, without a mill, all. @param {Bench | undefined} bench @param {string} id */
export function plansView(bench, id) {
  const mill = bench?.saved.id;
  const query = { kind: "plan", state: "succeeded", ...mill && { mill_id: mill } };
  return awaited(["plans", mill], () => listed(["jobs"], query), (/** @type {Job[]} */ plans) => {
    const plan = byId(plans).get(id) ?? plans[0];
    const onchange = (/** @type {{target: HTMLSelectElement}} */ { target }) => {
      location.hash = link({ mill, view: "plans", id: target.value });
    };
    const options = plans.map((each) =>
      h(
        "option",
        { key: each.id, value: each.id, selected: each === plan },
        `${each.name ?? "Plan"}, ${moment(each.created_at)}`,
      )
    );
    const isOld = plan && bench &&
      (plan.mill?.version !== bench.saved.versions.mill ||
        plan.library?.version !== bench.saved.versions.library);
    return [
      heading(
        "Buying calendar",
        "What to buy in each period, at the least cost over them all.",
        plan && h("select", { "aria-label": "Plan", onchange }, options),
        plan &&
          button("Open the report", () => openFile("html", () => ["jobs", plan.id, "report"])),
        bench && button("New plan…", () => newPlan(bench, plan), { class: "primary" }),
      ),
      isOld &&
      notice(
        `This plan is of version ${plan.mill?.version} of the mill and ${plan.library?.version} of its library, and they have changed since.`,
        "caution",
      ),
      plan
        ? awaited(["plan", plan.id], () => load(plan), calendar)
        : aside("There is no plan yet."),
    ];
  });
}

/** @param {Job} plan */
async function load({ id, library }) {
  const [{ result }, own] = await Promise.all([
    call("GET", ["jobs", id], { query: { view: "compact" } }),
    library
      ? call("GET", ["libraries", library.id], { query: { version: String(library.version) } })
      : call("GET", ["jobs", id, "request"]).then((request) => request.library),
  ]);
  return { result, labels: new Labels(own) };
}

/** @param {{result: Json, labels: Labels}} plan */
function calendar({ result, labels }) {
  /** @type {Period[]} */
  const periods = result.periods;
  const remarks = result.warnings.map((/** @type {string} */ message) =>
    notice(message, "caution")
  );
  if (!periods.length) {
    return [notice(result.explanation ?? `The plan is ${result.status}.`, "bad"), remarks];
  }
  const bought = periods.map(({ ingredients }) => byId(ingredients));
  /** @type {Purchase[]} */
  const totals = result.ingredients.toSorted((
    /** @type {Purchase} */ one,
    /** @type {Purchase} */ other,
  ) => other.amount - one.amount);
  const purchases = totals.map(({ id, amount }) => {
    const cells = bought.map((each) => {
      const item = each.get(id);
      const paid = h("small", {}, item && `at ${price(item.price)}`);
      return h("td", { class: "n" }, item ? mass(item.amount) : "–", paid);
    });
    return row(
      { id, name: labels.ingredient(id) },
      cells,
      h("td", { class: "n value" }, mass(amount)),
    );
  });
  const levels = periods[0].storage.map(({ id, ingredient, plant }) =>
    row(
      { id, name: labels.ingredient(ingredient), after: plant },
      periods.map(({ storage }) =>
        h("td", { class: "n bare" }, mass(byId(storage).get(id)?.value))
      ),
      h("td"),
    )
  );
  /** @param {string} name @param {(period: Period) => number} of @param {number} total */
  const costRow = (name, of, total) =>
    row(
      { id: name, name },
      periods.map((each) => h("td", { class: "n bare" }, money(of(each)))),
      h("td", { class: "n value" }, money(total)),
    );
  /** @type {Heading[]} */
  const headings = periods.map(({ id }) => [id, labels.mass]);
  return [
    h(
      "div",
      { class: "calendar" },
      table(
        "Buying calendar",
        head([["Buy", `with prices in ${labels.perMass}`], ...headings, ["In all", labels.mass]]),
        section("", purchases),
        section(`In store at the end, ${labels.mass}`, levels),
        section(labels.currency ? `Cost, ${labels.currency}` : "Cost", [
          costRow("Storage", (each) => each.storage_cost, result.storage_cost),
          costRow("Purchases and storage", (each) => each.cost, result.total_cost),
        ]),
      ),
    ),
    remarks.length > 0 &&
    h(
      "details",
      {},
      h("summary", { class: "caution notice" }, counted(remarks.length, "warning")),
      remarks,
    ),
  ];
}
