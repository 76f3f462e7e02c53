// Moving one tile over its neighbours, and the pins that come of it.
"use strict";

/** @typedef {{partner: Tile, move: Point, text: string}} Candidate */

/** The tile that is being moved, or null.
 * @type {{tile: Tile, move: Point, neighbours: Tile[], candidates: Candidate[], tried: number} | null} */
let editing = null;

/** The pins made here, in order, each with how far it moved its tile.
 * @type {(Link & {move: Point})[]} */
const newPins = [];

/** Each tile's picture in magenta or green, for as long as one tile is being moved.
 * @type {Map<Tile, HTMLCanvasElement | null>} */
const tinted = new Map();

/** @param {Tile} tile @param {string} color @returns {HTMLCanvasElement | null} null until it is loaded */
function pictureOf(tile, color) {
  if (!tinted.has(tile)) {
    const image = new Image(), session = editing;
    tinted.set(tile, null);
    image.onload = () => {
      if (session !== editing) return;
      const canvas = Object.assign(document.createElement("canvas"), { width: tile.width, height: tile.height });
      const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
      pen.drawImage(image, 0, 0);
      pen.globalCompositeOperation = "multiply";
      pen.fillStyle = color;
      pen.fillRect(0, 0, tile.width, tile.height);
      tinted.set(tile, canvas);
      redraw();
    };
    image.src = `tiles/${tileNumbers.get(tile.id)}.jpg`;
  }
  return tinted.get(tile) ?? null;
}

/** A canvas has no perspective, so the transform is taken as it is at the tile's centre.
 * @param {CanvasRenderingContext2D} pen @param {Tile} tile @param {Point} move @param {string} color */
function drawTile(pen, tile, move, color) {
  const picture = pictureOf(tile, color), [u, v] = middleOf(tile), [x, y] = centreOf(tile);
  const across = apply(tile.transform, [u + 1, v]), down = apply(tile.transform, [u, v + 1]);
  if (!picture) return;
  pen.save();
  pen.transform(across[0] - x, across[1] - y, down[0] - x, down[1] - y, x + move[0], y + move[1]);
  pen.drawImage(picture, -tile.width / 2, -tile.height / 2);
  pen.restore();
}

/** @returns {Tile} */
const partner = () => tileCalled(element("partner").value);

/** @param {CanvasRenderingContext2D} pen */
function drawEditor(pen) {
  if (!editing) return;
  pen.save();
  pen.resetTransform();
  pen.fillRect(0, 0, pen.canvas.width, pen.canvas.height);
  pen.restore();
  const chosen = partner();
  for (const tile of [...editing.neighbours.filter((other) => other !== chosen), chosen])
    if (tile.cycle === chosen.cycle) drawTile(pen, tile, [0, 0], "#00ff00");
  pen.globalCompositeOperation = "lighter";
  drawTile(pen, editing.tile, editing.move, "#ff00ff");
  pen.globalCompositeOperation = "source-over";
  stroke(pen, [chosen.outline], true, "#fff", 1);
}

/** How far a pin would move its tile.
 * @param {Tile} from @param {Tile} tile @param {number} dx @param {number} dy @returns {Point} */
function moveOfPin(from, tile, dx, dy) {
  const [u, v] = middleOf(tile), [x, y] = apply(from.transform, [u + dx, v + dy]), now = centreOf(tile);
  return [x - now[0], y - now[1]];
}

/** @param {Point} move @returns {string} */
const wayOf = ([x, y]) => Math.hypot(x, y) < 0.05 ? "where it lies"
  : `${Math.abs(x).toFixed(1)} px ${x < 0 ? "left" : "right"}, ${Math.abs(y).toFixed(1)} px ${y < 0 ? "up" : "down"}`;

/** Those of the report's own search come first, and then the stream's edges.
 * @param {Tile} tile @returns {Candidate[]} */
function candidatesOf(tile) {
  const found = model.places.find((place) => place.tile === tile.id)?.alternatives ?? [];
  const edges = model.edges.filter((edge) => edge.i === tile.id || edge.j === tile.id).sort((a, b) => b.score - a.score);
  /** @type {Candidate[]} */
  const all = [];
  for (const { neighbour, dx, dy, score } of [...found, ...edges.map((edge) => edge.j === tile.id
    ? { ...edge, neighbour: edge.i } : { ...edge, neighbour: edge.j, dx: -edge.dx, dy: -edge.dy })]) {
    const move = moveOfPin(tileCalled(neighbour), tile, dx, dy);
    if (all.every((other) => Math.hypot(other.move[0] - move[0], other.move[1] - move[1]) > 1.5))
      all.push({ partner: tileCalled(neighbour), move, text: `${wayOf(move)} (score ${score.toFixed(2)})` });
  }
  return all;
}

/** The tiles that it overlaps, or could after a move; and in any case the nearest.
 * @param {Tile} tile @returns {Tile[]} */
function neighboursOf(tile) {
  const MOST = 12, [x, y] = centreOf(tile), reference = model.cycles.find((cycle) => cycle.reference)?.number;
  const near = model.tiles.filter((other) => other !== tile && (other.cycle === tile.cycle || other.cycle === reference))
    .map((other) => {
      const [u, v] = centreOf(other);
      return { other, way: Math.hypot((u - x) / (tile.width + other.width), (v - y) / (tile.height + other.height)) };
    }).sort((a, b) => a.way - b.way);
  return near.filter(({ way }, n) => n === 0 || (way < 0.8 && n < MOST)).map(({ other }) => other);
}

/** @param {Point} move */
function setMove(move) {
  if (!editing) return;
  editing.move = move;
  element("moved").textContent = `Now: ${wayOf(move)}.`;
  redraw();
}

/** @param {number} number */
function tryCandidate(number) {
  if (!editing?.candidates.length) return;
  editing.tried = number % editing.candidates.length;
  [...element("candidates").children].forEach((button, n) => button.classList.toggle("current", n === editing?.tried));
  element("partner").value = editing.candidates[editing.tried].partner.id;
  setMove(editing.candidates[editing.tried].move);
}

/** @param {Tile} tile @param {string | null} [beside] the neighbour to offer first */
function pick(tile, beside) {
  const candidates = candidatesOf(tile);
  const neighbours = [...new Set([...(beside ? [tileCalled(beside)] : []), ...neighboursOf(tile),
    ...candidates.map((candidate) => candidate.partner)])];
  if (!neighbours.length) return;
  tinted.clear();
  editing = { tile, move: [0, 0], neighbours, candidates, tried: -1 };
  element("picked").textContent = tile.id;
  element("about").textContent = `${tile.file}${tile.trust ? `, ${tile.trust}` : ""}`;
  element("partner").replaceChildren(...neighbours.map((other) =>
    new Option(`${other.id}${other.trust ? ` (${other.trust})` : ""}`, other.id)));
  element("partner").value = beside ?? (neighbours.find((other) => other.trust === "firm") ?? neighbours[0]).id;
  element("candidates").textContent = candidates.length ? "" : "None was found.";
  candidates.forEach((candidate, n) => {
    append(element("candidates"), "button", candidate.text).onclick = () => tryCandidate(n);
  });
  element("editor").hidden = false;
  element("editor").scrollIntoView({ block: "nearest" });
  setMove([0, 0]);
}

function leave() {
  editing = null;
  tinted.clear();
  element("editor").hidden = true;
  redraw();
}

/** Later pins are measured from where the tile lies then.
 * @param {Tile} tile @param {Point} move */
function shift(tile, [x, y]) {
  tile.transform = tile.transform.map((value, n, m) => n < 6 ? value + (n < 3 ? x : y) * m[6 + n % 3] : value);
  tile.outline = tile.outline.map(([u, v]) => [u + x, v + y]);
}

/** As in mg-tiles --pins, a pin takes the place of earlier ones of its pair, or of its tile.
 * @returns {string} */
function pinLines() {
  return [...model.pins, ...newPins]
    .filter((pin, n, all) => !all.some((later, k) => k > n && k >= model.pins.length &&
      (later.j === pin.j || (later.j === pin.i && later.i === pin.j))))
    .map((pin) => `pin ${pin.i} ${pin.j} ${pin.dx.toFixed(2)} ${pin.dy.toFixed(2)}\n`).join("");
}

let unsaved = false;

function showPins() {
  unsaved = newPins.length > 0;
  element("lines").value = pinLines();
  element("pins").hidden = !newPins.length;
  leave();
}

function pinHere() {
  if (!editing) return;
  const { tile, move } = editing, [u, v] = middleOf(tile);
  shift(tile, move);
  const [x, y] = apply(inverse(partner().transform), centreOf(tile));
  newPins.push({ i: partner().id, j: tile.id, dx: x - u, dy: y - v, move });
  showPins();
}

function undoPin() {
  const pin = newPins.pop();
  if (pin) shift(tileCalled(pin.j), [-pin.move[0], -pin.move[1]]);
  showPins();
}

function savePins() {
  const href = URL.createObjectURL(new Blob([pinLines()], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: "pins.mg" }).click();
  unsaved = false;
}

/** A drag that starts on the picked tile moves that, and any other the map.
 * @param {MouseEvent} down */
function startDrag(down) {
  if (!editing || down.button || /** @type {Element} */ (down.target).closest(".leaflet-control")) return;
  const { tile, move } = editing, [x, y] = inMosaic(map.mouseEventToLatLng(down));
  const [u, v] = apply(inverse(tile.transform), [x - move[0], y - move[1]]);
  if (u < 0 || v < 0 || u > tile.width || v > tile.height) return;
  const follow = (/** @type {MouseEvent} */ event) => {
    const at = inMosaic(map.mouseEventToLatLng(event));
    setMove([move[0] + at[0] - x, move[1] + at[1] - y]);
  };
  map.dragging.disable();
  addEventListener("pointermove", follow);
  addEventListener("pointerup", () => {
    removeEventListener("pointermove", follow);
    map.dragging.enable();
  }, { once: true });
}
