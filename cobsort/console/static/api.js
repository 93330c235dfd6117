// Talking to the sorter, which answers in the page's language.

import { _, language, measure } from "./words.js";

export class Refusal extends Error {
  /** `status` is the HTTP status, or 0 when nothing answered. */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

const silence = () => new Refusal(_("The sorter does not answer."), 0);
const refusal = (answer, status) => new Refusal(answer?.detail ?? _("The sorter failed ({status}).", { status }), status);

/**
 * The answer to a request: parsed if it is JSON, or else, or if `raw`, a Blob. Of something newly made, it is the id.
 * A `body` is a File, or goes as JSON.
 */
export async function request(method, path, body, { timeoutMs, raw } = {}) {
  const isJson = body !== undefined && !(body instanceof Blob);
  let response, answer;
  try {
    response = await fetch(path, {
      method,
      body: isJson ? JSON.stringify(body) : body,
      headers: { "Accept-Language": language, ...(isJson && { "Content-Type": "application/json" }) },
      signal: timeoutMs && AbortSignal.timeout(timeoutMs),
    });
    const hasJson = response.status !== 204 && response.headers.get("Content-Type") === "application/json";
    answer = await (hasJson && !(raw && response.ok) ? response.json() : response.blob());
  } catch {
    throw silence();
  }
  if (!response.ok) throw refusal(answer, response.status);
  return response.headers.get("Location")?.split("id=")[1] ?? answer;
}

/** For what the sorter answers at once, so that silence means lost contact. */
export const send = (method, path, body) => request(method, path, body, { timeoutMs: 8000 });

export const get = (path) => send("GET", path);

/** Send a file into `folder`, telling `onProgress` the share that has gone. One over `limit` bytes is not sent at all. */
export function upload(folder, file, limit, onProgress) {
  return new Promise((resolve, reject) => {
    if (file.size > limit) {
      const values = { name: file.name, limit: measure(limit / 2 ** 20, "megabyte", 0) };
      throw new Refusal(_("“{name}” is larger than the limit of {limit}. Choose a smaller file.", values), 413);
    }
    const call = new XMLHttpRequest(); // fetch cannot tell how much has gone
    call.open("PUT", folder + encodeURIComponent(file.name));
    call.setRequestHeader("Accept-Language", language);
    call.responseType = "json";
    call.upload.addEventListener("progress", ({ loaded, total }) => onProgress(loaded / total));
    call.addEventListener("load", () => (call.status < 400 ? resolve(call.response) : reject(refusal(call.response, call.status))));
    call.addEventListener("error", () => reject(silence()));
    call.send(file);
  });
}

/** Call `step` again and again until `signal` aborts: never twice at once, and not while the page is out of sight. */
export async function repeat(step, intervalMs, signal) {
  while (!signal?.aborted) {
    const pause = new Promise((resolve) => setTimeout(resolve, intervalMs));
    try {
      if (!document.hidden) await step();
    } catch (error) {
      if (!(error instanceof Refusal)) reportError(error); // lost contact is shown once, by the frame of the page
    }
    await pause;
  }
}

/** A function that fetches `path` and gives it to `show`, unless a later answer has been shown already. */
export function refresher(path, show) {
  let asked = 0;
  let shown = 0;
  return async () => {
    const turn = ++asked;
    const answer = await get(path);
    if (turn < shown) return;
    shown = turn;
    show(answer);
  };
}
