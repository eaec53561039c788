// The two ways to the server: commands over trame's websocket, and frames over HTTP.

const queue = [];
let sending = false;

async function drain() {
  sending = true;
  while (queue.length) {
    await window.trame.trigger("command", queue.shift()).catch(console.error);
  }
  sending = false;
}

// Commands go in order, each when the one before is answered.
export function send(...command) {
  queue.push(command);
  if (!sending) drain();
}

export const isWaiting = () => queue.length > 0;

// Takes back the last command if it is of this name and has not left, and returns its arguments.
export function recall(name) {
  return queue.at(-1)?.[0] === name ? queue.pop().slice(1) : null;
}

// For a slider: only the newest value waits, so that no backlog builds.
export function sendLatest(name, ...values) {
  recall(name);
  send(name, ...values);
}

// Marks a drag until the pointer is let go, wherever that happens.
export function hold(released = () => {}) {
  const listening = new AbortController();
  const release = () => {
    listening.abort();
    // A slider's change event comes after this one, and must be sent first.
    setTimeout(() => {
      send("hold", false);
      released();
    });
  };
  for (const type of ["pointerup", "pointercancel", "blur"]) {
    window.addEventListener(type, release, { signal: listening.signal });
  }
  send("hold", true);
}

export function download(name) {
  Object.assign(document.createElement("a"), { href: `download/${name}`, download: "" }).click();
}

const once = (target, type) => new Promise((go) => target.addEventListener(type, go, { once: true }));

// Draws a stream's frames on a canvas until `signal` aborts.
export async function watchFrames(stream, canvas, signal) {
  let after = 0;
  while (!signal.aborted) {
    // A browser allows few connections to one server, so a hidden tab holds none.
    while (document.hidden) await once(document, "visibilitychange");
    try {
      const response = await fetch(`frames/${stream}?after=${after}`, { signal });
      if (response.status === 204) continue;
      const facts = JSON.parse(response.headers.get("X-Frame"));
      after = facts.serial;
      const image = await createImageBitmap(await response.blob());
      if (canvas.width !== image.width || canvas.height !== image.height) {
        Object.assign(canvas, { width: image.width, height: image.height });
      }
      canvas.getContext("2d").drawImage(image, 0, 0);
      image.close();
      Object.assign(canvas.dataset, facts);
    } catch {
      await new Promise((go) => setTimeout(go, 500));
    }
  }
}
