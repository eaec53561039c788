// The streamed picture, and what the pointer does to it.

import { hold, recall, send, sendLatest, watchFrames } from "./link.js";

const CLICK_SLOP = 4; // CSS pixels that a click may move
const ZOOM_PER_PIXEL = 0.0015; // of the wheel, as a natural logarithm

function move({ turn = [0, 0], shift = [0, 0], zoom = 0, at = [0, 0] }) {
  const add = (a, b) => [a[0] + b[0], a[1] + b[1]];
  const waiting = recall("move");
  if (waiting) send("move", add(turn, waiting[0]), add(shift, waiting[1]), zoom + waiting[2], at);
  else send("move", turn, shift, zoom, at);
}

export const Viewport = {
  template: `
    <canvas id="picture" role="img" aria-label="The network" @pointerdown="press"
      @pointermove="drag" @pointerup="release" @pointercancel="pressed = null"
      @wheel.prevent="wheel" @contextmenu.prevent></canvas>`,
  data: () => ({ pressed: null }),
  mounted() {
    this.life = new AbortController();
    this.observer = new ResizeObserver(this.resize);
    this.observer.observe(this.$el);
    // Tabs share one picture, which fits the one in use.
    window.addEventListener("focus", this.resize, { signal: this.life.signal });
    watchFrames("main", this.$el, this.life.signal);
  },
  unmounted() {
    this.life.abort();
    this.observer.disconnect();
  },
  methods: {
    resize() {
      const { width, height } = this.$el.getBoundingClientRect();
      sendLatest("resize", width * devicePixelRatio, height * devicePixelRatio);
    },
    // The pointer's place from the picture's centre, right and up, in heights of the picture.
    place(event) {
      const box = this.$el.getBoundingClientRect();
      const height = Math.min(box.height, (box.width * this.$el.height) / this.$el.width);
      return [
        (event.clientX - box.left - box.width / 2) / height,
        (box.top + box.height / 2 - event.clientY) / height,
      ];
    },
    press(event) {
      if (!event.isPrimary) return;
      this.$el.setPointerCapture(event.pointerId);
      this.pressed = { x: event.clientX, y: event.clientY, at: this.place(event), moved: false };
      hold();
    },
    drag(event) {
      const pressed = this.pressed;
      if (!pressed || !event.isPrimary) return;
      pressed.moved ||= Math.hypot(event.clientX - pressed.x, event.clientY - pressed.y) > CLICK_SLOP;
      if (!pressed.moved) return;
      const at = this.place(event);
      const by = [at[0] - pressed.at[0], at[1] - pressed.at[1]];
      pressed.at = at;
      move(event.shiftKey || event.buttons > 1 ? { shift: by } : { turn: by });
    },
    release(event) {
      if (this.pressed && !this.pressed.moved && event.button === 0) {
        const [right, up] = this.place(event);
        send("click", 0.5 + (right * this.$el.height) / this.$el.width, 0.5 + up);
      }
      this.pressed = null;
    },
    wheel(event) {
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      move({ zoom: -pixels * ZOOM_PER_PIXEL, at: this.place(event) });
    },
  },
};

export const Preview = {
  props: ["preview"],
  template: `
    <figure id="preview" class="floating">
      <figcaption><b>One cell</b><span>Let go to regrow the network</span></figcaption>
      <canvas ref="canvas" v-show="!preview.problem" width="400" height="400"></canvas>
      <p v-if="preview.problem" class="problem">{{ preview.problem }}</p>
      <dl v-else>
        <template v-for="[name, text] in preview.figures"><dt>{{ name }}</dt><dd>{{ text }}</dd></template>
      </dl>
    </figure>`,
  mounted() {
    this.life = new AbortController();
    watchFrames("preview", this.$refs.canvas, this.life.signal);
  },
  unmounted() {
    this.life.abort();
  },
};
