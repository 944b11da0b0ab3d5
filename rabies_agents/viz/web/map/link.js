// Requests to Python, and its answers. See widget.py for the other end.

const ARRAYS = {
  bool: Uint8Array,
  uint8: Uint8Array,
  int8: Int8Array,
  int32: Int32Array,
  float32: Float32Array,
};
const NUDGE_MS = 5000;

class Link {
  constructor(send) {
    this.send = send;
    this.name = Math.random().toString(36).slice(2); // a notebook can show one widget twice
    this.count = 0;
    this.waiting = new Map();
    // Answers come in order, so the answer to a nudge shows up any that a dropped connection lost.
    this.timer = setInterval(() => this.waiting.size === 1 && this.ask({}), NUDGE_MS);
  }

  ask(request, buffers) {
    return new Promise((resolve) => {
      this.waiting.set(++this.count, resolve);
      this.send({ ...request, id: [this.name, this.count] }, buffers);
    });
  }

  receive(reply, buffers) {
    const [name, number] = reply.id;
    if (name !== this.name) return;
    for (const [earlier, resolve] of this.waiting) {
      if (earlier > number) break;
      this.waiting.delete(earlier);
      resolve(
        earlier === number ? withArrays(reply, buffers) : { error: "The connection was lost. Try again." },
      );
    }
  }

  close() {
    clearInterval(this.timer);
  }
}

function withArrays(value, buffers) {
  if (value === null || typeof value !== "object" || Array.isArray(value)) return value;
  if ("dtype" in value) {
    const view = buffers[value.buffer];
    const bytes = view.buffer ? view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength) : view;
    return new ARRAYS[value.dtype](bytes);
  }
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, withArrays(each, buffers)]));
}
