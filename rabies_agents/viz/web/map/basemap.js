// Tiles from the web, under a real landscape. Nothing is fetched until `paint` is called.

const DEEPEST_TILES = 19,
  MOST_TILES = 400;

class Basemap {
  /** `onTrouble` is given a message, and whether there is any point in going on. */
  constructor(address, onLoad, onTrouble) {
    Object.assign(this, { address, onLoad, onTrouble, tiles: new Map() });
  }

  paint(pen, view, { lon, northing, radius }) {
    const zoom = clamp(Math.round(Math.log2((TURN * radius * view.scale) / 256)), 0, DEEPEST_TILES);
    const count = 2 ** zoom,
      side = (TURN * radius) / count,
      pixels = side * view.scale + 0.5;
    const left = -radius * (Math.PI + (lon * Math.PI) / 180),
      top = radius * (northing - Math.PI);
    const across = (column) => view.across(left + column * side),
      down = (row) => view.down(top + row * side);
    for (let row = Math.floor((view.top - top) / side); down(row) < view.height; row++) {
      for (let column = Math.floor((view.left - left) / side); across(column) < view.width; column++) {
        const tile = row >= 0 && row < count && this.tile({ z: zoom, x: (column + count) % count, y: row });
        if (tile) pen.drawImage(tile, across(column), down(row), pixels, pixels);
      }
    }
  }

  tile(place) {
    const url = this.address.replace(/\{([xyz])\}/g, (_, axis) => place[axis]);
    if (!this.tiles.has(url)) {
      if (this.tiles.size >= MOST_TILES) this.tiles.delete(this.tiles.keys().next().value);
      this.tiles.set(url, null);
      this.load(url);
    }
    return this.tiles.get(url);
  }

  /** A refusal can come with a picture, so the status is read. Servers want to know the page that asks. */
  async load(url) {
    const ask = (mode) => fetch(url, { mode, referrerPolicy: "origin" }).catch(() => null);
    const server = `The basemap's server, ${new URL(url).host},`;
    const answer = (await ask("cors")) || (await ask("no-cors")); // the second shows only that it answered
    if (!answer) return this.giveUp(`${server} cannot be reached. The web basemap needs the internet.`);
    if (answer.status === 404) return this.onTrouble(`${server} has no tiles for part of this view.`, true);
    const image = new Image();
    if (answer.ok) image.src = URL.createObjectURL(await answer.blob());
    else if (answer.type === "opaque") image.src = url;
    try {
      await image.decode();
      this.tiles.set(url, image);
      this.onLoad();
    } catch {
      const why = answer.status && !answer.ok ? ` (error ${answer.status})` : "";
      this.giveUp(`${server} answered but refused its tiles${why}. Your connection works. Try again later.`);
    }
    if (answer.ok) URL.revokeObjectURL(image.src);
  }

  giveUp(message) {
    this.tiles.clear();
    this.onTrouble(message, false);
  }
}
