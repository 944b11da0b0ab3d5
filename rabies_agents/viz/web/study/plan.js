// The Plan view: the budget's quick drafts, clicks on villages, and the settled plan.

const DOSE_RAMP = [LAND, "#c4e5cf", "#7cc7a5", "#2f9e7d"];
const KEPT_OUT = "#d5d9de";

const planView = {
  data: () => ({
    planner: null,
    plannerStopped: false,
    draft: null,
    settled: null,
    refusal: "",
    changed: "",
  }),

  computed: {
    planQuestion() {
      const { asOf, planDays, reported, seed, doseCost, visitCost, reach } = this.asked;
      return { asOf, days: planDays, reported, seed, doseCost, visitCost, reach };
    },
    spending() {
      const { amount, inDoses, must, cannot } = this.asked;
      return { amount, inDoses, must, cannot };
    },
    proposal() {
      return this.settled || this.draft;
    },
    budgets() {
      const full = !this.planner
        ? 100
        : this.asked.inDoses
          ? this.planner.fullDoses
          : this.planner.fullBudget;
      const step = Math.max(roundDown(Math.max(full, 1) / 60), 1);
      return { full, step, most: step * Math.max(Math.ceil(full / step), 2) };
    },
    visited() {
      return this.proposal.doses.filter((doses) => doses).length;
    },
    dosesInAll() {
      return this.proposal.doses.reduce((sum, doses) => sum + doses, 0);
    },
    bars() {
      const rules = [{ label: "This plan", ...this.proposal.averted }, ...this.proposal.rules];
      const top = Math.max(1e-9, ...rules.map(({ mean, high }) => high ?? mean));
      const at = (value) => `${(100 * Math.max(value, 0)) / top}%`;
      return rules.map(({ label, mean, low, high }) => {
        const range = high != null && { left: at(low), width: at(high - Math.max(low, 0)) };
        return { label, mean, width: at(mean), range };
      });
    },

    planPart() {
      if (!this.proposal) return null;
      const { doses, spending } = this.proposal,
        { dogs, immune } = this.planner,
        { must, cannot } = spending;
      const reached = (area) => doses[area] / (dogs[area] || 1),
        { reach } = this.asked;
      const fillOf = (area) =>
        cannot.includes(area)
          ? KEPT_OUT
          : `rgb(${along(DOSE_RAMP, doses[area] && 0.2 + (0.8 * reached(area)) / reach)})`;
      return {
        shows: `${this.settled ? "plan" : "draft"} ${spending.amount}`,
        legend: "Share of dogs given a dose",
        ramp: DOSE_RAMP,
        ticks: [0, reach / 2, reach].map(percent),
        fillOf,
        order: this.planOrder,
        headings: ["Immune now", "Doses"],
        cells: (area) => [percent(immune[area]), doses[area] ? whole(doses[area]) : "–"],
        about: (area) => [
          `${counted(dogs[area], "dog")}, ${percent(immune[area])} immune now`,
          doses[area]
            ? `${counted(doses[area], "dose")}, for ${percent(reached(area))} of them`
            : "Not visited",
        ],
        click: (area) => area !== null && this.toggle(area),
        paintMarks: (pen, view) => {
          this.areas.paint(pen, view, must, null, "#00523c", 2.2);
          pen.setLineDash([4 / view.scale, 4 / view.scale]);
          this.areas.paint(pen, view, cannot, null, SOFT, 1.6);
          pen.setLineDash([]);
        },
      };
    },

    /** By doses. After a click it stays as it was, so that no row moves from under the hand. */
    planOrder() {
      const { doses, byClick } = this.proposal;
      if (!byClick || !this.lastOrder) this.lastOrder = [...doses.keys()].sort((a, b) => doses[b] - doses[a]);
      return this.lastOrder;
    },
  },

  mounted() {
    const forget = () => {
      this.cancel("planner", "plan");
      Object.assign(this, {
        planner: null,
        plannerStopped: false,
        draft: null,
        settled: null,
        refusal: "",
        changed: "",
      });
    };
    this.whenAsked("Plan", "planQuestion", forget, this.prepare);
    this.$watch(() => this.asked && `${this.asked.amount} ${this.asked.inDoses}`, this.redraft);
    this.clicks = Promise.resolve();
  },

  methods: {
    async prepare() {
      const question = this.planQuestion;
      Object.assign(this, { plannerStopped: false, error: "" });
      const planner = await this.follow("planner", "Working out where rabies may go", question);
      if (!planner) return void (this.plannerStopped = question === this.planQuestion);
      this.planner = planner;
      this.asked.amount ??= this.budgets.step * Math.ceil(this.budgets.full / 5 / this.budgets.step);
      this.redraft();
    },

    async quick(spending) {
      const { planner } = this,
        { result, error } = await this.link.ask({ action: "draft", arguments: [spending] });
      return planner === this.planner ? { draft: result && { ...result, spending }, error } : {};
    },

    show(draft, changed = "") {
      this.cancel("plan");
      Object.assign(this, { draft: Object.freeze(draft), settled: null, refusal: "", changed });
    },

    /** The number follows the thumb at once. The plan follows as fast as it can, skipping to the latest. */
    async redraft() {
      if (this.drafting) return;
      this.drafting = true;
      for (let sent, to; this.planner && (sent !== this.spending || to !== this.planner);) {
        to = this.planner;
        const { draft, error } = await this.quick((sent = this.spending));
        if (draft || error) this.show(draft || null);
        if (error) this.refusal = error;
      }
      this.drafting = false;
    },

    changeUnit({ target }) {
      const { amount } = this.asked,
        before = this.budgets.full;
      this.asked.inDoses = target.value === "true";
      this.asked.amount = Math.round((amount * this.budgets.full) / (before || 1));
    },

    /** Turn a village the other way: by taking back an earlier click if that is enough, or else by a rule. */
    toggle(area) {
      this.clicks = this.clicks.then(async () => {
        if (!this.proposal) return;
        const { spending, draft: before } = this,
          wanted = !this.proposal.doses[area];
        const [must, cannot] = [spending.must, spending.cannot].map((areas) =>
          areas.filter((each) => each !== area),
        );
        const free = { ...spending, must, cannot },
          bound = { ...free, [wanted ? "must" : "cannot"]: [...(wanted ? must : cannot), area] };
        const wasBound = spending.must.includes(area) || spending.cannot.includes(area);
        let { draft, error } = await this.quick(wasBound ? free : bound);
        if (wasBound && draft && !draft.doses[area] === wanted) ({ draft, error } = await this.quick(bound));
        this.error = error || "";
        if (!draft) return;
        Object.assign(this.asked, { must: draft.spending.must, cannot: draft.spending.cannot });
        this.show({ ...draft, byClick: true }, this.difference(before, draft, area));
      });
    },

    difference(before, after, clicked) {
      const { names } = this.areas,
        gain = after.averted.mean - before.averted.mean;
      const moved = (from, to, verb) => {
        const found = names.filter((_, area) => area !== clicked && !from.doses[area] && to.doses[area]);
        const more = found.length > 3 ? ` and ${found.length - 3} more` : "";
        return found.length ? ` ${verb}: ${found.slice(0, 3).join(", ")}${more}.` : "";
      };
      const effect =
        Math.abs(gain) < 0.05 ? "about as many" : `${rough(Math.abs(gain))} ${gain > 0 ? "more" : "fewer"}`;
      const cause = `${after.doses[clicked] ? "With" : "Without"} ${names[clicked]}`;
      return `${cause}, ${effect} rabid dogs are averted.${moved(before, after, "In")}${moved(after, before, "Out")}`;
    },

    forgetClicks() {
      Object.assign(this.asked, { must: [], cannot: [] });
      this.redraft();
    },

    async settle() {
      const { spending } = this;
      const plan = await this.follow("plan", "Settling the plan by simulation", spending);
      if (plan) Object.assign(this, { settled: Object.freeze({ ...plan, spending }), changed: "" });
    },
  },
};
