// Requests to the API, which lies beside this page under whatever prefix that has.

import { aside, choices, field, form, notice } from "./controls.js";
import { dialog } from "./screen.js";
/** @import { Fault, Job, Json } from "./api.d.ts" */

const ROOT = new URL("../v1/", import.meta.url);
const KEY = `millmix key ${ROOT.pathname}`;

export class Refusal extends Error {
  /** @param {number} status @param {Json} problem */
  constructor(status, problem) {
    super(problem.detail);
    this.status = status;
    this.problem = problem;
    /** @type {Fault[]} */
    this.faults = problem.errors ?? [];
  }
}

/**
 * @typedef {object} Options
 * @property {Json} [body] A file, or what to send as JSON.
 * @property {Record<string, string> | string[][]} [query]
 * @property {number} [version] Refuse with 412 if there is a newer one.
 * @property {AbortSignal} [signal]
 */

/**
 * @param {string} method @param {string[]} path @param {Options} options @returns {Promise<Json>}
 */
export async function call(method, path, options = {}) {
  const reply = await send(method, path, options);
  return reply.status === 204 ? null : reply.json();
}

/** Every item of a list. @param {string[]} path @param {Record<string, string>} query */
export async function listed(path, query = {}) {
  let page = await call("GET", path, { query: { limit: "1000", ...query } });
  /** @type {Json[]} */
  const items = page.items;
  while (page.next_cursor) {
    page = await call("GET", path, {
      query: { limit: "1000", ...query, cursor: page.next_cursor },
    });
    items.push(...page.items);
  }
  return items;
}

/** Make a stored job, and wait for its compact result. @param {string[]} path @param {Json} body */
export async function finishedJob(path, body) {
  const query = { wait: "30", view: "compact" };
  /** @type {Job} */
  let job = await call("POST", path, { body, query });
  while (!job.finished_at) job = await call("GET", ["jobs", job.id], { query });
  if (!job.result) throw new Error(job.error?.detail ?? `The job is ${job.state}.`);
  return job;
}

/**
 * Show a page in a new tab, or save any other file. A link could not carry the key.
 * @param {"html" | "xlsx"} format
 * @param {() => string[] | Promise<string[]>} locate Gives the path, less its format.
 * @param {Record<string, string> | string[][]} query
 */
export async function openFile(format, locate, query = {}) {
  const tab = format === "html" ? open() : null; // Later, the browser would take it for a pop-up.
  try {
    const path = await locate();
    const reply = await send("GET", path.with(-1, `${path.at(-1)}.${format}`), { query });
    const address = URL.createObjectURL(await reply.blob());
    if (tab) return tab.location.replace(address);
    const name = /filename="([^"]+)"/.exec(reply.headers.get("Content-Disposition") ?? "")?.[1];
    const download = name ?? `${path.at(-1)}.${format}`;
    Object.assign(document.createElement("a"), { href: address, download }).click();
  } catch (error) {
    tab?.close();
    throw error;
  }
}

/**
 * @param {string} method
 * @param {string[]} path
 * @param {Options} options
 * @returns {Promise<Response>}
 */
async function send(method, path, options) {
  const { body, query, version, signal } = options;
  const url = new URL(path.map(encodeURIComponent).join("/"), ROOT);
  url.search = new URLSearchParams(query).toString();
  const key = sessionStorage.getItem(KEY);
  const headers = new Headers();
  if (key) headers.set("Authorization", `Bearer ${key}`);
  if (version) headers.set("If-Match", `"${version}"`);
  let content;
  if (body instanceof File) {
    content = new FormData();
    content.set("file", body);
  } else if (body) {
    content = JSON.stringify(body);
    headers.set("Content-Type", "application/json");
  }
  const reply = await fetch(url, { method, headers, body: content, signal }).catch(() => {
    throw new Error("The service does not answer.");
  });
  if (reply.ok) return reply;
  const problem = await reply.json().catch(() => ({ detail: `The reply was ${reply.status}.` }));
  const mayRetry = reply.status === 401 &&
    (key !== sessionStorage.getItem(KEY) || await askForKey(key && problem.detail));
  if (mayRetry) return send(method, path, options);
  throw new Refusal(reply.status, problem);
}

/** @type {Promise<boolean | undefined> | null} */
let asking = null;

export function hasKey() {
  return sessionStorage.getItem(KEY) !== null;
}

export function forgetKey() {
  sessionStorage.removeItem(KEY);
  location.reload();
}

/** Requests that are refused together share one prompt. @param {string | null} complaint */
function askForKey(complaint) {
  asking ??= dialog("This service needs a key", (close) =>
    form(
      (typed) => {
        sessionStorage.setItem(KEY, typed("key"));
        close(true);
      },
      complaint && notice(complaint, "bad"),
      field("Key", { name: "key", type: "password", required: true, pattern: " *[!-~]+ *" }),
      aside("Whoever runs the service can make you one. It is kept until you close this tab."),
      choices("Go on", close),
    )).finally(() => asking = null);
  return asking;
}
