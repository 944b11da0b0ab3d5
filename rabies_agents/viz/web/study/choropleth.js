// The map of Forecast and Plan: areas in colours, and marks on top of them.

class Choropleth extends Viewport {
  /** `scene()` gives the areas, `fillOf(area)`, the `order` of their names, `marks(view)` and `paintMarks(pen, view)`. */
  constructor(element, world, scene, onPaint) {
    super(element, world);
    Object.assign(this, { scene, onPaint });
  }

  get heavy() {
    return this.scene().areas.names.length > 300;
  }

  pick(x, y) {
    return this.scene().areas.at(x, y);
  }

  paint(stale) {
    const { drawn: view, world } = this,
      { areas, fillOf, order, marks, paintMarks, basemap, pointed } = this.scene();
    const moved = stale.has("view");
    if (moved || stale.has("ground")) {
      const pen = this.sheet("under");
      paintGround(pen, view, world.scenery);
      basemap?.paint(pen, view, world.scenery.globe);
    }
    if (moved || stale.has("areas")) {
      const pen = this.sheet("areas");
      areas.paint(pen, view, undefined, fillOf, `${BORDER}90`, areas.borderPixels(view));
      trace(pen, view, world.scenery.roads);
      finish(pen, null, "#4a3f2a26", clamp(5 * view.scale, 0.6, 8));
    }
    const pen = this.sheet("marks");
    paintMarks(pen, view);
    areas.paint(pen, view, pointed, null, "#fff", 4.5);
    areas.paint(pen, view, pointed, null, INK, 2);
    if (moved || stale.has("areas"))
      areas.paintNames(this.sheet("names"), view, order, "#1c2733", marks?.(view));
    this.onPaint(this.scaleBar());
  }
}
