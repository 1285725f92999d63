// Views describe elements, and `render` brings the page in line. Text is only ever text.

/** @import { Content, View } from "./view.d.ts" */

const SVG = "http://www.w3.org/2000/svg";
/** @type {WeakMap<Node, View>} */
const drawn = new WeakMap();

/**
 * @param {string} tag
 * @param {Record<string, unknown>} props Attributes, `on...` handlers, and a `key` among siblings.
 * @param {Content[]} children
 * @returns {View}
 */
export function h(tag, props = {}, ...children) {
  return { tag, props, children: flattened(children) };
}

/** @param {Content[]} contents @param {(View | string)[]} flat */
function flattened(contents, flat = []) {
  for (const content of contents) {
    if (Array.isArray(content)) flattened(content, flat);
    else if (content) flat.push(content);
  }
  return flat;
}

/** The names whose value is true, as a `class`. @param {Record<string, unknown>} flags */
export function classes(flags) {
  return Object.keys(flags).filter((name) => flags[name]).join(" ") || undefined;
}

/**
 * Nodes that stay are not moved, so they keep their focus and their scroll position.
 * @param {Element} parent @param {Content[]} contents
 */
export function render(parent, contents) {
  const views = flattened(contents);
  /** @type {Map<string, ChildNode[]>} */
  const unused = new Map();
  for (let node = parent.lastChild; node; node = node.previousSibling) {
    const kind = kindOf(drawn.get(node) ?? "");
    if (!unused.get(kind)?.push(node)) unused.set(kind, [node]);
  }
  const nodes = views.map((view) => unused.get(kindOf(view))?.pop() ?? created(view, parent));
  for (const left of unused.values()) left.forEach((node) => node.remove());
  let next = parent.firstChild;
  nodes.forEach((node, position) => {
    update(node, views[position]);
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  });
}

/** @param {View | string} view */
function kindOf(view) {
  return typeof view === "string" ? "" : `${view.tag} ${view.props.key ?? ""}`;
}

/** @param {View | string} view @param {Element} parent */
function created(view, parent) {
  if (typeof view === "string") return document.createTextNode("");
  const isDrawing = view.tag === "svg" || parent instanceof SVGElement;
  return isDrawing ? document.createElementNS(SVG, view.tag) : document.createElement(view.tag);
}

/** @param {ChildNode} node @param {View | string} view */
function update(node, view) {
  if (typeof view === "string") {
    if (node.nodeValue !== view) node.nodeValue = view;
  } else if (node instanceof Element) {
    const old = drawn.get(node)?.props ?? {};
    for (const name in old) if (!(name in view.props)) set(node, name, undefined);
    for (const name in view.props) {
      if (view.props[name] !== old[name]) set(node, name, view.props[name]);
    }
    drawn.set(node, view);
    render(node, view.children);
  }
}

/** @param {Element} element @param {string} name @param {unknown} value */
function set(element, name, value) {
  if (name === "key") return;
  if (name.startsWith("on")) {
    Reflect.set(element, name, value ?? null);
  } else if (name === "checked" || name === "selected") {
    Reflect.set(element, name, Boolean(value));
  } else if (name === "value" && element instanceof HTMLInputElement) {
    setText(element, String(value ?? ""));
  } else if (value === undefined || value === null || value === false) {
    element.removeAttribute(name);
  } else {
    element.setAttribute(name, value === true ? "" : String(value));
  }
}

/** What is being typed stays. @param {HTMLInputElement} input @param {string} text */
function setText(input, text) {
  const hasFocus = input === document.activeElement;
  const isTyping = hasFocus && input.value !== input.defaultValue;
  input.defaultValue = text;
  if (isTyping) return;
  input.value = text;
  if (hasFocus) input.select();
}
