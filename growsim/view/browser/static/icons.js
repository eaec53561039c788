const PATHS = {
  play: "M8 5.5v13l10.5-6.5z",
  pause: "M8 6v12h1.5V6zM14.5 6v12H16V6z",
  download: "M12 4v11m-4.5-4.5L12 15l4.5-4.5M5 19.5h14",
  camera: "M4 8h3.5L9 5.5h6L16.5 8H20v11H4zM12 10a3.2 3.2 0 1 0 0 6.4 3.2 3.2 0 0 0 0-6.4",
  theme: "M20 14A8.2 8.2 0 0 1 10 4a8.2 8.2 0 1 0 10 10",
  undo: "M5 5v5h5M5.5 10A7.2 7.2 0 1 1 5.5 15",
  close: "M6.5 6.5l11 11m0-11-11 11",
  back: "M14.5 6l-6 6 6 6",
};

export const Icon = {
  props: ["name"],
  template: `<svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path :d="path" /></svg>`,
  computed: {
    path() {
      return PATHS[this.name];
    },
  },
};
