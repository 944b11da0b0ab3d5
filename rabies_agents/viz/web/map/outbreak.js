// The outbreak, on top of the crowd. The work for a frame has a ceiling, however large the outbreak grows.

const MOST_MARKS = 700; // more sick dogs in a state than this become dots
const MOST_LINKS = 350,
  MOST_CROSSES = 3000;

/** A function from a case to its place on the screen. */
function locator(view, { points, cases }, closeUp) {
  return (number) => {
    const at = 2 * cases.building[number],
      x = view.across(points[at]),
      y = view.down(points[at + 1]);
    if (!closeUp || cases.slot[number] < 0) return [x, y];
    const [dx, dy] = view.offset(cases.slot[number]);
    return [x + dx, y + dy];
  };
}

/** The dead, from the `first` on. They never move, so each frame adds only the new ones. */
function paintDead(pen, view, world, closeUp, first) {
  const locate = locator(view, world, closeUp),
    crosses = closeUp || view.scale > 0.08;
  const cross = sprite(drawDog, [DEAD, 0], closeUp ? view.radii.dog : clamp(2 + 2 * view.scale, 2.5, 3.5));
  let drawn = 0;
  pen.fillStyle = INK;
  for (let position = world.dead.length - 1; position >= first; position--) {
    const [x, y] = locate(world.dead[position]);
    if (!view.shows(x, y, 8)) continue;
    if (crosses ? drawn++ < MOST_CROSSES : position < MOST_MARKS) stamp(pen, cross, x, y);
    else pen.fillRect(Math.floor(x), Math.floor(y), 1, 1);
  }
}

function paintRings(pen, view, rings, closeUp) {
  for (const { x, y, radius, vaccination } of rings) {
    const colour = vaccination ? GREEN : INK,
      few = rings.length <= 12;
    pen.setLineDash(vaccination ? [] : [5, 4]);
    circle(pen, view.across(x), view.down(y), radius * view.scale);
    finish(pen, few && !closeUp && `${colour}14`, few ? colour : `${colour}80`, few ? 1.8 : 1);
  }
  pen.setLineDash([]);
}

/** Arrows to the newest cases, and in bold the whole chain of infection that reached the chosen building. */
function paintLinks(pen, view, world, locate, chosen) {
  const { source, building } = world.cases;
  const arrows = (numbers, colour, width) => {
    pen.beginPath();
    for (const number of numbers) drawArrow(pen, ...locate(source[number]), ...locate(number), 5);
    finish(pen, null, colour, width);
  };
  const ill = [],
    past = [];
  for (let number = world.held.cases - 1; number >= Math.max(0, world.held.cases - MOST_LINKS); number--) {
    if (source[number] >= 0) (world.ill.has(number) ? ill : past).push(number);
  }
  arrows(past, `${LINK}22`, 1);
  arrows(ill, LINK + Math.round(clamp(5000 / (ill.length + 1), 48, 190)).toString(16), 1);
  if (chosen === null) return;
  const chain = new Set();
  for (let number = 0; number < world.held.cases; number++) {
    if (building[number] !== chosen) continue;
    for (let link = number; source[link] >= 0 && !chain.has(link); link = source[link]) chain.add(link);
  }
  arrows(chain, "#fff", 4);
  arrows(chain, INK, 1.6);
}

function paintIll(pen, view, world, locate, closeUp, state) {
  const { cases } = world,
    shown = [];
  for (const number of world.ill) {
    if (cases.state[number] !== state) continue;
    const [x, y] = locate(number);
    if (view.shows(x, y, 14)) shown.push([x, y, closeUp ? cases.type[number] : 0]);
  }
  if (shown.length > MOST_MARKS && !closeUp) {
    const side = state === RABID ? 4 : 2;
    pen.fillStyle = state === RABID ? VERMILION : ORANGE;
    for (const [x, y] of shown) pen.fillRect(Math.round(x - side / 2), Math.round(y - side / 2), side, side);
    return;
  }
  const radius = closeUp
    ? view.radii.dog + 0.5
    : clamp(5.2 - 0.9 * Math.log10(shown.length || 1), 2.5, 5) - (state === EXPOSED ? 0.6 : 0);
  const symbols = DOG_TYPES.map((_, type) => sprite(drawDog, [state, type], radius));
  for (const [x, y, type] of shown) stamp(pen, symbols[type], x, y);
}

function paintChoice(pen, view, { points }, building, ringRadius) {
  const x = view.across(points[2 * building]),
    y = view.down(points[2 * building + 1]);
  pen.setLineDash([2, 5]);
  circle(pen, x, y, ringRadius * view.scale);
  finish(pen, null, GREEN, 1.5);
  pen.setLineDash([]);
  circle(pen, x, y, 9 + 2.4 * view.radii.building);
  finish(pen, null, "#fff", 5);
  finish(pen, null, INK, 2);
}
