// The Vue side of files.html: sending files, and settling how they are read.

const PIECE_BYTES = 2 ** 20,
  MOST_COLUMNS = 40;
const NEEDS = {
  map: ["The map", "Village borders, or buildings. The only one that is needed."],
  counts: ["Counts of dogs", "Dogs, households or people in each village, for one date or many."],
  vaccinations: ["Campaigns", "Village, date and doses."],
  cases: ["Cases", "Each rabid dog's date, and its position or village."],
};

const filesView = {
  data: () => ({ reading: null, unread: false, skipped: [], opened: {} }),

  computed: {
    cards() {
      return this.reading ? this.reading.cards : [];
    },
    needs() {
      return Object.entries(NEEDS).map(([role, [label, help]]) => {
        const cards = this.cards.filter((card) => card.role === role);
        if (!cards.length && this.reading?.carries.includes(role))
          return { role, label, state: "read", names: ["They came with the map."] };
        const state = cards.some((card) => card.problem) ? "wrong" : cards.length ? "read" : "missing";
        return { role, label, help, state, names: cards.map((card) => card.title) };
      });
    },
    standing() {
      if (this.unread) return this.stopped ? "The last change has not been read." : "Reading…";
      const wrong = this.cards.find((card) => card.problem);
      if (wrong) return `${wrong.title} needs your help before the district can open.`;
      if (!this.reading.ready) return "Add the map: village borders, or buildings.";
      const names = this.cards.reduce((sum, card) => sum + card.unmatched.length, 0);
      return `The district is ready${names ? `, with ${counted(names, "name")} still to match` : ""}.`;
    },
    stopped() {
      return this.unread && !this.busy && !this.running("reading");
    },
    hasCases() {
      return this.reading.carries.includes("cases");
    },
  },

  methods: {
    async upload(chosen) {
      const given = [...chosen],
        known = given.filter(({ name }) =>
          this.accept.split(",").some((end) => name.toLowerCase().endsWith(end)),
        );
      this.$refs.files.value = "";
      if (!given.length || this.busy) return;
      const from = this.view;
      Object.assign(this, {
        view: "Files",
        skipped: given.filter((file) => !known.includes(file)).map(({ name }) => name),
      });
      const sent = await this.send(known.length ? known : given);
      this.busy = "";
      if (!sent || !(await this.change("end_drop"))) return;
      const onlyAMap = this.cards.every(({ role }) => ["map", "roads", "places", "unused"].includes(role));
      if (from === "Explore" && onlyAMap && this.reading.ready && this.view === "Files") this.view = from;
    },

    async send(files) {
      let { error } = await this.ask("begin_drop");
      for (const file of files) {
        for (let at = 0; !error && (at < file.size || !at); at += PIECE_BYTES) {
          this.busy = `Sending ${file.name}: ${percent(at / (file.size || 1))}`;
          const piece = await file
            .slice(at, at + PIECE_BYTES)
            .arrayBuffer()
            .catch(() => null);
          const request = { action: "add_piece", arguments: [file.name] };
          if (piece) ({ error } = await this.link.ask(request, piece.byteLength ? [piece] : undefined));
          else error = `${file.name} could not be read. Choose files, not a folder.`;
        }
      }
      if (error) await this.ask("begin_drop").then(() => (this.error = error));
      return !error;
    },

    /** Change the files or the choices, and read them again. */
    async change(action, ...details) {
      this.error = "";
      return !(await this.ask(action, ...details)).error && this.read();
    },

    async read() {
      this.unread = true;
      const reading = await this.follow("reading", "Reading your files");
      if (!reading) return false;
      Object.assign(this, { reading, busy: "Opening the district…" });
      if (reading.ready) await this.act("receive");
      Object.assign(this, { busy: "", unread: this.running("reading") });
      return true;
    },

    async goOn() {
      if (this.controls.landscape !== "uploaded") await this.openLandscape("uploaded");
      this.view = this.hasCases ? "Forecast" : "Explore";
    },

    async tryDistrict() {
      await this.openLandscape("district");
      if (this.view === "Files" && this.controls.landscape === "district") this.view = "Forecast";
    },

    urgent({ role, problem, warnings }) {
      const unknown = {
        level: "warning",
        text: "It is not clear what this holds, so it is not used. Choose above.",
      };
      return problem ? [problem, ...warnings] : role ? warnings : [unknown];
    },

    labelOf: ({ option, label }) => (option === "columns" ? `Column for ${label}` : label),

    nearest({ unmatched }) {
      return unmatched.filter(({ nearest }) => nearest).map(({ name, nearest }) => [name, nearest]);
    },

    /** The columns to show, with those that are used first. */
    preview({ headings, columns }) {
      const all = headings.map((heading, at) => {
        const taken = columns
          .filter(({ value }) => value === heading)
          .map(({ label }) => this.capital(label));
        return { at, heading, taken: taken.join(", ") };
      });
      return all.sort((a, b) => !a.taken - !b.taken).slice(0, MOST_COLUMNS);
    },

    tickOff(card, { option, value }, tick) {
      const others = tick === "all" ? [] : value.filter((each) => each !== tick && each !== "all");
      this.change("choose", card.key, option, value.includes(tick) ? others : [...others, tick]);
    },
  },
};
