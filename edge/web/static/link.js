// The live connection, and whether what came by it can still be believed.
// Only the browser's own stopwatch is used: the messages' times may be simulated, or wrong.

const SILENCE_MS = 2400;
const RETRY_MS = 1000;
export const GIVE_UP_MS = 5000;

export class Link {
  #socket = null;
  #began = performance.now();
  #tried = -Infinity;
  #heard = -Infinity;
  #cycled = -Infinity;
  #staleAfterMs = 0;
  #open = false;
  #prepare;
  #onmessage;
  #preparing = false;
  state = null;

  /** `prepare` is awaited before each connection, and says whether to make it. */
  constructor(prepare, onmessage) {
    this.#prepare = prepare;
    this.#onmessage = onmessage;
  }

  /** "live", "connecting", "lost" or "stopped". */
  get health() {
    const now = performance.now();
    if (!this.state && now - this.#began < SILENCE_MS) return "connecting";
    if (!this.#open || now - this.#heard > SILENCE_MS) return "lost";
    return now - this.#cycled > this.#staleAfterMs ? "stopped" : "live";
  }

  get ageS() {
    return (performance.now() - this.#cycled) / 1000;
  }

  /** To be called several times a second. */
  async tend() {
    const now = performance.now();
    // A cut cable closes nothing, so silence is the only sign of it.
    if (this.#socket && now - Math.max(this.#heard, this.#tried) > GIVE_UP_MS) this.#drop();
    if (this.#socket || this.#preparing || now - this.#tried < RETRY_MS) return;
    this.#preparing = true;
    const ready = await this.#prepare().catch(() => false);
    [this.#preparing, this.#tried] = [false, performance.now()];
    if (ready) this.#connect();
  }

  /** Forget what was seen, and connect again at once. */
  reset() {
    this.#drop();
    [this.state, this.#tried, this.#began] = [null, -Infinity, performance.now()];
  }

  #connect() {
    const socket = new WebSocket(`${location.protocol.replace("http", "ws")}//${location.host}/api/live`);
    this.#socket = socket;
    socket.onclose = () => this.#drop();
    socket.onmessage = (event) => {
      const message = JSON.parse(event.data);
      [this.#open, this.#heard] = [true, performance.now()];
      this.#cycled = this.#heard - 1000 * message.cycle_age_s;
      this.#staleAfterMs = 1000 * message.stale_after_s;
      socket.send("next");
      if (message.berths) {
        this.state = message;
        this.#onmessage();
      }
    };
  }

  #drop() {
    if (this.#socket) {
      this.#socket.onclose = this.#socket.onmessage = null;
      this.#socket.close();
    }
    [this.#socket, this.#open] = [null, false];
  }
}
