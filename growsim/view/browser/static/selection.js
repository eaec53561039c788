// The card of the selected neuron, and the populations' switches.

import { send } from "./link.js";

export const Selection = {
  props: ["selection"],
  template: `
    <section v-if="selection" id="selection" class="card">
      <header>
        <button v-if="paired" class="plain" aria-label="Back" @click="send('back')"><g-icon name="back" /></button>
        <h3>{{ selection.title }}</h3>
        <button class="plain" aria-label="Deselect" @click="send('select', null)"><g-icon name="close" /></button>
      </header>
      <dl>
        <template v-for="[name, text] in selection.figures"><dt>{{ name }}</dt><dd>{{ text }}</dd></template>
      </dl>
      <template v-if="selection.partners.length">
        <div class="partner heading"><span>partner</span><span>synapses in</span><span>out</span></div>
        <div class="partners" ref="list">
          <button v-for="[id, inputs, outputs] in selection.partners" :key="id" class="partner"
            :aria-pressed="id === selection.partner" :data-neuron="id"
            @click="send('select', selection.neuron, id === selection.partner ? null : id)">
            <span>{{ id }}</span>
            <span class="inputs">{{ inputs }}<i :style="bar(inputs)"></i></span>
            <span class="outputs"><i :style="bar(outputs)"></i>{{ outputs }}</span>
          </button>
          <p v-if="selection.unlisted" class="hint">and {{ selection.unlisted }} with fewer synapses</p>
        </div>
      </template>
    </section>
    <section v-else class="card invitation">
      <p class="hint">Click a soma or a neurite to see its partners.</p>
      <input id="neuron" type="text" inputmode="numeric" placeholder="or its id" aria-label="Neuron id"
        autocomplete="off" @keydown.enter="find($event.target.value.trim())">
    </section>`,
  computed: {
    paired: ({ selection }) => selection.partner !== null,
    most: ({ selection }) => Math.max(...selection.partners.flatMap((row) => row.slice(1))),
  },
  watch: {
    "selection.partner": {
      flush: "post",
      handler() {
        this.$refs.list?.querySelector("[aria-pressed=true]")?.scrollIntoView({ block: "nearest" });
      },
    },
  },
  methods: {
    bar(count) {
      return { width: `${(64 * count) / this.most}%` };
    },
    find(text) {
      if (text) send("select", /^\d{1,15}$/.test(text) ? Number(text) : text);
    },
  },
};

export const Populations = {
  props: ["view"],
  template: `
    <section id="populations" class="card chips" role="group" aria-label="Populations">
      <h3>Populations</h3>
      <button v-for="name in view.populations" class="chip" title="Show or hide"
        :aria-pressed="!view.hiddenPopulations.includes(name)" @click="send('toggle_population', name)">
        <i></i><span>{{ name }}</span>
      </button>
    </section>`,
};
