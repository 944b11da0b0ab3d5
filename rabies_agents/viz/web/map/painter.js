// The live map's canvases.

const MOST_LIVE = 8000; // buildings
const CARD_PIXELS = 280; // from the right edge

class Painter extends Viewport {
  /** `options()` gives the user's choices, and `onPaint` is told what has been drawn. */
  constructor(element, world, options, onPaint) {
    super(element, world);
    Object.assign(this, { options, onPaint });
  }

  /** Paint a frame that the world has just taken in. */
  show(news) {
    if (news.homes) this.densities = densityScale(this.world);
    if (news.scenery) this.fit();
    return this.repaint("frame", news.homes && "view", news.run && "dead");
  }

  get heavy() {
    return this.world.buildings > MOST_LIVE;
  }

  pick(x, y, reach) {
    return this.world.nearest(x, y, reach);
  }

  paint(stale) {
    const moved = stale.has("view");
    const { drawn: view, world } = this,
      options = this.options();
    const sheet = (name) => this.sheet(name);
    if (moved) {
      this.inView = buildingsInView(world, view);
      this.closeUp = view.scale >= CLOSE_UP_SCALE && this.inView.length <= MOST_CLOSE_UP;
      this.grid = new Grid(world, view);
      const pen = sheet("streets");
      paintStreets(pen, view, world, this.inView, this.closeUp);
      world.areas.paint(pen, view, undefined, null, `${BORDER}70`, world.areas.borderPixels(view));
      world.areas.paintNames(pen, view, undefined, "#3d4a57");
    }
    if (moved || stale.has("ground")) {
      const pen = sheet("ground");
      paintGround(pen, view, world.scenery);
      options.basemap?.paint(pen, view, world.scenery.globe);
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
}
