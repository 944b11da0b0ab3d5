// The Vue side of app.html: the views' frame, long jobs, downloads, and going on after a reload.

const QUICKEST_POLL_MS = 25,
  SLOWEST_POLL_MS = 150;

const wait = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

function save({ name, contents }) {
  const href = URL.createObjectURL(new Blob([contents]));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

const frame = {
  data: () => ({
    views: ["Files", "Explore", "Forecast", "Plan"],
    view: "Explore",
    controls: null,
    district: null,
    jobs: [],
    busy: "",
    key: "", // to this tab's desk
  }),

  computed: {
    holdings() {
      const { areas, campaigns, cases } = this.district;
      const counts = { village: areas, dog: this.controls.dogs, campaign: campaigns, case: cases };
      return Object.entries(counts)
        .filter(([, count]) => count)
        .map(([noun, count]) => counted(count, noun))
        .join(" · ");
    },
    remembered() {
      return JSON.stringify({ key: this.key, view: this.view, asked: this.asked });
    },
  },

  async mounted() {
    this.$on("reply", ({ controls, district }) => {
      if (controls)
        Object.assign(this, { controls: Object.freeze(controls), district: Object.freeze(district) });
    });
    this.$watch("view", () => (this.error = ""));
    const before = JSON.parse(this.stored((storage) => storage.getItem(this.storage)) || "{}");
    const { result } = await this.act("resume", before.key || "");
    if (!result) return;
    if (result.resumed) Object.assign(this, { view: before.view, asked: before.asked });
    this.key = result.key;
    const remember = (text) => this.stored((storage) => storage.setItem(this.storage, text));
    this.$watch("remembered", remember, { immediate: true });
    if (result.hasFiles) this.read();
  },

  beforeDestroy() {
    Object.assign(this, { closed: true, jobs: [] });
  },

  methods: {
    dateOf,

    /** A browser may forbid the tab's storage, and then a reload starts afresh. */
    stored(use) {
      try {
        return use(sessionStorage);
      } catch {
        return null;
      }
    },

    /** Ask for something that does not change the live map. Gives the reply, and shows any error. */
    async ask(action, ...details) {
      const reply = await this.link.ask({ action, arguments: details });
      if (reply.error) this.error = reply.error;
      return reply;
    },

    /** The answer of a long job; or nothing if it fails, is cancelled, or another of its name takes over. */
    async follow(name, label, question = {}) {
      const job = { name, label, share: 0 };
      this.jobs = [...this.jobs.filter((each) => each.name !== name), job];
      for (
        let pause = QUICKEST_POLL_MS;
        this.jobs.includes(job);
        pause = Math.min(1.2 * pause, SLOWEST_POLL_MS)
      ) {
        const { result, error } = await this.link.ask({ action: "work", arguments: [name, question] });
        if (!this.jobs.includes(job)) break;
        if (error) this.error = error;
        if (error || result.answer) {
          this.jobs = this.jobs.filter((each) => each !== job);
          return result && Object.freeze(result.answer);
        }
        job.share = result.share;
        await wait(pause);
      }
    },

    running(name) {
      return this.jobs.some((job) => job.name === name);
    },

    cancel(...names) {
      if (!names.some(this.running)) return;
      this.jobs = this.jobs.filter(({ name }) => !names.includes(name));
      this.ask("cancel", ...names);
    },

    /** One at a time, so that a second click does not cancel the first. */
    download(what) {
      this.downloads = Promise.resolve(this.downloads).then(async () => {
        const file = await this.follow("download", "Writing the file", { what });
        if (file) save(file);
      });
    },
  },
};

module.exports = withMap(frame, exploreView, filesView, studyPane, forecastView, planView);
