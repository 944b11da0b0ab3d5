// The page's copy of the model, kept up to date from the frames of frames.py.

const CASE_COLUMNS = ["state", "type", "building", "slot", "source", "infection", "onset"];
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

class World {
  constructor() {
    this.held = {};
  }

  /** Take in a frame, and say what is new in it. */
  update(frame) {
    const news = { scenery: !!frame.scenery, homes: !!frame.homes, run: frame.held.run !== this.held.run };
    if (news.scenery) this.setScenery(frame.scenery);
    if (news.homes) this.homes = frame.homes;
    if (news.run)
      Object.assign(this, { cases: {}, ill: new Set(), dead: [], weekly: [], counted: new Set() });
    if (frame.layer || frame.held.layer !== this.held.layer) this.layer = frame.layer;
    const { held, susceptible, vaccinated, rings } = frame;
    Object.assign(this, { held, susceptible, vaccinated, rings, tallies: null });
    this.addCases(frame.cases);
    return news;
  }

  setScenery(scenery) {
    Object.assign(this, { scenery, points: scenery.points, buildings: scenery.group.length });
    this.areas = new Areas(scenery.areas);
    const outlines = [scenery.boundary.points, scenery.areas.rings.points];
    this.bounds = boundsOf(scenery.points, ...outlines);
    this.home = boundsOf(scenery.corners, ...outlines); // the first view, without outlying buildings
  }

  addCases(changed) {
    const { cases, held } = this;
    for (const name of CASE_COLUMNS) {
      if (!cases[name] || cases[name].length < held.cases) {
        const longer = new changed[name].constructor(2 * held.cases);
        longer.set(cases[name] || []);
        cases[name] = longer;
      }
    }
    changed.number.forEach((number, row) => {
      const state = changed.state[row],
        onset = changed.onset[row];
      if (state === DEAD && cases.state[number] !== DEAD) this.dead.push(number);
      if (state === EXPOSED || state === RABID) this.ill.add(number);
      else this.ill.delete(number);
      if (onset >= 0 && !this.counted.has(number)) {
        this.counted.add(number);
        this.weekly[Math.floor(onset / 7)] = (this.weekly[Math.floor(onset / 7)] || 0) + 1;
      }
      for (const name of CASE_COLUMNS) cases[name][number] = changed[name][row];
    });
  }

  /** The state of the dog at a place, if it is healthy. */
  healthAt(place) {
    const byte = place >> 3,
      bit = 1 << (place & 7);
    if (this.susceptible[byte] & bit) return SUSCEPTIBLE;
    return this.vaccinated[byte] & bit ? VACCINATED : null;
  }

  /** For each building, its living dogs and those of them that are immune. */
  get dogs() {
    if (!this.tallies) {
      const {
        susceptible,
        vaccinated,
        buildings,
        homes: { firstPlace, places },
      } = this;
      const living = new Uint16Array(buildings),
        immune = new Uint16Array(buildings);
      for (let building = 0; building < buildings; building++) {
        for (let place = firstPlace[building], end = place + places[building]; place < end; place++) {
          const protectedNow = (vaccinated[place >> 3] >> (place & 7)) & 1;
          immune[building] += protectedNow;
          living[building] += protectedNow + ((susceptible[place >> 3] >> (place & 7)) & 1);
        }
      }
      for (const number of this.ill) living[this.cases.building[number]]++;
      this.tallies = { living, immune };
    }
    return this.tallies;
  }

  /** For each building, the dogs that have turned rabid there. */
  get rabidSoFar() {
    const counts = new Uint16Array(this.buildings),
      { building, onset } = this.cases;
    for (let number = 0; number < this.held.cases; number++)
      if (onset[number] >= 0) counts[building[number]]++;
    return counts;
  }

  /** The number of the building nearest a point, if any is within reach. A sick dog's home attracts more. */
  nearest(x, y, reach) {
    const distance = (building) =>
      Math.hypot(this.points[2 * building] - x, this.points[2 * building + 1] - y);
    let best = null;
    const consider = (building, weight) => {
      if (weight * distance(building) < reach) [best, reach] = [building, weight * distance(building)];
    };
    for (const number of this.ill) consider(this.cases.building[number], 0.6);
    for (let building = 0; building < this.buildings; building++) consider(building, 1);
    return best;
  }

  /** The box around the sick dogs, or else around all cases, or null. */
  get outbreakBounds() {
    const numbers = this.ill.size ? [...this.ill] : this.dead;
    const homes = numbers.map((number) => 2 * this.cases.building[number]);
    return homes.length ? boundsOf(homes.flatMap((at) => [this.points[at], this.points[at + 1]])) : null;
  }
}

function boundsOf(...lists) {
  let left = Infinity,
    top = Infinity,
    right = -Infinity,
    bottom = -Infinity;
  for (const points of lists) {
    for (let at = 0; at < points.length; at += 2) {
      left = Math.min(left, points[at]);
      right = Math.max(right, points[at]);
      top = Math.min(top, points[at + 1]);
      bottom = Math.max(bottom, points[at + 1]);
    }
  }
  return { left, top, right, bottom };
}

/** The part of the plane that is on the screen. `scale` is in pixels a metre. */
class View {
  constructor(x, y, scale, width, height) {
    Object.assign(this, { x, y, scale, width, height });
    this.left = x - width / 2 / scale;
    this.top = y - height / 2 / scale;
  }

  across(x) {
    return (x - this.left) * this.scale;
  }

  down(y) {
    return (y - this.top) * this.scale;
  }

  shows(across, down, margin) {
    return across > -margin && down > -margin && across < this.width + margin && down < this.height + margin;
  }

  /** The radius of a building's symbol and of a dog's, in pixels. */
  get radii() {
    return { building: clamp(2.3 * this.scale, 1, 11), dog: clamp(2 + 0.7 * this.scale, 3.2, 6) };
  }

  /** Where the dog in one of a building's slots is drawn, from the building: the slots form a sunflower. */
  offset(slot) {
    const { building, dog } = this.radii;
    const distance = Math.sqrt((1.35 * building + 3 + dog) ** 2 + 1.7 * Math.max(slot - 3, 0) * dog ** 2);
    return [distance * Math.cos(slot * GOLDEN_ANGLE), distance * Math.sin(slot * GOLDEN_ANGLE)];
  }
}
