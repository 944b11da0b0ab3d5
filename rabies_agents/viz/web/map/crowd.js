// What changes only when the map moves: the ground, roads and buildings. And the healthy dogs.

const MOST_SYMBOLS = 6000; // more buildings in view than this become an image
const MOST_CLOSE_UP = 1500,
  CLOSE_UP_SCALE = 1.5;

function trace(pen, view, { points, sizes }) {
  pen.beginPath();
  let at = 0;
  for (const size of sizes) {
    for (let point = 0; point < size; point++, at += 2) {
      if (point) pen.lineTo(view.across(points[at]), view.down(points[at + 1]));
      else pen.moveTo(view.across(points[at]), view.down(points[at + 1]));
    }
  }
}

function paintGround(pen, view, { boundary }) {
  if (boundary.sizes.length) {
    trace(pen, view, boundary);
    Object.assign(pen, { fillStyle: LAND }).fill("evenodd");
    finish(pen, null, EDGE);
  } else {
    Object.assign(pen, { fillStyle: LAND }).fillRect(0, 0, view.width, view.height);
  }
}

function buildingsInView({ points, buildings }, view) {
  const found = new Int32Array(buildings);
  let count = 0;
  for (let building = 0; building < buildings; building++) {
    if (view.shows(view.across(points[2 * building]), view.down(points[2 * building + 1]), 40))
      found[count++] = building;
  }
  return found.subarray(0, count);
}

function paintStreets(pen, view, world, inView, closeUp) {
  const {
      points,
      homes,
      scenery: { group, roads },
    } = world,
    radius = view.radii.building;
  const each = (wanted, draw) => {
    for (const building of inView) {
      if (group[building] === wanted)
        draw(view.across(points[2 * building]), view.down(points[2 * building + 1]), building);
    }
  };
  const crowded = inView.length > MOST_SYMBOLS;
  if (crowded) paintSpecks(pen, view, each);
  trace(pen, view, roads);
  pen.globalAlpha = crowded ? 0.75 : 1;
  finish(
    pen,
    null,
    closeUp ? "#d9d5cb" : ROAD,
    clamp(5 * view.scale, 0.5 + 4 * Math.min(view.scale, 0.15), 22),
  );
  pen.globalAlpha = 1;
  for (const kind of crowded ? [1] : [0, 2, 1]) {
    if (closeUp) {
      const symbols = [0, 1, 2, 3].map((code) => sprite(drawBuilding, [kind, code >> 1, code & 1], radius));
      each(kind, (x, y, building) =>
        stamp(pen, symbols[2 * homes.fenced[building] + homes.nearRoad[building]], x, y),
      );
    } else if (kind === 1 || radius >= 2) {
      const symbol = sprite(
        drawBuilding,
        [kind, 0, 1],
        kind === 1 ? Math.max(radius, crowded ? 1 : 2.5) : radius,
      );
      each(kind, (x, y) => stamp(pen, symbol, x, y));
    } else {
      pen.fillStyle = GROUP_COLOURS[kind];
      each(kind, (x, y) => pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius));
    }
  }
}

/** Homes and other buildings as single pixels, or a few, written straight into an image. */
function paintSpecks(pen, view, each) {
  const { width, height } = pen.canvas,
    scale = sharpness();
  const image = new ImageData(width, height),
    pixels = new Uint32Array(image.data.buffer);
  const side = Math.max(1, Math.round(scale * clamp(6 * view.scale, 1, 5))),
    opacity = clamp(2500 * view.scale, 70, 230);
  for (const kind of [0, 2]) {
    const [r, g, b] = rgb(GROUP_COLOURS[kind]),
      colour = r | (g << 8) | (b << 16) | (opacity << 24);
    each(kind, (x, y) => {
      const left = Math.round(x * scale - side / 2),
        top = Math.round(y * scale - side / 2);
      if (left < 0 || top < 0 || left + side > width || top + side > height) return;
      for (let row = top; row < top + side; row++) {
        for (let column = left; column < left + side; column++) pixels[row * width + column] = colour;
      }
    });
  }
  pen.putImageData(image, 0, 0);
}

function paintHealthyDogs(pen, view, world, inView) {
  const {
      points,
      homes: { firstPlace, places, dogType },
    } = world,
    offsets = [];
  const symbols = (state) => DOG_TYPES.map((_, type) => sprite(drawDog, [state, type], view.radii.dog));
  const symbol = { [SUSCEPTIBLE]: symbols(SUSCEPTIBLE), [VACCINATED]: symbols(VACCINATED) };
  for (const building of inView) {
    const x = view.across(points[2 * building]),
      y = view.down(points[2 * building + 1]);
    for (let slot = 0; slot < places[building]; slot++) {
      const state = world.healthAt(firstPlace[building] + slot),
        [dx, dy] = (offsets[slot] ??= view.offset(slot));
      if (state !== null) stamp(pen, symbol[state][dogType[firstPlace[building] + slot]], x + dx, y + dy);
    }
  }
}
