// Colours and symbols, for the map and its legend alike. No two meanings differ in colour alone.

// Okabe and Ito's palette, as in common/style.py.
const BLUE = "#0072B2",
  VERMILION = "#D55E00",
  GREEN = "#009E73",
  ORANGE = "#E69F00",
  PURPLE = "#CC79A7";
const SKY = "#56B4E9",
  INK = "#222222",
  GREY = "#8A8A8A";
const GROUP_COLOURS = [GREY, PURPLE, BLUE];
const LAND = "#fbfaf6",
  EDGE = "#c3c9cf",
  ROAD = "#a39e92",
  LINK = "#8a3a00";
const SUSCEPTIBLE = 0,
  EXPOSED = 1,
  RABID = 2,
  VACCINATED = 3,
  DEAD = 4;
const DOG_TYPES = ["owned", "free-roaming", "unowned"];
const TURN = 2 * Math.PI;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const rgb = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
const whole = (value) => Math.round(value).toLocaleString("en-GB");
const rough = (value) =>
  value >= 100 ? whole(value) : value.toLocaleString("en-GB", { maximumSignificantDigits: 2 });
const percent = (share) => `${Math.round(100 * share)}%`;
const counted = (count, noun) => `${whole(count)} ${noun}${Math.round(count) === 1 ? "" : "s"}`;
const sharpness = () => Math.min(window.devicePixelRatio || 1, 2);

/** The largest of 1, 2, 5, 10, 20, ... that is at most `value`. */
function roundDown(value) {
  const unit = 10 ** Math.floor(Math.log10(value));
  return unit * [5, 2, 1].find((step) => step * unit <= value * (1 + 1e-9));
}

/** A canvas's context, cleared and measured in CSS pixels. */
function blank(canvas, width, height) {
  const scale = sharpness(),
    [across, down] = [width, height].map((size) => Math.max(1, Math.round(size * scale)));
  if (canvas.width !== across || canvas.height !== down)
    Object.assign(canvas, { width: across, height: down });
  const pen = canvas.getContext("2d");
  pen.setTransform(scale, 0, 0, scale, 0, 0);
  pen.clearRect(0, 0, width + 1, height + 1);
  return Object.assign(pen, { lineCap: "round", lineJoin: "round", globalAlpha: 1 });
}

function finish(pen, fill, stroke, lineWidth = 1) {
  if (fill) Object.assign(pen, { fillStyle: fill }).fill();
  if (stroke) Object.assign(pen, { strokeStyle: stroke, lineWidth }).stroke();
}

function circle(pen, x, y, radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, TURN);
}

function polygon(pen, corners, radius, turn) {
  pen.beginPath();
  for (let corner = 0; corner < corners; corner++) {
    const angle = TURN * (corner / corners + turn);
    pen.lineTo(radius * Math.sin(angle), -radius * Math.cos(angle));
  }
  pen.closePath();
}

function drawDog(pen, state, type, radius) {
  if (state === DEAD) {
    pen.beginPath();
    for (const side of [-0.75, 0.75]) {
      pen.moveTo(-0.75 * radius, side * radius);
      pen.lineTo(0.75 * radius, -side * radius);
    }
    return finish(pen, null, INK, Math.max(1.1, radius / 2.6));
  }
  if (state === RABID) {
    circle(pen, 0, 0, 2.3 * radius);
    finish(pen, `${VERMILION}38`);
    radius *= 1.25;
  }
  if (type === 0) circle(pen, 0, 0, radius);
  else polygon(pen, type + 2, radius * (type === 1 ? 1.4 : 1.25), 0);
  const [fill, stroke] = [
    ["#fff", BLUE],
    [ORANGE, "#5e4100"],
    [VERMILION, "#fff"],
    [GREEN, GREEN],
  ][state];
  finish(pen, fill, stroke, state === EXPOSED ? 0.8 : 1.2);
}

function drawBuilding(pen, group, fenced, nearRoad, radius) {
  const colour = GROUP_COLOURS[group];
  if (group === 0) polygon(pen, 4, 1.35 * radius, 1 / 8);
  else polygon(pen, group === 1 ? 5 : 6, (group === 1 ? 1.7 : 1.25) * radius, 0);
  finish(
    pen,
    nearRoad ? (group ? colour : "#a9adb1") : "#fff",
    group === 1 && nearRoad ? "#7c3560" : colour,
    nearRoad ? 0.8 : 1.6,
  );
  if (fenced) {
    polygon(pen, 4, 1.35 * radius + 4.2, 1 / 8);
    finish(pen, null, "#4a4a4a", 1);
  }
}

function drawArrow(pen, x0, y0, x1, y1, gap) {
  const length = Math.hypot(x1 - x0, y1 - y0);
  if (length <= gap + 2) return;
  const dx = (x1 - x0) / length,
    dy = (y1 - y0) / length,
    x = x1 - dx * gap,
    y = y1 - dy * gap;
  pen.moveTo(x0, y0);
  pen.lineTo(x, y);
  if (length < gap + 10) return;
  pen.moveTo(x - 5 * dx + 2.5 * dy, y - 5 * dy - 2.5 * dx);
  pen.lineTo(x, y);
  pen.lineTo(x - 5 * dx - 2.5 * dy, y - 5 * dy + 2.5 * dx);
}

const sprites = new Map();

/** A small picture of `draw(pen, ...details, radius)`, made once, since stamping is far quicker than drawing. */
function sprite(draw, details, radius) {
  radius = Math.round(2 * radius) / 2;
  const key = [draw.name, details, radius, sharpness()].join();
  if (!sprites.has(key)) {
    const size = 2 * Math.ceil(2.3 * radius + 3),
      canvas = document.createElement("canvas");
    const pen = blank(canvas, size, size);
    pen.translate(size / 2, size / 2);
    draw(pen, ...details, radius);
    sprites.set(key, { canvas, size });
  }
  return sprites.get(key);
}

function stamp(pen, { canvas, size }, x, y) {
  pen.drawImage(canvas, Math.round(x - size / 2), Math.round(y - size / 2), size, size);
}

function icon(draw) {
  const canvas = Object.assign(document.createElement("canvas"), { width: 60, height: 60 });
  const pen = Object.assign(canvas.getContext("2d"), { lineCap: "round", lineJoin: "round" });
  pen.setTransform(3, 0, 0, 3, 30, 30);
  pen.beginPath();
  draw(pen);
  return canvas.toDataURL();
}

function legendIcons() {
  const dog = (state, type) => icon((pen) => drawDog(pen, state, type, 4.2));
  const building = (...details) => icon((pen) => drawBuilding(pen, ...details, 4.2));
  const states = ["susceptible", "exposed", "rabid", "vaccinated", "dead"];
  return Object.freeze({
    dogs: Object.fromEntries(
      states.map((name, state) => [name, DOG_TYPES.map((_, type) => dog(state, type))]),
    ),
    groups: [0, 1, 2].map((group) => building(group, false, true)),
    fenced: building(0, true, true),
    far: building(0, false, false),
    link: icon((pen) => {
      drawArrow(pen, -8, 4, 9, -4, 0);
      finish(pen, null, LINK, 1.3);
    }),
    ring: icon((pen) => {
      circle(pen, 0, 0, 8);
      finish(pen, `${GREEN}22`, GREEN, 1.5);
    }),
    road: icon((pen) => {
      pen.moveTo(-8, 3);
      pen.lineTo(8, -3);
      finish(pen, null, ROAD, 2.5);
    }),
  });
}
