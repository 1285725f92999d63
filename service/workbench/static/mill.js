// A saved mill and its library, seen through a draft's edits.
//
// A path names a cell: ["mill", "rations", "layer", "nutrients", "protein", "min"],
// ["mill", "supplies", "corn", "spot", "price"], ["prices", "corn"] in the library, or
// ["analyses", "corn", "dry_matter"]. Rations and lots go by id, where the API has lists.

import { call } from "./api.js";
import { at, byId, leaves, merged, same, withValue } from "./json.js";
/** @import { Json, Library, Named, Path, StoredMill, Versions } from "./api.d.ts" */
/** @import { Edit } from "./draft.js" */

/** @param {Named[]} items */
const keyed = (items) => Object.fromEntries(byId(items));

/** A mill or a patch of one, with its lists by id. @param {Json} document @returns {Json} */
export function withIds({ rations = [], supplies = {}, ...others }) {
  const lots = Object.entries(supplies).map(([name, own]) => [name, keyed(own)]);
  return { ...others, rations: keyed(rations), supplies: Object.fromEntries(lots) };
}

/** A library's names and units. */
export class Labels {
  /** @param {Library} library */
  constructor(library) {
    this.library = library;
    this.ingredients = byId(library.ingredients);
    this.nutrients = byId(library.nutrients);
    this.currency = library.currency ?? "";
    this.mass = library.mass_unit ?? "unit";
    this.perMass = this.per(this.mass);
  }

  /** @param {string} unit */
  per(unit) {
    return this.currency ? `${this.currency}/${unit}` : `per ${unit}`;
  }

  /** @param {string} id */
  ingredient(id) {
    return this.ingredients.get(id)?.name || id;
  }

  /** @param {string} id */
  nutrient(id) {
    return this.nutrients.get(id)?.name || id;
  }
}

export class Saved extends Labels {
  /** @param {StoredMill} document @param {Library} library */
  constructor(document, library) {
    super(library);
    this.document = document;
    this.id = document.id;
    this.name = document.name || "Unnamed mill";
    this.fields = withIds(document);
    this.versions = { mill: document.version, library: library.version };
    this.isPinned = Boolean(document.library.version);
    this.groups = [...new Set(library.ingredients.flatMap((item) => item.groups))];
  }

  /** @param {string} id @param {Versions | null} versions Left out: as it stands now. */
  static async load(id, versions = null) {
    /** @param {string[]} path @param {number | null | undefined} version */
    const read = (path, version) =>
      call("GET", path, { query: version ? [["version", String(version)]] : [] });
    const document = await read(["mills", id], versions?.mill);
    const { library } = document;
    return new Saved(
      document,
      await read(["libraries", library.id], versions?.library ?? library.version),
    );
  }

  /** An ingredient's inclusion limit in the library, or that of the one it is like. */
  libraryLimit(/** @type {string} */ id, /** @type {string} */ side) {
    let item = this.ingredients.get(id);
    while (item?.like && typeof item.limits?.[side] !== "number") {
      item = this.ingredients.get(item.like);
    }
    return item?.limits?.[side] ?? undefined;
  }
}

export class Mill {
  /** @type {Map<string, Json>} */
  #parts = new Map();

  /** @param {Saved} saved @param {Json} edits */
  constructor(saved, edits = undefined) {
    this.saved = saved;
    this.edits = edits;
  }

  /** The rations' ids, in the order of a job's. */
  get feeds() {
    const edited = at(this.edits, "mill", "rations") ?? {};
    const all = new Set([
      ...this.saved.document.rations.map(({ id }) => id),
      ...Object.keys(edited),
    ]);
    return [...all].filter((id) => at(edited, id) !== null);
  }

  /** @param {string} id @returns {string} */
  feedName(id) {
    const own = ["rations", id, "name"];
    return at(this.edits, "mill", ...own) || at(this.saved.fields, ...own) || id;
  }

  /**
   * A ration or a template, with all it inherits.
   * @param {string} list @param {string} id @returns {Json}
   */
  part(list, id) {
    const key = `${list} ${id}`;
    if (!this.#parts.has(key)) {
      const own = at(this.saved.fields, list, id);
      const edited = at(this.edits, "mill", list, id);
      const parent = at(edited, "extends") ?? at(own, "extends");
      const inherited = parent && merged(this.part("templates", parent), { extends: null });
      const exists = edited !== null && (own || edited);
      this.#parts.set(key, exists ? merged(merged(inherited, own), edited) : undefined);
    }
    return this.#parts.get(key);
  }

  /** @param {Path} path @returns {Json} */
  valueAt(path) {
    const [root, list, id, ...rest] = path;
    const edited = at(this.edits, ...path);
    if (root === "analyses") return edited;
    if (root === "prices") return merged(this.saved.ingredients.get(list)?.price, edited);
    if (id && (list === "rations" || list === "templates")) return at(this.part(list, id), ...rest);
    return merged(at(this.saved.fields, ...path.slice(1)), edited);
  }

  /** One side of a limit, which for an ingredient may be the library's. @param {Path} path */
  limitAt(path) {
    const [, , , kind, id, side] = path;
    const isInclusion = kind === "ingredients";
    return this.valueAt(path) ?? (isInclusion ? this.saved.libraryLimit(id, side) : undefined);
  }

  /** @param {Path} path */
  isEdited(path) {
    return at(this.edits, ...path) !== undefined;
  }

  /** @param {Path} path */
  isFromTemplate(path) {
    const isOwn = this.isEdited(path) || at(this.saved.fields, ...path.slice(1)) !== undefined;
    return path[0] === "mill" && !isOwn && this.valueAt(path) !== undefined;
  }

  /** Where the price that counts is kept. A pinned library would not pass a new one on. */
  pricePath(/** @type {string} */ id) {
    const isOwn = this.saved.isPinned || at(this.saved.fields, "prices", id) !== undefined;
    return isOwn ? ["mill", "prices", id] : ["prices", id];
  }

  /** The step that gives cells these values. One that is back as saved is no edit any more. */
  stepTo(/** @type {Edit[]} */ wanted) {
    return wanted.filter(({ path, value }) => !same(this.valueAt(path), value)).map((edit) => {
      const without = new Mill(this.saved, withValue(this.edits, edit.path, undefined));
      return same(without.valueAt(edit.path), edit.value) ? { path: edit.path } : edit;
    });
  }

  /** Each edit by itself, with a feed that is added or removed as one. @returns {Edit[]} */
  changes() {
    const { rations = {}, ...others } = this.edits?.mill ?? {};
    const ofFeeds = Object.entries(rations).flatMap(([id, value]) => {
      const path = ["mill", "rations", id];
      return at(this.saved.fields, "rations", id) ? leaves(value, path) : [{ path, value }];
    });
    return [...ofFeeds, ...leaves({ ...this.edits, mill: others })];
  }

  /** The bodies that save the edits, and that try them. They hold nothing that was not edited. */
  requests() {
    const { mill, prices, analyses } = this.edits ?? {};
    return {
      library: prices && { prices },
      analyses: analyses && { ingredients: analyses, basis: this.saved.library.basis },
      mill: mill && this.#patch(mill),
    };
  }

  /** @param {Json} edits */
  #patch({ rations = {}, supplies, ...others }) {
    const entries = Object.entries(rations);
    /** @param {string} name @returns {Json[]} A patch replaces a list, so it has every lot. */
    const lots = (name) =>
      at(this.saved.document, "supplies", name)
        .map((/** @type {Named} */ lot) => merged(lot, at(supplies, name, lot.id)));
    return {
      ...others,
      supplies: supplies && Object.fromEntries(Object.keys(supplies).map((id) => [id, lots(id)])),
      rations: entries.filter(([, own]) => own).map(([id, own]) => ({ ...own, id })),
      remove: { rations: entries.filter(([, own]) => !own).map(([id]) => id) },
    };
  }
}
