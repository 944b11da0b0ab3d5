// Explore's three charts. Each takes a canvas and draws it whole.

const SCENARIOS = {
  this: { label: "This scenario", colour: BLUE, dash: [] },
  routine: { label: "Routine doses only", colour: GREEN, dash: [2, 4] },
  none: { label: "No control", colour: VERMILION, dash: [6, 4] },
};
const MOST_IN_TREE = 250;

function drawCurve(canvas, world, days, start, band, outdated) {
  const { day } = world.held,
    weeks = Math.ceil(day / 7);
  const weekly = Array.from(
    { length: Math.max(weeks, world.weekly.length) },
    (_, week) => world.weekly[week] || 0,
  );
  const axes = new Axes(canvas, days, Math.max(4, ...weekly, ...(band ? band[4] : [])), start),
    { pen } = axes;
  if (band) {
    pen.globalAlpha = outdated ? 0.35 : 1;
    for (const [low, high, colour] of [
      [0, 4, `${SKY}38`],
      [1, 3, `${SKY}70`],
    ]) {
      pen.beginPath();
      axes.through(band[high], 3.5);
      axes.through(band[low], 3.5, true);
      finish(pen, colour);
    }
    pen.globalAlpha = 1;
  }
  axes.today(day);
  pen.beginPath();
  const finished = weekly.slice(0, Math.floor(day / 7)); // a week under way would look like a fall
  axes.through(finished, 3.5);
  finish(pen, null, INK, 1.8);
  const latest = Math.max(finished.length - 1, 0);
  circle(pen, axes.x(7 * latest + 3.5), axes.y(weekly[latest] || 0), 3);
  finish(pen, INK, "#fff");
}

/** Each of the first cases at the day of its infection, on a branch from the dog that bit it. */
function drawTree(canvas, world) {
  const { source, infection, state } = world.cases,
    count = Math.min(world.held.cases, MOST_IN_TREE);
  const days = count === MOST_IN_TREE ? infection[count - 1] : world.held.day;
  const axes = new Axes(canvas, Math.max(30, 30 * Math.ceil(days / 30)), 0),
    { pen } = axes;
  const leaves = new Array(count).fill(0),
    taken = new Array(count).fill(0),
    first = new Array(count);
  let rows = 0;
  for (let number = count - 1; number >= 0; number--) {
    leaves[number] ||= 1;
    if (source[number] >= 0) leaves[source[number]] += leaves[number];
  }
  for (let number = 0; number < count; number++) {
    const parent = source[number];
    first[number] = parent < 0 ? rows : first[parent] + taken[parent];
    if (parent < 0) rows += leaves[number];
    else taken[parent] += leaves[number];
  }
  const x = (number) => axes.x(infection[number] || 0);
  const y = (number) => 5 + ((first[number] + leaves[number] / 2) / rows) * (axes.bottom - 10);
  pen.beginPath();
  for (let number = 0; number < count; number++) {
    const parent = source[number],
      middle = (x(parent) + x(number)) / 2;
    if (parent < 0) continue;
    pen.moveTo(x(parent), y(parent));
    pen.bezierCurveTo(middle, y(parent), middle, y(number), x(number), y(number));
  }
  finish(pen, null, `${LINK}70`, 0.8);
  const radius = clamp((axes.bottom / rows) * 0.7, 1.5, 3.5);
  for (let number = 0; number < count; number++) {
    const ill = world.ill.has(number);
    stamp(
      pen,
      sprite(drawDog, [ill ? state[number] : DEAD, 0], ill ? Math.max(radius, 2) : radius),
      x(number),
      y(number),
    );
  }
}

function drawComparison(canvas, day, days, start, scenarios) {
  const known = Object.entries(scenarios)
    .filter(([, { runs }]) => runs)
    .reverse();
  const axes = new Axes(canvas, days, Math.max(4, ...known.map(([, { cases }]) => cases)), start),
    { pen } = axes;
  axes.today(day);
  for (const [name, { mean }] of known) {
    pen.beginPath();
    pen.setLineDash(SCENARIOS[name].dash);
    pen.moveTo(axes.x(0), axes.y(0));
    axes.through(mean, 7);
    finish(pen, null, SCENARIOS[name].colour, 2);
  }
  pen.setLineDash([]);
}
