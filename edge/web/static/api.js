// Requests to the gateway.

const PATIENCE_MS = 30000;

export class Refusal extends Error {
  /** `status` is 0 when there was no answer. */
  constructor(status, problems) {
    super(problems.join("; "));
    Object.assign(this, { status, problems });
  }
}

export async function call(method, path, document, patienceMs = PATIENCE_MS) {
  const body = document && { headers: { "Content-Type": "application/json" }, body: JSON.stringify(document) };
  let response, answer;
  try {
    response = await fetch(`/api/${path}`, { method, signal: AbortSignal.timeout(patienceMs), ...body });
    answer = await response.json();
  } catch {
    throw new Refusal(0, ["the gateway did not answer"]);
  }
  if (!response.ok) throw new Refusal(response.status, answer.problems ?? [response.statusText]);
  return answer;
}

export const get = (path, patienceMs) => call("GET", path, undefined, patienceMs);
export const transferPath = (id) => `transfers/${encodeURIComponent(id)}`;

const PAUSE_MS = 750;
const RETRY_MS = 2000;

/** One thing that the page keeps a copy of, fetched again when it may have changed. */
export class Resource {
  #path = null;
  #version;
  #fetched = -Infinity;
  #busy = false;
  #onchange;
  value = null;
  problem = null;

  constructor(onchange) {
    this.#onchange = onchange;
  }

  /** The copy of `path`, or null until there is one. Never the copy of another path. */
  of(path, version, maxAgeMs = 30000) {
    if (path !== this.#path) {
      [this.#path, this.value, this.problem, this.#fetched] = [path, null, null, -Infinity];
    }
    const wait = this.problem ? RETRY_MS : version === this.#version ? maxAgeMs : PAUSE_MS;
    if (path && !this.#busy && performance.now() - this.#fetched >= wait) this.#fetch(path, version);
    return this.value;
  }

  async #fetch(path, version) {
    this.#busy = true;
    const [value, problem] = await get(path).then((found) => [found, null], (error) => [null, error.message]);
    this.#busy = false;
    if (path === this.#path) {
      [this.value, this.problem] = [value ?? this.value, problem];
      [this.#version, this.#fetched] = [version, performance.now()];
    }
    this.#onchange();
  }
}
