// From dropped files to a stored mill.

import { call } from "../api.js";
import { aside, button, field, filePicker, notice } from "../controls.js";
import { h } from "../dom.js";
import { counted } from "../numbers.js";
import { dialog, tell } from "../screen.js";
import { readSheet } from "./sheet.js";
/** @import { Json, StoredMill } from "../api.d.ts" */

const MEANINGS = [
  "name",
  "id",
  "price",
  "dry_matter",
  "min",
  "max",
  "groups",
  "stock",
  "nutrient",
  "ignore",
];
const LIBRARY_SETTINGS = ["mass_unit", "price_unit", "currency", "basis", "orientation"];
const NAMED_AS_FEEDS = /ration|spec|requirement|formula|diet/i;
const NAMED_AS_PRICES = /price/i;

/** @param {File[]} files @returns {Promise<StoredMill | undefined>} */
export async function importMill(files) {
  if (files.length === 1 && /\.(json|xls[xm]?|ods)$/i.test(files[0].name)) {
    const path = ["mills", "import"];
    const read = await readSheet({
      title: "A mill",
      file: files[0],
      path,
      action: "Create the mill",
      meanings: MEANINGS,
      settings: LIBRARY_SETTINGS,
      summary: (mill) => [mill.library.ingredients && aboutLibrary(mill.library), aboutFeeds(mill)],
      others: nameField,
      isOtherKind: ({ parameter }) => parameter === "library",
    });
    if (!read) return;
    return read.reply
      ? call("POST", path, {
        body: files[0],
        query: [...read.answers, ...read.name ? [["name", read.name]] : []],
      })
      : fromTwoTables(files[0], undefined);
  }
  // Only a guess at which is which: the dialogue shows it, and can swap them.
  const rank = (/** @type {File} */ { name }) =>
    NAMED_AS_FEEDS.test(name) ? 1 : files.length > 2 && NAMED_AS_PRICES.test(name) ? 2 : 0;
  const [ingredients, feeds, ...others] = files.toSorted((one, other) =>
    rank(one) - rank(other) || other.size - one.size
  );
  const mill = await fromTwoTables(ingredients, feeds);
  if (mill && others.length) {
    const names = others.map(({ name }) => name).join(", ");
    tell(`Not read: ${names}. A price list goes under Prices and stocks.`, "caution");
  }
  return mill;
}

/**
 * @param {File} ingredients
 * @param {File | undefined} feeds
 * @returns {Promise<StoredMill | undefined>}
 */
async function fromTwoTables(ingredients, feeds) {
  const path = ["libraries", "import"];
  let isSwapped = false;
  const read = await readSheet({
    title: "Ingredients",
    file: ingredients,
    path,
    action: "Next: the feeds",
    meanings: MEANINGS,
    settings: LIBRARY_SETTINGS,
    summary: aboutLibrary,
    others: (close) =>
      feeds && button(`The ingredients are in ${feeds.name}`, () => {
        isSwapped = true;
        close();
      }),
  });
  if (isSwapped && feeds) return fromTwoTables(feeds, ingredients);
  if (!read) return;
  const library = await call("POST", path, { body: ingredients, query: read.answers });
  let mill;
  try {
    const own = await readFeeds(library.id, feeds);
    const body = {
      ...own,
      name: own?.name || library.name,
      library: { id: library.id },
      stocks: library.stocks,
    };
    if (own) mill = await call("POST", ["mills"], { body });
  } finally {
    if (!mill) await call("DELETE", ["libraries", library.id]);
  }
  return mill;
}

/**
 * @param {string} library
 * @param {File | undefined} dropped
 * @returns {Promise<{rations: Json[], name?: string} | undefined>}
 */
async function readFeeds(library, dropped) {
  /** @type {File | "none" | undefined} */
  const file = dropped ?? await dialog("The feeds", (close) => [
    aside("Next comes a sheet with each feed's limits: a row or a column for each feed."),
    h(
      "div",
      { class: "actions foot" },
      button("Cancel", close),
      button("Start with one empty feed", () => close("none")),
      filePicker("Choose the sheet…", ([chosen]) => close(chosen)),
    ),
  ]);
  if (!(file instanceof File)) return file && { rations: [{ id: "Feed 1" }] };
  const read = await readSheet({
    title: "Feeds",
    file,
    path: ["libraries", library, "specifications"],
    query: [],
    action: "Create the mill",
    settings: ["basis", "plain", "unit"],
    summary: aboutFeeds,
    others: nameField,
  });
  return read && { rations: read.reply.rations, name: read.name };
}

function nameField() {
  return field("Name of the mill", { name: "name", maxlength: 200 });
}

/** @param {Json} library */
function aboutLibrary({ ingredients, nutrients, basis, currency, mass_unit }) {
  const priced = ingredients.filter((/** @type {Json} */ item) => item.price !== null).length;
  const unit = mass_unit ? `, in ${currency ?? "money"} per ${mass_unit}` : "";
  return notice(
    `${counted(ingredients.length, "ingredient")} and ${counted(nutrients.length, "nutrient")}, ` +
      `${basis === "dry_matter" ? "on dry matter" : "as fed"}. ${priced} have a price${unit}.`,
    "good",
  );
}

/** @param {Json} mill */
function aboutFeeds({ rations }) {
  const names = rations.slice(0, 8).map((/** @type {Json} */ each) => each.name ?? each.id);
  const more = rations.length > names.length ? ", …" : ".";
  return notice(`${counted(rations.length, "feed")}: ${names.join(", ")}${more}`, "good");
}
