// The mosaic as a map, and what is drawn over it. Points are in the mosaic's pixels.
"use strict";

/** The limits of the residuals' classes, and their colours, as in the report's graph. */
const CLASSES = /** @type {[number, string][]} */ ([
  [0.25, "#2c5fc4"], [0.5, "#45b4e0"], [1, "#f2d43d"], [3, "#f0801e"], [Infinity, "#d1102b"],
]);
const MOST_ZOOM = 5; // a pixel is then 32 wide
const NO_PICTURE = "data:image/gif;base64,R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw==";

/** @param {string} id @returns {any} */
const element = (id) => document.getElementById(id);

/** Text goes into the page only this way, so a name is never taken for markup.
 * @param {Element} parent @param {string} tag @param {string} [text] @returns {any} */
function append(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

const tileNumbers = new Map(model.tiles.map((tile, number) => [tile.id, number]));

/** @param {string} id @returns {Tile} */
const tileCalled = (id) => model.tiles[tileNumbers.get(id) ?? 0];

/** @param {number[]} m @param {Point} point @returns {Point} */
function apply(m, [x, y]) {
  const w = m[6] * x + m[7] * y + m[8];
  return [(m[0] * x + m[1] * y + m[2]) / w, (m[3] * x + m[4] * y + m[5]) / w];
}

/** The adjugate, which as a transform is the inverse.
 * @param {number[]} m @returns {number[]} */
function inverse([a, b, c, d, e, f, g, h, i]) {
  return [e * i - f * h, c * h - b * i, b * f - c * e, f * g - d * i, a * i - c * g, c * d - a * f,
    d * h - e * g, b * g - a * h, a * e - b * d];
}

/** In the tile's own pixels.
 * @param {Tile} tile @returns {Point} */
const middleOf = (tile) => [(tile.width - 1) / 2, (tile.height - 1) / 2];

/** @param {Tile} tile @returns {Point} */
const centreOf = (tile) => apply(tile.transform, middleOf(tile));

// At zoom 0, a unit of the map is a pixel of the picture, and y runs down.
const map = L.map("map", {
  crs: L.extend({}, L.CRS.Simple, { transformation: new L.Transformation(1, 0, 1, 0) }),
  minZoom: -pyramid.levels - 1,
  maxZoom: MOST_ZOOM,
  zoomAnimation: false,
  fadeAnimation: false,
  keyboard: false,
  doubleClickZoom: false,
  attributionControl: false,
});
const wholeMosaic = L.latLngBounds([0, 0], [model.frame.height, model.frame.width]);

/** @param {Point} point @returns {Point} */
const onMap = ([x, y]) => [y - model.frame.y + 0.5, x - model.frame.x + 0.5];

/** @param {{lat: number, lng: number}} at @returns {Point} */
const inMosaic = (at) => [at.lng + model.frame.x - 0.5, at.lat + model.frame.y - 0.5];

/** A browser lets no script read the pixels of a file, so a filter gives a grey channel its colour.
 * @param {number} number @param {string} color @returns {string} */
function addTint(number, color) {
  const space = "http://www.w3.org/2000/svg";
  const filter = element("tints").appendChild(document.createElementNS(space, "filter"));
  const matrix = filter.appendChild(document.createElementNS(space, "feColorMatrix"));
  const rows = [1, 3, 5].map((at) => `${parseInt(color.slice(at, at + 2), 16) / 255} 0 0 0 0`);
  filter.id = `tint${number}`;
  filter.setAttribute("color-interpolation-filters", "sRGB");
  matrix.setAttribute("values", `${rows.join(" ")} 0 0 0 1 0`);
  return `url(#${filter.id})`;
}

/** @param {number} number @param {string} color @returns {any} */
function channelLayer(number, color) {
  const tint = pyramid.grey[number - 1] && color !== "#FFFFFF" ? addTint(number, color) : "";
  const layer = L.tileLayer(`mosaic/${number}/{z}/{y}/{x}.jpg`, {
    tileSize: pyramid.block,
    bounds: wholeMosaic,
    minZoom: -Infinity,
    maxZoom: MOST_ZOOM,
    minNativeZoom: 1 - pyramid.levels,
    maxNativeZoom: 0,
    errorTileUrl: NO_PICTURE,
    className: "channel",
  });
  layer.getTileUrl = (/** @type {{x: number, y: number, z: number}} */ at) =>
    `mosaic/${number}/${-at.z}/${at.y}/${at.x}.jpg`;
  return layer.on("tileloadstart", (/** @type {{tile: HTMLElement}} */ event) => {
    event.tile.style.filter = tint;
  });
}

/** The cycle whose tiles are outlined, and picked by a click.
 * @returns {number} */
const shownCycle = () => Number(element("cycle")?.value ?? 1);

/** @param {CanvasRenderingContext2D} pen @param {Point[][]} lines @param {boolean} closed
 * @param {string} color @param {number} width in pixels of the screen */
function stroke(pen, lines, closed, color, width) {
  // A browser takes far longer over one path of thousands of lines than over many short ones.
  const BATCH = 16;
  pen.strokeStyle = color;
  pen.lineWidth = width / 2 ** map.getZoom();
  for (let first = 0; first < lines.length; first += BATCH) {
    pen.beginPath();
    for (const points of lines.slice(first, first + BATCH)) {
      points.forEach(([x, y], n) => (n ? pen.lineTo(x, y) : pen.moveTo(x, y)));
      if (closed) pen.closePath();
    }
    pen.stroke();
  }
}

/** Clears a canvas to the map's size, and has it draw in the mosaic's pixels.
 * @param {HTMLCanvasElement} canvas @returns {CanvasRenderingContext2D} */
function penFor(canvas) {
  const size = map.getSize(), scale = 2 ** map.getZoom() * devicePixelRatio;
  const [left, top] = inMosaic(map.containerPointToLatLng([0, 0]));
  canvas.width = size.x * devicePixelRatio;
  canvas.height = size.y * devicePixelRatio;
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.setTransform(scale, 0, 0, scale, -left * scale, -top * scale);
  return pen;
}

/** @param {CanvasRenderingContext2D} pen */
function drawLayers(pen) {
  const view = map.getBounds(), cycle = shownCycle();
  const [left, top] = inMosaic(view.getSouthWest()), [right, bottom] = inMosaic(view.getNorthEast());
  const seen = new Set(model.tiles.filter((tile) => {
    const [x, y] = centreOf(tile), reach = tile.width + tile.height;
    return tile.cycle === cycle && x > left - reach && x < right + reach && y > top - reach && y < bottom + reach;
  }));
  const width = Math.min(3, model.tiles[0].width * 2 ** map.getZoom() / 10);
  if (element("outlines").checked)
    stroke(pen, [...seen].map((tile) => tile.outline), true, "#35c46a", width / 3);
  if (element("trust").checked)
    stroke(pen, [...seen].filter((tile) => tile.trust === "loose").map((tile) => tile.outline), true, "#ff6d00", width);
  if (!element("residuals").checked) return;
  const lines = CLASSES.map(() => /** @type {Point[][]} */ ([]));
  for (const { i, j, residual } of model.edges)
    if (residual !== undefined && seen.has(tileCalled(j)))
      lines[CLASSES.findIndex(([limit]) => residual <= limit)].push([centreOf(tileCalled(i)), centreOf(tileCalled(j))]);
  lines.forEach((own, n) => stroke(pen, own, false, CLASSES[n][1], width));
}

/** The tile of the shown cycle that holds a point, and whose centre is nearest.
 * @param {Point} point @returns {Tile | undefined} */
function tileAt(point) {
  let nearest, least = 0.5;
  for (const tile of model.tiles) {
    const [x, y] = apply(inverse(tile.transform), point);
    const way = Math.max(Math.abs((x + 0.5) / tile.width - 0.5), Math.abs((y + 0.5) / tile.height - 0.5));
    if (tile.cycle === shownCycle() && way <= least) [nearest, least] = [tile, way];
  }
  return nearest;
}
