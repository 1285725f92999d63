// From the address to a view, and what works on every view: shortcuts and dropped files.

import { Bench } from "./bench.js";
import { button, forgetFetched, notice } from "./controls.js";
import { Draft } from "./draft.js";
import { h } from "./dom.js";
import { focusCell, isBeingTyped } from "./editing.js";
import { same } from "./json.js";
import { attempt, hasDialog, reason, show } from "./screen.js";
import { readAnalyses } from "./views/analyses.js";
import { frame, travel, VIEWS } from "./views/frame.js";
import { plansView } from "./views/plans.js";
import { readPrices } from "./views/prices.js";
import { save } from "./views/saving.js";
import { startView, takeFiles } from "./views/start.js";
/** @import { Content } from "./view.d.ts" */

/** @type {Bench | undefined} */
let bench;

const place = () => new URLSearchParams(location.hash.slice(1));

/** @param {Content[]} contents */
function alone(...contents) {
  return h("main", { key: "alone", class: "start" }, h("a", { href: "#" }, "All mills"), contents);
}

async function route() {
  const { hash } = location;
  const { mill, view: asked, id = "", cell } = Object.fromEntries(place());
  forgetFetched();
  if (!mill) {
    bench = undefined;
    document.title = "millmix";
    return show(asked === "plans" ? () => alone(plansView(undefined, id)) : startView);
  }
  if (bench?.saved.id !== mill) {
    bench = undefined;
    show(() => alone(h("h1", {}, "Opening…")));
    const opened = await Bench.open(mill).catch(reason);
    if (hash !== location.hash) return;
    if (typeof opened === "string") {
      const draft = new Draft(mill);
      const discard = () => {
        draft.restart(null);
        return route();
      };
      return show(() =>
        alone(
          h("h1", {}, "The mill cannot be opened"),
          notice(opened, "bad"),
          draft.edits && button("Discard my draft and try again", discard),
        )
      );
    }
    bench = opened;
  }
  const open = bench;
  const view = VIEWS.has(asked) ? asked : "feed";
  const of = VIEWS.get(view)?.of;
  const first = of === "feed" ? open.mill.feeds[0] : of && open.saved.library.ingredients[0].id;
  const chosen = id || first || "";
  open.watch({
    feed: view === "feed" ? chosen : undefined,
    ingredient: of === "ingredient" && open.saved.ingredients.has(chosen) ? chosen : undefined,
  });
  document.title = `${open.saved.name} – millmix`;
  show(() => frame(open, view, chosen));
  if (cell) queueMicrotask(() => focusCell(cell));
}

addEventListener("hashchange", route);

addEventListener("keydown", (event) => {
  const [open, focused, key] = [bench, document.activeElement, event.key.toLowerCase()];
  if (!open || hasDialog() || !(event.ctrlKey || event.metaKey) || event.altKey) return;
  if (key === "s") {
    focused?.dispatchEvent(new Event("blur")); // Takes what is being typed.
    attempt(() => save(open));
  } else if ((key === "z" || key === "y") && !isBeingTyped(focused)) {
    travel(open, key === "y" || event.shiftKey ? "redo" : "undo");
  } else return;
  event.preventDefault();
});

// Another tab has changed this mill's draft. Without this, the next edit here would undo that.
addEventListener("storage", ({ key }) => {
  const open = bench;
  if (!open || key !== open.draft.name) return;
  open.draft.read();
  if (same(open.draft.versions, open.saved.versions)) return open.alter(() => {});
  bench = undefined;
  route();
});

addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  const files = [...event.dataTransfer?.files ?? []];
  if (!files.length) return;
  event.preventDefault();
  const [open, view] = [bench, place().get("view")];
  attempt(() => {
    if (hasDialog()) throw new Error("Finish or cancel this first.");
    if (!open) return takeFiles(files);
    if (view === "prices") return readPrices(open, files[0]);
    if (view === "analyses" && !open.saved.isPinned) return readAnalyses(open, files[0]);
    throw new Error(
      "Drop a price list on Prices and stocks, a laboratory's sheet on Analyses, or a new mill on the first page.",
    );
  });
});

route();
