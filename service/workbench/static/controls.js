// Buttons, forms and plain tables.

import { h } from "./dom.js";
import { attempt, reason, repaint } from "./screen.js";
/** @import { Content, View } from "./view.d.ts" */

/** @type {WeakSet<EventTarget>} */
const busy = new WeakSet();

/** A second press while the first is at work does nothing. */
function once(/** @type {(element: HTMLElement) => unknown} */ action) {
  return async (/** @type {Event} */ event) => {
    event.preventDefault();
    const element = event.currentTarget;
    if (!(element instanceof HTMLElement) || busy.has(element)) return;
    busy.add(element);
    element.toggleAttribute("data-busy", true);
    await attempt(() => action(element));
    element.toggleAttribute("data-busy", false);
    busy.delete(element);
  };
}

/** @param {Content} label @param {() => unknown} action @param {Record<string, unknown>} props */
export function button(label, action, props = {}) {
  return h("button", { type: "button", onclick: once(() => action()), ...props }, label);
}

/**
 * @param {(field: (name: string) => string) => unknown} submit
 * @param {Content[]} contents
 */
export function form(submit, ...contents) {
  const onsubmit = once((element) => {
    const data = new FormData(/** @type {HTMLFormElement} */ (element));
    return submit((name) => String(data.get(name) ?? "").trim());
  });
  return h("form", { onsubmit }, contents);
}

/** @param {string} label @param {Record<string, unknown>} props */
export function field(label, props) {
  return h("label", { class: "field" }, label, h("input", { autocomplete: "off", ...props }));
}

/**
 * The foot of a dialog's form.
 * @param {string} label @param {() => void} close @param {boolean} disabled @param {Content} others
 */
export function choices(label, close, disabled = false, others = null) {
  return h(
    "div",
    { class: "actions foot" },
    others,
    button("Cancel", close),
    h("button", { class: "primary", disabled }, label),
  );
}

/** @param {string} label @param {(files: File[]) => unknown} take */
export function filePicker(label, take, multiple = false) {
  const onchange = (/** @type {{target: HTMLInputElement}} */ { target }) => {
    const files = [...target.files ?? []];
    target.value = "";
    if (files.length) attempt(() => take(files));
  };
  const input = h("input", { type: "file", class: "unseen", multiple, onchange });
  return h("label", { class: "button" }, label, input);
}

/** @typedef {[title: Content, unit?: string, style?: string]} Heading Right-aligned, or `text`. */

/** @param {Heading[]} headings */
export function head(headings) {
  const cells = headings.map(([title, unit, style], position) =>
    h(
      "th",
      { scope: "col", class: style ?? (position ? "n" : "text") },
      title,
      unit && h("small", {}, unit),
    )
  );
  return h("thead", {}, h("tr", {}, cells));
}

/**
 * A table that scrolls under its headings. A cell that is alone in its row spans it.
 * @param {string} name @param {Content[]} parts
 */
export function table(name, ...parts) {
  const whole = h("table", {}, parts);
  const inside = (/** @type {View} */ view) => /** @type {View[]} */ (view.children);
  const [top, ...rows] = inside(whole).flatMap(inside).map(inside);
  for (const cells of rows) if (cells.length === 1) cells[0].props.colspan = top.length;
  const props = { key: name, class: "scroll", role: "region", "aria-label": name, tabindex: 0 };
  return h("div", props, whole);
}

/** @param {string} name @param {Heading[]} headings @param {Content[][]} rows */
export function plainTable(name, headings, rows) {
  const row = (/** @type {Content[]} */ [first, ...others]) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, first),
      others.map((cell, position) => h("td", { class: headings[position + 1][2] ?? "n" }, cell)),
    );
  return table(name, head(headings), h("tbody", {}, rows.map(row)));
}

/** @param {Content} text @param {"good" | "caution" | "bad"} tone */
export function notice(text, tone) {
  return h("p", { class: `notice ${tone}` }, text);
}

/** @param {Content[]} text */
export function aside(...text) {
  return h("p", { class: "aside" }, text);
}

/** @param {Content} title @param {Content} about @param {Content[]} actions */
export function heading(title, about, ...actions) {
  return h(
    "div",
    { class: "heading" },
    h("div", {}, h("h1", {}, title), h("div", { class: "aside" }, about)),
    h("div", { class: "actions" }, actions),
  );
}

/** @type {Map<string, {value?: unknown, failure?: string}>} */
const fetched = new Map();

/**
 * Draws what `load` gives once it has come. It is kept under `key` until `forgetFetched`.
 * @template T
 * @param {unknown[]} key @param {() => Promise<T>} load @param {(value: T) => Content} draw
 */
export function awaited(key, load, draw) {
  const name = JSON.stringify(key);
  const entry = fetched.get(name) ?? {};
  if (!fetched.has(name)) {
    fetched.set(name, entry);
    load().then((value) => entry.value = value, (error) => entry.failure = reason(error))
      .then(repaint);
  }
  if (entry.failure) return notice(entry.failure, "bad");
  return "value" in entry ? draw(/** @type {T} */ (entry.value)) : aside("Loading…");
}

export function forgetFetched() {
  fetched.clear();
}
