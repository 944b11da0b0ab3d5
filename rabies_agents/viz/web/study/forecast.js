// The Forecast view: its jobs, its colours, the cases on the map, and the fan chart.

const CHANCE_RAMP = ["#fdf8ee", "#fbdfae", "#f5b06c", "#df7a4a"];
const CASE_DAYS = 180, // shown at once
  CASE_COLOUR = "#5a1d52";

const chance = (share) => (share < 0.005 ? "under 1%" : share > 0.995 ? "over 99%" : percent(share));
const spot = (view, points, each) => [view.across(points[2 * each]), view.down(points[2 * each + 1])];
const fewCases = (mean) => mean.toFixed(mean < 1 ? 2 : mean < 10 ? 1 : 0);

const forecastView = {
  data: () => ({
    forecast: null,
    forecastStopped: false,
    chains: null, // the traced cases
    verdict: "",
    until: -1, // the last day of the cases on the map, counted from the forecast's first
    caseDays: CASE_DAYS,
    linkIcon: icon((pen) => {
      drawArrow(pen, -8, 4, 9, -4, 0);
      finish(pen, null, CASE_COLOUR, 1.3);
    }),
  }),

  computed: {
    forecastQuestion() {
      const { asOf, days, reported, seed, since } = this.asked;
      return { asOf, days, reported, seed, since };
    },

    forecastPart() {
      const { forecast } = this;
      if (!forecast) return null;
      const top = [0.2, 0.5].find((each) => forecast.chance.every((share) => share <= each)) || 1;
      const fills = forecast.chance.map((share) => `rgb(${along(CHANCE_RAMP, share / top)})`);
      return {
        shows: `forecast ${forecast.as_of}`,
        legend: `Chance of a reported case in ${counted(forecast.days, "day")}`,
        ramp: CHANCE_RAMP,
        ticks: [0, top / 2, top].map(percent),
        fillOf: (area) => fills[area],
        order: [...fills.keys()].sort((a, b) => forecast.chance[b] - forecast.chance[a]),
        headings: ["Chance of a case", "Expected"],
        cells: (area) => [chance(forecast.chance[area]), fewCases(forecast.expected[area])],
        about: (area) => [
          `Chance of a reported case: ${chance(forecast.chance[area])}`,
          `Cases to expect: ${fewCases(forecast.expected[area])}`,
        ],
        click: (area) => (this.picked = area),
        marks: (view) =>
          (this.chains?.count ? this.recentCases : []).map((each) => spot(view, this.chains.points, each)),
        paintMarks: (pen, view) =>
          this.chains?.count && paintCases(pen, view, this.chains, this.recentCases, this.until),
      };
    },

    recentCases() {
      const { day } = this.chains;
      return [...day.keys()].filter((each) => day[each] <= this.until && day[each] > this.until - CASE_DAYS);
    },

    /** The cases of each four weeks, as a skyline over the slider. */
    history() {
      const { day } = this.chains,
        first = -1 - 7 * Math.ceil((-1 - day.reduce((a, b) => Math.min(a, b), -8)) / 7);
      const counts = new Array(Math.ceil(-first / 28)).fill(0);
      for (const each of day) counts[Math.floor((each - first) / 28)]++;
      const most = Math.max(...counts);
      return {
        first,
        width: -first,
        path: `M0 1${counts.map((count) => `V${1 - count / most}h28`).join("")}V1z`,
      };
    },
  },

  mounted() {
    const forget = () => {
      this.cancel("forecast", "trace", "backtest");
      Object.assign(this, { forecast: null, forecastStopped: false, chains: null, verdict: "", until: -1 });
    };
    this.whenAsked("Forecast", "forecastQuestion", forget, this.makeForecast);
    this.$watch("chains", () => this.choropleth.repaint("areas"));
    this.$watch("until", () => this.choropleth.repaint());
    const draw = () => this.$refs.fan && drawFan(this.$refs.fan, this.forecast);
    this.fanSize = new ResizeObserver(draw);
    this.fanSize.observe(this.$el);
    this.$watch(
      () => [this.forecast, this.view, this.studying],
      () => this.$nextTick(draw),
    );
  },

  beforeDestroy() {
    this.fanSize.disconnect();
  },

  methods: {
    range: ({ low, high }) => `${whole(low)} to ${whole(high)}`,

    async makeForecast() {
      const question = this.forecastQuestion;
      Object.assign(this, { forecastStopped: false, error: "" });
      const forecast = await this.follow("forecast", "Forecasting", question);
      if (!forecast) return void (this.forecastStopped = question === this.forecastQuestion);
      this.forecast = forecast;
      this.chains =
        (await this.follow("trace", "Tracing who infected whom", { ...question, days: null })) || null;
    },

    async backtest() {
      const tested = await this.follow("backtest", "Forecasting from earlier dates", this.forecastQuestion);
      if (tested) this.verdict = tested.verdict;
    },
  },
};

/** Older cases are fainter, and so are less likely links. */
function paintCases(pen, view, { points, day, source, chance, introduced }, shown, until) {
  const at = (each) => spot(view, points, each);
  const freshness = (each) => 1 - (0.6 * (until - day[each])) / CASE_DAYS;
  const radius = clamp(5.5 - Math.log10(shown.length || 1), 2, 4.5);
  for (const each of shown.filter((each) => source[each] >= 0)) {
    pen.globalAlpha = freshness(each) * (0.4 + 0.6 * chance[each]);
    pen.beginPath();
    drawArrow(pen, ...at(source[each]), ...at(each), radius + 1);
    finish(pen, null, CASE_COLOUR, 1.2);
  }
  for (const each of shown) {
    pen.globalAlpha = freshness(each);
    circle(pen, ...at(each), radius);
    if (introduced[each]) finish(pen, "#fff", CASE_COLOUR, 2);
    else finish(pen, CASE_COLOUR, "#fff", 1);
  }
  pen.globalAlpha = 1;
}

function drawFan(canvas, forecast) {
  if (!forecast) return void blank(canvas, 1, 1);
  const { curve } = forecast,
    last = curve.day.at(-1);
  const hidden = Math.max(0, last - forecast.days - Math.max(365, 2 * forecast.days)); // days, so the fan has room
  const points = (name) =>
    curve.day
      .map((day, row) => [day - hidden, curve[name][row]])
      .filter(([day, value]) => day >= 0 && value !== null);
  const top = Math.max(4, ...[...points("reported"), ...points("high")].map(([, value]) => value));
  const start = new Date(Date.parse(curve.start) + hidden * DAY_MS).toISOString().slice(0, 10);
  const axes = new Axes(canvas, last - hidden, top, start),
    { pen } = axes;
  const path = (...lines) => {
    pen.beginPath();
    for (const [day, value] of lines.flat()) pen.lineTo(axes.x(day), axes.y(value));
  };
  path(points("high"), points("low").reverse());
  finish(pen, `${SKY}38`);
  path(points("upper_quartile"), points("lower_quartile").reverse());
  finish(pen, `${SKY}70`);
  axes.today(last - hidden - forecast.days);
  path(points("median"));
  finish(pen, null, BLUE, 1.8);
  path(points("reported"));
  finish(pen, null, INK, 1.6);
}
