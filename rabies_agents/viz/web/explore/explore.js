// The Vue side of explore.html: playing, the side panel and the charts.

const SPEEDS = [2, 7, 14, 30, 90]; // days a second
const MOST_FRAMES_A_SECOND = 15;
const POLL_MS = 350,
  SETTLE_MS = 120;

const exploreView = {
  data: () => ({
    held: {}, // the positions of sliders that the model has not caught up with
    tab: "Outbreak",
    playing: false,
    speeds: SPEEDS,
    speed: 14,
    seed: "",
    outlook: null,
    outdated: true,
    cases: 0,
    mostInTree: MOST_IN_TREE,
  }),

  computed: {
    offersDistrict() {
      return !!this.place && this.place.synthetic && this.district.cases === null;
    },
    tallies() {
      const { counts } = this;
      return ["susceptible", "vaccinated", "exposed", "rabid", "dead"].map((state) => ({
        state,
        label: state === "dead" ? "Dead of rabies" : this.capital(state),
        count: counts ? whole(counts[state === "dead" ? "rabies_deaths" : state]) : "",
      }));
    },
    groups() {
      const { sliders, levers } = this.controls;
      return this.tab === "Outbreak" ? [{ kind: "parameters", on: true, sliders }] : levers;
    },
    leversOn() {
      return this.controls.levers.filter(({ on }) => on).length;
    },
    comparison() {
      return Object.entries(this.outlook ? this.outlook.scenarios : {}).map(([name, result]) => ({
        name,
        ...SCENARIOS[name],
        ...result,
      }));
    },
    runs() {
      return this.outlook ? this.outlook.scenarios.this.runs : 0;
    },
    ended() {
      return !!this.controls && this.day >= this.controls.lastDay;
    },
  },

  mounted() {
    this.$on("reply", ({ controls }, news) => {
      if (controls) this.seed = controls.seed;
      if (news.scenery) this.outlook = null;
      this.cases = this.world.held.cases;
      if (news.run || (this.outlook && this.day > this.outlook.days)) this.followOutlook();
      this.drawCharts();
    });
    this.$watch("view", (view) => {
      Object.assign(this, { playing: false, followed: null, outlookTurn: null });
      if (view === "Explore") this.followOutlook();
    });
    this.resizing = new ResizeObserver(() => this.drawCharts());
    for (const name of ["curve", "tree", "comparison"]) this.resizing.observe(this.$refs[name].parentElement);
    document.fonts.ready.then(() => this.drawCharts());
  },

  beforeDestroy() {
    this.playing = false;
    this.resizing.disconnect();
  },

  methods: {
    async playOrPause() {
      this.playing = !this.playing;
      if (this.looping) return;
      this.looping = true;
      // Days come due with the clock, so a slow machine takes longer steps instead of falling behind.
      for (let due = 1, last = performance.now(); this.playing;) {
        const days = Math.floor(due),
          started = performance.now();
        if (days && !document.hidden && ((await this.act("step", days)).error || this.ended))
          this.playing = false;
        await wait(1000 / MOST_FRAMES_A_SECOND - (performance.now() - started));
        const now = performance.now();
        due += (Math.min(now - last, 500) * this.speed) / 1000 - days;
        last = now;
      }
      this.looping = false;
    },

    step() {
      this.playing = false;
      this.act("step", 1);
    },

    /** Do something that goes back to day 0, saying so if it is slow. */
    async restart(message, action, ...details) {
      Object.assign(this, { playing: false, busy: message });
      await this.act(action, ...details);
      Object.assign(this, { busy: "", seed: this.controls.seed });
    },

    /** Change to a landscape on offer, or to its other law. */
    async openLandscape(key, law = null) {
      this.playing = false;
      if (await this.follow("opening", "Preparing the map", { key, law })) await this.act("visit", key, law);
    },

    async visit({ target }) {
      await this.openLandscape(target.value);
      target.value = this.controls.landscape;
    },

    position({ name, position }) {
      return name in this.held ? this.held[name] : position;
    },

    /** The number follows the thumb at once. The model follows as fast as it can, skipping to the latest. */
    async slide(name, position) {
      const following = name in this.held;
      this.$set(this.held, name, position);
      if (following) return;
      for (let sent; sent !== this.held[name];) await this.act("slide", name, (sent = this.held[name]));
      this.$delete(this.held, name);
    },

    async turn(kind, { target }) {
      if ((await this.act("switch", kind, target.checked)).error) target.checked = !target.checked;
    },

    /** Keep asking for the many runs until all are in. A later call takes over from an earlier one. */
    async followOutlook() {
      if (this.view !== "Explore" || !this.controls) return;
      if (this.outdated && this.followed === this.world.held.run) return;
      const run = (this.followed = this.world.held.run),
        turn = (this.outlookTurn = {});
      this.outdated = true;
      await wait(SETTLE_MS);
      while (turn === this.outlookTurn && !this.closed) {
        const { result, error } = await this.link.ask({ action: "outlooks" });
        if (turn !== this.outlookTurn || run !== this.world.held.run) return;
        if (error) return void (this.error = error);
        const results = Object.values(result.scenarios);
        if (result.scenarios.this.runs)
          Object.assign(this, { outlook: Object.freeze(result), outdated: false });
        this.drawCharts();
        if (results.every(({ finished }) => finished)) return;
        await wait(POLL_MS);
      }
    },

    drawCharts() {
      const {
        world,
        outlook,
        $refs: { curve, tree, comparison },
      } = this;
      if (!world.cases || !curve.offsetWidth) return;
      const { start } = this.controls;
      const days = Math.max(outlook ? outlook.days : 728, world.held.day);
      drawCurve(curve, world, days, start, outlook && outlook.scenarios.this.band, this.outdated);
      drawTree(tree, world);
      drawComparison(comparison, world.held.day, days, start, outlook ? outlook.scenarios : {});
    },

    async downloadRun(what) {
      const { result } = await this.act(what);
      if (result) save(result);
    },
  },
};
