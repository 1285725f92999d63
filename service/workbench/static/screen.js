// What is on the screen: the page, dialogs above it, and a passing message.

import { h, render } from "./dom.js";
/** @import { Content } from "./view.d.ts" */

/** @type {() => Content} */
let page = () => null;
/** @type {{key: number, draw: () => Content, close: () => void}[]} */
let dialogs = [];
let opened = 0;
/** @type {{text: string, tone: string} | null} */
let message = null;
let messageTimer = 0;
let isDue = false;

/** @param {() => Content} draw */
export function show(draw) {
  page = draw;
  repaint();
}

/** Call it after any change of state. */
export function repaint() {
  if (isDue) return;
  isDue = true;
  queueMicrotask(() => {
    isDue = false;
    // A modal dialog covers all else, so the message goes inside the top one.
    const toast = h(
      "div",
      { key: "toast", class: "toast", role: "status" },
      message && h("p", { class: message.tone }, message.text),
    );
    render(document.body, [
      page(),
      dialogs.map(({ key, draw, close }) =>
        h(
          "dialog",
          { key, "aria-labelledby": `dialog-${key}`, onclose: close },
          draw(),
          key === dialogs.at(-1)?.key && toast,
        )
      ),
      !dialogs.length && toast,
    ]);
    for (const element of document.querySelectorAll("dialog")) {
      if (!element.open) element.showModal();
    }
  });
}

/**
 * A modal form. It gives what `close` was called with, or nothing if it was dismissed.
 * @template T
 * @param {string} title
 * @param {(close: (answer?: T) => void) => Content} draw
 * @returns {Promise<T | undefined>}
 */
export function dialog(title, draw) {
  const key = ++opened;
  const opener = document.activeElement;
  return new Promise((resolve) => {
    /** @param {T} [answer] */
    const close = (answer) => {
      dialogs = dialogs.filter((each) => each.key !== key);
      repaint();
      queueMicrotask(() => opener instanceof HTMLElement && opener.focus());
      resolve(answer);
    };
    const whole = () => [h("h2", { id: `dialog-${key}` }, title), draw(close)];
    dialogs.push({ key, draw: whole, close: () => close() });
    message = null;
    repaint();
  });
}

export function hasDialog() {
  return dialogs.length > 0;
}

/** @param {string} text @param {"good" | "caution" | "bad"} tone */
export function tell(text, tone = "good") {
  message = { text, tone };
  clearTimeout(messageTimer);
  messageTimer = setTimeout(() => {
    message = null;
    repaint();
  }, tone === "good" ? 4000 : 12000);
  repaint();
}

/** @param {unknown} error */
export function reason(error) {
  return error instanceof Error ? error.message : String(error);
}

/** Do what the user asked for, and tell them if it fails. @param {() => unknown} action */
export async function attempt(action) {
  try {
    await action();
  } catch (error) {
    tell(reason(error), "bad");
  }
  repaint();
}
