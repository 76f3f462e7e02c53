// The viewer's controls: places, layers, cycles and keys.
"use strict";

const MOST_LISTED = 300; // places; the keys reach them all
const BLINK_MILLISECONDS = 600;
const KINDS = { misfit: "does not match", unproven: "loose", seam: "seam is off", empty: "loose, empty" };

let current = -1; // the place that is shown
let drawing = false;

function redraw() {
  if (drawing) return;
  drawing = true;
  requestAnimationFrame(() => {
    drawing = false;
    const pen = penFor(element("overlay"));
    if (editing) return drawEditor(pen);
    drawLayers(pen);
    if (current >= 0) stroke(pen, [tileCalled(model.places[current].tile).outline], true, "#ff2bd6", 3);
    stroke(pen, newPins.map((pin) => tileCalled(pin.j).outline), true, "#2f8cff", 3);
  });
}

/** @param {number} number from 0; it wraps round */
function showPlace(number) {
  const count = model.places.length;
  if (!count) return;
  current = (number + count) % count;
  const place = model.places[current], tile = tileCalled(place.tile);
  leave();
  if (model.cycles.length) element("cycle").value = tile.cycle;
  element("place").textContent = `${place.rank} of ${count}, tile ${place.tile}: ${place.text}`;
  [...element("places").children].forEach((button, n) => button.classList.toggle("current", n === current));
  // A seam needs single pixels, and any other place its surroundings.
  const fitting = Math.floor(Math.log2(map.getSize().y / tile.height));
  map.setView(onMap([place.x, place.y]), place.kind === "seam" ? 2 : Math.min(fitting, 1), { animate: false });
}

function mendPlace() {
  if (current < 0) showPlace(0);
  if (current >= 0) pick(tileCalled(model.places[current].tile), model.places[current].neighbour);
}

function setUpPlaces() {
  if (!model.places.length) return;
  model.places.slice(0, MOST_LISTED).forEach((place, n) => {
    append(element("places"), "button", `${place.rank}. ${place.tile}: ${KINDS[place.kind]}`).onclick = () => showPlace(n);
  });
  element("previous").onclick = () => showPlace(Math.max(current, 0) - 1);
  element("next").onclick = () => showPlace(current + 1);
  element("mend").onclick = mendPlace;
}

/** Of cycles, the first two's nuclei show at first; of a plain scan, up to three channels. */
const channels = model.channels.map(({ number, name, color }) => {
  const label = append(element("channels"), "label"), box = append(label, "input");
  append(label, "span").className = "swatch";
  label.lastChild.style.background = color;
  append(label, "bdi", name ?? `Channel ${number}`);
  box.type = "checkbox";
  box.checked = model.cycles.length ? model.cycles.slice(0, 2).some((cycle) => cycle.channel === number) : number <= 3;
  box.onchange = showChannels;
  return { box, layer: channelLayer(number, color) };
});

/** @type {any[]} the two layers that take turns */
let blinking = [];
let timer = 0;

function showChannels() {
  const blink = Boolean(element("blink")?.checked);
  for (const { box, layer } of channels)
    if (box.checked && !blink) layer.addTo(map);
    else layer.remove();
  clearInterval(timer);
  for (const layer of blinking) layer.remove();
  blinking = [];
  element("status").textContent = "";
  if (!blink) return;
  if (Number(element("other").value) === shownCycle())
    element("other").value = shownCycle() % model.cycles.length + 1;
  const numbers = [shownCycle(), Number(element("other").value)];
  blinking = numbers.map((number) => channelLayer(model.cycles[number - 1].channel, "#FFFFFF").addTo(map));
  let turn = 0;
  const next = () => {
    blinking.forEach((layer, n) => layer.setOpacity(n === turn ? 1 : 0));
    element("status").textContent = `Cycle ${numbers[turn]}`;
    turn = 1 - turn;
  };
  next();
  timer = setInterval(next, BLINK_MILLISECONDS);
}

/** @param {KeyboardEvent} event */
function takeKey(event) {
  const target = /** @type {HTMLElement} */ (event.target);
  const arrow = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
  if (event.ctrlKey || event.metaKey || target.matches("textarea") || (arrow && target.matches("select"))) return;
  const step = event.shiftKey ? 10 : event.altKey ? 0.25 : 1;
  const action = arrow
    ? () => editing ? setMove([editing.move[0] + step * arrow[0], editing.move[1] + step * arrow[1]])
      : map.panBy([100 * arrow[0], 100 * arrow[1]])
    : {
      n: () => showPlace(current + 1),
      p: () => showPlace(Math.max(current, 0) - 1),
      m: mendPlace,
      c: () => editing && tryCandidate(editing.tried + 1),
      b: () => element("blink")?.click(),
      "+": () => map.zoomIn(),
      "-": () => map.zoomOut(),
      escape: leave,
      enter: editing && target.id !== "leave" ? pinHere : undefined,
    }[event.key.toLowerCase()];
  if (!action) return;
  event.preventDefault();
  action();
}

/** The report links to a place by its rank. */
function followLink() {
  const rank = Number(location.hash.slice(1));
  if (Number.isInteger(rank) && rank >= 1 && rank <= model.places.length) showPlace(rank - 1);
}

for (const [limit, color] of CLASSES) {
  const swatch = append(element("scale"), "span");
  swatch.className = "swatch";
  swatch.style.background = color;
  element("scale").append(limit < Infinity ? String(limit) : "more");
}
for (const id of ["outlines", "trust", "residuals", "partner"]) element(id).onchange = redraw;
for (const id of model.cycles.length ? ["cycle", "other", "blink"] : [])
  element(id).onchange = () => {
    showChannels();
    redraw();
  };
element("pin").onclick = pinHere;
element("leave").onclick = leave;
element("save").onclick = savePins;
element("undo").onclick = undoPin;
element("map").addEventListener("pointerdown", startDrag, true);
addEventListener("keydown", takeKey);
addEventListener("hashchange", followLink);
addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
map.on("move zoom resize", redraw);
map.on("zoom", () => element("map").classList.toggle("magnified", map.getZoom() > 0));
map.on("click", (/** @type {{latlng: {lat: number, lng: number}}} */ event) => {
  const tile = editing ? undefined : tileAt(inMosaic(event.latlng));
  if (tile) pick(tile);
});
map.on("mousemove", (/** @type {{latlng: {lat: number, lng: number}}} */ event) => {
  if (!blinking.length) element("status").textContent = inMosaic(event.latlng).map(Math.round).join(", ");
});
map.fitBounds(wholeMosaic);
setUpPlaces();
showChannels();
followLink();
redraw();
