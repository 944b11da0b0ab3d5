// What Forecast and Plan share: the question, the map of areas, and their list.

const MOST_LISTED = 100,
  TYPING_MS = 300;
const HORIZONS = { 30: "30 days", 90: "90 days", 180: "180 days", 365: "a year", 730: "two years" };

const studyPane = {
  data: () => ({
    asked: null, // the user's choices, which a reload keeps
    search: "",
    hovered: null,
    picked: null,
    bar: null,
  }),

  computed: {
    wantsCases() {
      const { view, district, asked } = this;
      return ["Forecast", "Plan"].includes(view) && !!asked && district.cases === null && !asked.withoutCases;
    },
    studying() {
      return ["Forecast", "Plan"].includes(this.view) && !!this.asked && !this.wantsCases;
    },
    /** The view's own part of the map and of the list, or null while it has no answer. */
    part() {
      return !this.studying ? null : this.view === "Plan" ? this.planPart : this.forecastPart;
    },
    areas() {
      const { zones } = (this.view === "Plan" ? this.planner : this.forecast) || {};
      return this.place && (zones ? Object.freeze(new Areas(zones)) : this.world.areas);
    },
    noun() {
      return this.district.areas ? "village" : "zone";
    },
    found() {
      const wanted = this.search.trim().toLowerCase();
      return this.part.order.filter((area) => this.areas.names[area].toLowerCase().includes(wanted));
    },
    listed() {
      return this.found.slice(0, MOST_LISTED);
    },
    pointed() {
      return this.part && (this.hovered ?? this.picked);
    },
  },

  mounted() {
    const { areaSheets } = this.$refs;
    const scene = () => ({
      areas: this.areas,
      fillOf: () => LAND,
      paintMarks() {},
      ...this.part,
      basemap: this.basemap ? this.tileSet : null,
      pointed: this.part ? [this.hovered, this.picked].filter((area) => area !== null) : [],
    });
    this.choropleth = new Choropleth(areaSheets, this.world, scene, (bar) => {
      if (bar.pixels !== this.bar?.pixels || bar.label !== this.bar.label) this.bar = Object.freeze(bar);
      areaSheets.dataset.shows = this.part ? this.part.shows : "";
    });
    this.viewports.push(this.choropleth);
    listenForGestures(areaSheets, this.choropleth, (area) => this.part?.click(area));
    areaSheets.addEventListener("pointermove", ({ pointerType, buttons, clientX, clientY }) => {
      const { left, top } = areaSheets.getBoundingClientRect();
      if (pointerType === "mouse" && !buttons)
        this.hovered = this.choropleth.at(clientX - left, clientY - top);
    });
    areaSheets.addEventListener("pointerleave", () => (this.hovered = null));

    this.$on("reply", ({ district }, news) => {
      if (!news.scenery) return;
      const about = `${district.id} ${district.asOf}`;
      if (about !== this.asked?.about) this.asked = { about, ...this.firstChoices(district) };
      Object.assign(this, { hovered: null, picked: null, search: "" });
      this.$emit("district");
      this.choropleth.fit();
    });
    this.$watch("part", () => this.choropleth.repaint("areas"));
    this.$watch(
      () => [this.hovered, this.picked],
      () => this.choropleth.repaint(),
    );
  },

  methods: {
    firstChoices({ asOf, days, reported, seed, doseCost }) {
      const shared = { asOf, reported, seed, since: "", withoutCases: false };
      const ofPlan = {
        planDays: days || 365,
        doseCost,
        visitCost: 0,
        reach: 0.7,
        inDoses: false,
        amount: null,
      };
      return { ...shared, days: days || 90, ...ofPlan, must: [], cannot: [] };
    },

    /** Run `ask` when a view is shown with a question that has not been put yet, once the typing has stopped. */
    whenAsked(view, question, forget, ask) {
      let put, timer;
      const check = (delay) => {
        clearTimeout(timer);
        const text = this.asked && JSON.stringify(this[question]);
        if (text === put) return;
        put = null;
        forget();
        if (this.view !== view || !this.studying) return;
        timer = setTimeout(() => ((put = text), ask()), delay);
      };
      this.$on("district", () => ((put = null), this.$nextTick(() => check(0))));
      this.$watch(
        () => [this.view, this.studying, this.asked && this[question]],
        (now, before) => check(now[0] === before[0] && now[1] === before[1] ? TYPING_MS : 0),
      );
    },

    choices(labels, value, label) {
      const all = { [value]: label, ...labels };
      return Object.keys(all)
        .map(Number)
        .sort((a, b) => a - b)
        .map((each) => [each, all[each]]);
    },

    horizons(days) {
      return this.choices(HORIZONS, days, counted(days, "day"));
    },

    shares(usual, value) {
      const label = (share) => `${+(100 * share).toPrecision(3)}%`;
      return this.choices(
        Object.fromEntries(usual.map((share) => [share, label(share)])),
        value,
        label(value),
      );
    },

    /** Take a date or number from a field, if it is whole and in range. */
    typed(name, { target }) {
      if (target.checkValidity() && (target.value || target.type === "date"))
        this.asked[name] = target.type === "number" ? target.valueAsNumber : target.value;
    },

    /** Point an area out, and bring it into view. */
    showArea(area) {
      const { choropleth } = this,
        [x, y] = this.areas.middles.subarray(2 * area);
      this.picked = area;
      if (!choropleth.view.shows(choropleth.view.across(x), choropleth.view.down(y), 0))
        choropleth.look(x, y, choropleth.view.scale);
    },
  },
};
