// Keeps the map's stack of canvases up to date, repainting only those that have gone stale.

const CLOSEST_SCALE = 12,
  FARTHEST_SHARE = 0.4; // of the scale that fits the whole landscape
const MOST_LIVE = 8000,
  REST_MS = 120; // a map with more buildings slides as a picture until the hand rests
const CARD_PIXELS = 280; // from the right edge

class Painter {
  /** `options()` gives the user's choices, and `onPaint` is told what has been drawn. */
  constructor(element, world, options, onPaint, onTileError) {
    Object.assign(this, { element, world, options, onPaint, fitted: true });
    this.canvases = Object.fromEntries(
      [...element.querySelectorAll("canvas")].map((each) => [each.dataset.sheet, each]),
    );
    this.basemap = new Basemap(() => this.repaint("ground"), onTileError);
    this.stale = new Set();
    this.observer = new ResizeObserver(
      () => this.view && (this.fitted ? this.fit() : this.look(this.view.x, this.view.y, this.view.scale)),
    );
    this.observer.observe(element);
  }

  close() {
    this.observer.disconnect();
    cancelAnimationFrame(this.booked);
    clearTimeout(this.resting);
  }

  /** Paint a frame that the world has just taken in. */
  show(news) {
    if (news.homes) this.densities = densityScale(this.world);
    if (news.scenery) this.fit();
    return this.repaint("frame", news.homes && "view", news.run && "dead");
  }

  scaleFor({ left, top, right, bottom }, least) {
    const { clientWidth, clientHeight } = this.element;
    return (
      0.96 *
      Math.min(
        Math.max(clientWidth, 50) / Math.max(right - left, least),
        Math.max(clientHeight, 50) / Math.max(bottom - top, least),
      )
    );
  }

  fit(bounds = this.world.bounds) {
    const scale = this.scaleFor(bounds, 200) * (bounds === this.world.bounds ? 1 : 0.8);
    this.look((bounds.left + bounds.right) / 2, (bounds.top + bounds.bottom) / 2, scale);
    this.fitted = bounds === this.world.bounds;
  }

  look(x, y, scale, byHand) {
    const { left, top, right, bottom } = this.world.bounds,
      { clientWidth, clientHeight } = this.element;
    this.view = new View(
      clamp(x, left, right),
      clamp(y, top, bottom),
      this.allowed(scale),
      clientWidth,
      clientHeight,
    );
    this.fitted = false;
    clearTimeout(this.resting);
    if (byHand && this.drawn && this.world.buildings > MOST_LIVE) {
      this.slide();
      this.resting = setTimeout(() => this.repaint("view"), REST_MS);
    } else {
      this.repaint("view");
    }
  }

  /** Move the canvases from the view that they were painted for to the present one. */
  slide() {
    const { view, drawn } = this,
      shift = `translate(${view.across(drawn.left)}px, ${view.down(drawn.top)}px)`;
    this.element.firstElementChild.style.transform =
      view === drawn ? "" : `${shift} scale(${view.scale / drawn.scale})`;
  }

  allowed(scale) {
    return clamp(scale, FARTHEST_SHARE * this.scaleFor(this.world.bounds, 200), CLOSEST_SCALE);
  }

  pan(across, down) {
    const { x, y, scale } = this.view;
    this.look(x - across / scale, y - down / scale, scale, true);
  }

  /** Zoom, keeping one pixel where it is. */
  zoom(factor, across = this.view.width / 2, down = this.view.height / 2) {
    const { x, y, scale, width, height } = this.view,
      next = this.allowed(scale * factor),
      shift = 1 / scale - 1 / next;
    this.look(x + (across - width / 2) * shift, y + (down - height / 2) * shift, next, true);
  }

  buildingAt(across, down, reach) {
    const { left, top, scale } = this.view;
    return this.world.nearest(left + across / scale, top + down / scale, reach / scale);
  }

  /** Mark some things as changed. The promise is kept once they have been painted. */
  repaint(...changed) {
    for (const each of changed) this.stale.add(each);
    return (this.painting ??= new Promise((resolve) => {
      const paint = () => {
        const { stale } = this;
        Object.assign(this, { stale: new Set(), painting: null });
        try {
          if (this.view) this.paint(stale);
        } finally {
          resolve();
        }
      };
      if (document.hidden)
        setTimeout(paint); // a tab in the background gets no animation frames
      else this.booked = requestAnimationFrame(paint);
    }));
  }

  paint(stale) {
    const moved = stale.has("view");
    if (moved) this.drawn = this.view;
    const { drawn: view, world } = this,
      options = this.options();
    this.slide();
    const sheet = (name) => blank(this.canvases[name], view.width, view.height);
    if (moved) {
      this.inView = buildingsInView(world, view);
      this.closeUp = view.scale >= CLOSE_UP_SCALE && this.inView.length <= MOST_CLOSE_UP;
      this.grid = new Grid(world, view);
      paintStreets(sheet("streets"), view, world, this.inView, this.closeUp);
    }
    if (moved || stale.has("ground")) {
      const pen = sheet("ground");
      paintGround(pen, view, world.scenery);
      if (options.basemap && !world.scenery.synthetic) this.basemap.paint(pen, view, world.scenery.globe);
    }
    if (moved || stale.has("frame")) this.scale = this.paintLayer(world.held.layer);
    if (moved || stale.has("dead")) Object.assign(this, { graves: sheet("dead"), buried: 0 });
    if (options.dead) paintDead(this.graves, view, world, this.closeUp, this.buried);
    this.buried = world.dead.length;
    this.paintOutbreak(sheet("outbreak"), options);
    this.onPaint({
      closeUp: this.closeUp,
      scale: this.scale,
      layer: world.held.layer,
      day: world.held.day,
      bar: this.scaleBar(),
      chosenUnderCard:
        view.across(world.points[2 * options.chosen]) > Math.max(view.width - CARD_PIXELS, CARD_PIXELS + 40),
    });
  }

  paintLayer(name) {
    const { drawn: view, grid } = this,
      canvas = this.canvases.field;
    canvas.hidden = !(name in LAYERS);
    if (canvas.hidden) return null;
    const side = grid.cell * view.scale;
    Object.assign(canvas.style, {
      left: `${view.across(grid.left)}px`,
      top: `${view.down(grid.top)}px`,
      width: `${grid.columns * side}px`,
      height: `${grid.rows * side}px`,
    });
    return paintField(canvas, name, this.world, grid, this.densities);
  }

  paintOutbreak(pen, options) {
    const { drawn: view, world, closeUp } = this,
      locate = locator(view, world, closeUp);
    if (options.rings) paintRings(pen, view, world.rings, closeUp);
    if (closeUp) paintHealthyDogs(pen, view, world, this.inView);
    if (options.links) paintLinks(pen, view, world, locate, options.chosen);
    if (options.exposed) paintIll(pen, view, world, locate, closeUp, EXPOSED);
    if (options.rabid) paintIll(pen, view, world, locate, closeUp, RABID);
    if (options.chosen !== null) paintChoice(pen, view, world, options.chosen, options.ringRadius);
  }

  /** A round length that is true at the middle of the view, where Mercator's stretch is allowed for. */
  scaleBar() {
    const { northing, radius } = this.world.scenery.globe;
    const pixelsPerMetre =
      (this.view.scale * Math.cosh(northing - this.view.y / radius)) / Math.cosh(northing);
    const metres = roundDown(130 / pixelsPerMetre);
    return { pixels: metres * pixelsPerMetre, label: metres >= 1000 ? `${metres / 1000} km` : `${metres} m` };
  }
}
