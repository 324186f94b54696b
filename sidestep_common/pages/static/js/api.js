// The HTTP API, with the token if there is one.

import { thisTab } from "./memory.js";
import { forPeople } from "./wording.js";

/** The server said no (its `detail`, reworded, is the message), or could not be reached (status 0). */
export class Refusal extends Error {
  constructor(detail, status, field = null) {
    super(forPeople(detail));
    this.detail = detail;
    this.status = status;
    this.field = field;
    this.wantsToken = field === "Authorization";
  }
}

export const token = {
  get: () => thisTab.get("token"),
  set: (value) => thisTab.set("token", value),
};

export const serverUrl = () => new URL(".", location.href).href.replace(/\/$/, "");

export function studyPath(name, route = "", query = {}) {
  return withQuery(`v1/studies/${encodeURIComponent(name)}${route && "/"}${route}`, query);
}

export function withQuery(path, query) {
  const search = new URLSearchParams(Object.entries(query).filter(([, value]) => value));
  return search.size ? `${path}?${search}` : path;
}

export async function request(path, { method = "GET", body, signal } = {}) {
  const headers = {};
  if (body) headers["Content-Type"] = "application/json";
  // A header holds bytes, and the server compares them with the token's UTF-8.
  const secret = token.get() && String.fromCharCode(...new TextEncoder().encode(token.get()));
  if (secret) headers.Authorization = `Bearer ${secret}`;

  let response;
  try {
    response = await fetch(path, { method, headers, signal, body: body && JSON.stringify(body) });
  } catch {
    throw new Refusal("The server cannot be reached.", 0);
  }
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  const detail = problem.detail ?? `The server answered with status ${response.status}.`;
  throw new Refusal(detail, response.status, problem.field);
}

export const get = async (path, signal) => (await request(path, { signal })).json();
export const post = async (path, body) => (await request(path, { method: "POST", body })).json();

/** The answer, a whole study, can be megabytes: it is left unread. */
export async function send(method, name, body) {
  const response = await request(studyPath(name), { method, body });
  response.body?.cancel();
  return response.status;
}
