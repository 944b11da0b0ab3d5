// The Vue side of map.html, which the app and the component for SolaraViz share.

const mapPane = {
  data: () => ({
    layers: Object.entries(LAYERS).map(([name, { label }]) => ({ name, label })),
    layer: "density",
    shown: { exposed: true, rabid: true, dead: true, links: true, rings: true },
    basemap: false,
    icons: legendIcons(),
    dogTypes: DOG_TYPES,
    place: null, // the landscape's title and credit
    painted: null,
    counts: null,
    day: 0,
    chosen: null,
    building: null,
    ringRadius: 500,
    ringCoverage: 0.7,
    error: "",
    working: false,
  }),

  computed: {
    offersDistrict: () => false,
    ramp() {
      const { scale, layer } = this.painted || {};
      if (!scale) return null;
      const { legend, ramp } = LAYERS[layer];
      return { legend, ticks: scaleTicks(scale), background: `linear-gradient(to right, ${ramp})` };
    },
    outbreakKeys() {
      const { dogs, link, ring } = this.icons;
      return [
        ["exposed", dogs.exposed[0], "Exposed"],
        ["rabid", dogs.rabid[0], "Rabid"],
        ["dead", dogs.dead[0], "Dead"],
        ["links", link, "Who infected whom"],
        ["rings", ring, "Vaccination ring"],
      ];
    },
  },

  mounted() {
    const { sheets } = this.$refs;
    this.world = new World();
    this.link = new Link((request, buffers) => this.request(request, buffers));
    this.queue = Promise.resolve();
    this.painter = new Painter(
      sheets,
      this.world,
      () => ({
        ...this.shown,
        basemap: this.basemap ? this.tileSet : null,
        chosen: this.chosen,
        ringRadius: this.ringRadius,
      }),
      (painted) => (this.painted = Object.freeze(painted)),
    );
    this.viewports = [this.painter];
    const repaintGround = () => this.viewports.forEach((each) => each.repaint("ground"));
    this.tileSet = new Basemap(this.tiles.address, repaintGround, (error, goOn) => {
      if (this.basemap) Object.assign(this, { error, basemap: goOn });
    });
    listenForGestures(sheets, this.painter, (building) => this.choose(building));
    this.$watch("shown", () => this.painter.repaint("dead"), { deep: true });
    this.$watch("basemap", repaintGround);
    this.$watch("ringRadius", () => this.painter.repaint());
    this.$watch("layer", () => this.refresh());
  },

  beforeDestroy() {
    this.link.close();
    for (const each of this.viewports) each.close();
  },

  methods: {
    whole,
    percent,
    counted,
    rough,
    capital: (text) => text[0].toUpperCase() + text.slice(1),

    jupyter_reply(reply, buffers) {
      this.link.receive(reply, buffers);
    },

    /** Ask for an action and paint what comes of it. One at a time, so each knows what the page holds. */
    act(action, ...details) {
      const turn = this.queue.then(async () => {
        const view = { held: this.world.held, layer: this.layer, building: this.chosen };
        this.working = action !== "step";
        const reply = await this.link.ask({ action, arguments: details, view });
        this.working = false;
        if (reply.error || (action && action !== "step")) this.error = reply.error || "";
        if (reply.frame) await this.take(reply);
        return reply;
      });
      this.queue = turn.catch((problem) => console.error(problem));
      return turn;
    },

    /** Ask for a frame, unless a request for one is waiting already. */
    refresh() {
      this.refreshing ??= this.queue.then(() => {
        this.refreshing = null;
        return this.act(null);
      });
    },

    take(reply) {
      const { frame } = reply,
        news = this.world.update(frame);
      if (news.scenery) {
        const { title, credit, synthetic, groupNames } = frame.scenery;
        Object.assign(this, {
          place: { title, credit, synthetic, groupNames },
          chosen: null,
          basemap: false,
        });
      }
      if (frame.refusal) Object.assign(this, { layer: "none", error: frame.refusal });
      const building = frame.building && frame.building.number === this.chosen ? frame.building : null;
      Object.assign(this, { day: frame.held.day, counts: Object.freeze(frame.counts), building });
      this.$emit("reply", reply, news);
      return this.painter.show(news);
    },

    choose(building) {
      this.chosen = building;
      if (building === null) this.building = null;
      else this.refresh();
      this.painter.repaint();
    },

    findOutbreak() {
      this.painter.fit(this.world.outbreakBounds || undefined);
    },

    zoomToChosen() {
      const [x, y] = this.world.points.subarray(2 * this.chosen);
      this.painter.look(x, y, Math.max(this.painter.view.scale, 3));
    },
  },
};

/** A page of the map and some other parts. This is what Vue's mixins do, but ipyvue drops those. */
function withMap(...others) {
  const parts = [mapPane, ...others],
    merged = (pick) => Object.assign({}, ...parts.map(pick));
  const each = (hook) =>
    function () {
      for (const part of parts) part[hook]?.call(this);
    };
  return {
    data: () => merged((part) => part.data?.()),
    computed: merged((part) => part.computed),
    methods: merged((part) => part.methods),
    mounted: each("mounted"),
    beforeDestroy: each("beforeDestroy"),
  };
}
