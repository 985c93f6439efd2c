// The HTTP API. Every failure is a Refusal.

import { currentToken, signOut } from "./session.js";

const READ_SECONDS = 10;
const DECISION_SECONDS = 40;
const RETRY_SECONDS = 15;

export class Refusal extends Error {
  /** Status 0 means that no answer came. */
  constructor(status, detail) {
    super(detail);
    this.status = status;
    this.passing = [0, 429, 502, 503, 504].includes(status);
  }
}

/** A template tag that escapes each value as one segment of a path. */
export const path = (parts, ...names) => String.raw(parts, ...names.map(encodeURIComponent));

async function request(method, route, body, headers = {}) {
  const token = currentToken();
  const isFile = body instanceof Blob;
  let response, text;
  try {
    response = await fetch(`../v1/${route}`, {
      method,
      headers: {
        Authorization: `Bearer ${token}`,
        "Content-Type": isFile ? "text/csv" : "application/json",
        ...headers,
      },
      body: isFile ? body : JSON.stringify(body),
      cache: "no-store",
      signal: AbortSignal.timeout(1000 * (method === "GET" ? READ_SECONDS : DECISION_SECONDS)),
    });
    text = await response.text();
  } catch {
    throw new Refusal(0, "the service does not answer");
  }
  if (response.ok && response.headers.has("Content-Disposition")) return new Blob([text]);
  const answer = response.headers.get("Content-Type")?.includes("json") && text ? JSON.parse(text) : null;
  if (response.ok) return answer;

  const refusal = new Refusal(response.status, answer?.detail ?? `the service answered ${response.status}`);
  if (refusal.status === 401 && token === currentToken()) signOut(refusal.message);
  throw refusal;
}

/** An answer that is a file to save comes as a Blob. */
export const get = (route) => request("GET", route);

/** Like `get`, but null if there is no such thing. */
export const find = (route) => get(route).catch((error) => (error.status === 404 ? null : Promise.reject(error)));

/** A question with a body. It changes nothing. */
export const ask = (route, body) => request("POST", route, body);

/** An action. It is sent again through a short outage, and its key makes it take effect once. */
export async function act(method, route, body) {
  // Not randomUUID, which a page served over plain HTTP on a lab's network does not have.
  const headers = { "Idempotency-Key": crypto.getRandomValues(new Uint32Array(4)).join("-") };
  const giveUpAt = Date.now() + 1000 * RETRY_SECONDS;
  for (;;) {
    try {
      return await request(method, route, body, headers);
    } catch (error) {
      if (!error.passing) throw error;
      if (Date.now() > giveUpAt) {
        const [cause] = error.message.split(";");
        throw new Refusal(error.status, `${cause}. This may yet take effect, so look before you repeat it`);
      }
      await new Promise((resolve) => setTimeout(resolve, 1000));
    }
  }
}
