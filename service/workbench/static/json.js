// JSON values, never changed in place. An id can be any text, even "constructor".

/** @import { Json, Path } from "./api.d.ts" */

/** @param {Json} value */
export function isObject(value) {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** @param {Json} node @param {Path} path @returns {Json} */
export function at(node, ...path) {
  return path.reduce(
    (inner, key) => isObject(inner) && Object.hasOwn(inner, key) ? inner[key] : undefined,
    node,
  );
}

/** A merge patch, as the API applies one: objects merge, and a null removes. */
export function merged(/** @type {Json} */ target, /** @type {Json} */ change) {
  if (!isObject(change)) return change === undefined ? target : change;
  const members = new Map(Object.entries(isObject(target) ? target : {}));
  for (const [key, value] of Object.entries(change)) {
    if (value === null) members.delete(key);
    else members.set(key, merged(members.get(key), value));
  }
  return /** @type {Json} */ (Object.fromEntries(members));
}

/**
 * An undefined `value` takes the path out, and any object that this leaves empty.
 * @param {Json} node @param {Path} path @param {Json} value @returns {Json}
 */
export function withValue(node, [key, ...rest], value) {
  const inner = rest.length ? withValue(at(node, key), rest, value) : value;
  const copy = { ...node, [key]: inner };
  if (inner === undefined) delete copy[key];
  return Object.keys(copy).length ? copy : undefined;
}

/** @param {Json} node @param {Path} path @returns {{path: Path, value: Json}[]} */
export function leaves(node, path = []) {
  if (!isObject(node)) return node === undefined ? [] : [{ path, value: node }];
  return Object.entries(node).flatMap(([key, value]) => leaves(value, [...path, key]));
}

/** Null and undefined count alike. @param {Json} one @param {Json} other */
export function same(one, other) {
  return JSON.stringify(one ?? null) === JSON.stringify(other ?? null);
}

/** @param {Path} path @param {Path} start */
export function startsWith(path, start) {
  return start.every((key, position) => path[position] === key);
}

/** @template {{id: string}} T @param {T[] | undefined} items */
export function byId(items) {
  return new Map(items?.map((item) => [item.id, item]));
}
