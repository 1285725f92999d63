// The form for a new plan: prices and quantities by period, and stores.

import { call, finishedJob } from "../api.js";
import {
  aside,
  button,
  choices,
  filePicker,
  forgetFetched,
  form,
  plainTable,
} from "../controls.js";
import { h } from "../dom.js";
import { at, merged } from "../json.js";
import { counted, exact, parseNumber } from "../numbers.js";
import { link } from "../places.js";
import { attempt, dialog } from "../screen.js";
import { save } from "./saving.js";
import { readSheet } from "./sheet.js";
/** @import { Job, Json } from "../api.d.ts" */
/** @import { Bench } from "../bench.js" */
/** @import { Heading } from "../controls.js" */

const STORE_FIELDS = ["opening", "max", "closing", "cost"];

/**
 * It starts from the periods and stores of an earlier plan.
 * @param {Bench} bench @param {Job | undefined} earlier
 */
export async function newPlan(bench, earlier) {
  if (!await save(bench, "A plan is of a saved version, so these changes come first.")) return;
  const { mill, saved } = bench;
  const request = earlier ? await call("GET", ["jobs", earlier.id, "request"]) : {};
  /** @type {Json[]} */
  let periods = request.periods ?? [1, 2, 3].map((number) => ({ id: `Month ${number}` }));
  /** @type {Json[]} */
  let storage = request.storage ?? [];

  /**
   * @param {string} label
   * @param {Json} value
   * @param {Json} usual
   * @param {(value: number | null) => void} set
   */
  const numberCell = (label, value, usual, set) =>
    h("input", {
      "aria-label": label,
      value: exact(value),
      placeholder: exact(usual),
      inputmode: "decimal",
      onchange: (/** @type {{target: HTMLInputElement}} */ { target }) =>
        attempt(() => {
          target.setCustomValidity("This is not a number.");
          set(parseNumber(target.value, value ?? usual));
          target.setCustomValidity("");
        }),
    });
  /** @param {string} field @param {string} id @param {string} name @param {Json} usual */
  const byPeriod = (field, id, name, usual) =>
    periods.map((period, position) =>
      numberCell(`${name} in ${period.id}`, at(period, field, id), usual, (value) => {
        periods[position] = merged(periods[position], { [field]: { [id]: value } });
      })
    );
  /** @param {string} id */
  const storeCells = (id) => {
    const isOurs = (/** @type {Json} */ store) => store.ingredient === id && !store.plant;
    return STORE_FIELDS.map((field) =>
      numberCell(
        `${saved.ingredient(id)} store ${field}`,
        storage.find(isOurs)?.[field],
        null,
        (value) => {
          const store = merged(storage.find(isOurs), { ingredient: id, [field]: value });
          storage = [
            ...storage.filter((each) => !isOurs(each)),
            ...Object.keys(store).length > 1 ? [store] : [],
          ];
        },
      )
    );
  };
  /** @param {File} file */
  const fromSheet = async (file) => {
    const read = await readSheet({
      title: "Periods",
      file,
      path: ["mills", saved.id, "periods"],
      query: [],
      action: "Use these periods",
      summary: (reply) => aside(`It has ${counted(reply.periods.length, "period")}.`),
    });
    periods = read?.reply.periods ?? periods;
  };

  await dialog("New plan", (close) => {
    /** @param {string} unit @returns {Heading[]} */
    const headings = (unit) => periods.map(({ id }) => [id, unit]);
    const prices = [...saved.ingredients.keys()].map((id) => [
      saved.ingredient(id),
      ...(at(saved.fields, "supplies", id) || saved.ingredients.get(id)?.recipe
        ? periods.map(() => "–")
        : byPeriod(
          "prices",
          id,
          `${saved.ingredient(id)} price`,
          mill.valueAt(mill.pricePath(id)) ?? saved.ingredients.get(id)?.price,
        )),
      ...storeCells(id),
    ]);
    const quantities = mill.feeds.map((id) => [
      mill.feedName(id),
      ...byPeriod(
        "quantities",
        id,
        `${mill.feedName(id)} quantity`,
        mill.part("rations", id).quantity ?? 1,
      ),
    ]);
    const stocks = Object.keys(saved.fields.stocks ?? {}).length > 0;
    return form(
      async () => {
        const body = { periods, storage };
        const { id } = await finishedJob(["mills", saved.id, "plans"], body);
        forgetFetched();
        location.hash = link({ mill: saved.id, view: "plans", id });
        close();
      },
      h(
        "div",
        { class: "sheet planning" },
        aside(
          "An empty cell keeps today's figure. Only an ingredient with a store can be bought ahead.",
          stocks && " The mill's stocks hold over all periods together.",
        ),
        plainTable("Prices and stores", [
          ["Ingredient"],
          ...headings(saved.perMass),
          ["Store holds", `now, ${saved.mass}`],
          ["At most", saved.mass],
          ["At the end", `at least, ${saved.mass}`],
          ["Holding cost", `${saved.perMass} a period`],
        ], prices),
        plainTable("Quantities", [["Feed"], ...headings("to make")], quantities),
      ),
      choices("Make the plan", close, false, [
        filePicker("Read periods from a sheet…", ([file]) => fromSheet(file)),
        button("Add a period", () => periods.push({ id: `Month ${periods.length + 1}` })),
        button("Drop the last", () => periods.pop(), { disabled: periods.length < 2 }),
      ]),
    );
  });
}
