// What the pointer and the keys do on the room and on the profile.
const placeOf = (event) => [event.offsetX, event.offsetY];
// Pixels by which a click may miss or slip. A finger is blunter than a mouse.
const slack = (event) => (event.pointerType === "touch" ? 14 : 5);

function distanceToLine(point, line) {
  return Math.min(...line.slice(1).map((end, i) => {
    const along = minus(end, line[i]), offset = minus(point, line[i]);
    const share = Math.min(Math.max(dot(offset, along) / (dot(along, along) || 1), 0), 1);
    return Math.hypot(offset[0] - share * along[0], offset[1] - share * along[1]);
  }));
}

// The index of the smallest distance within reach, or -1.
function nearest(distances, reach) {
  const least = Math.min(...distances);
  return least <= reach ? distances.indexOf(least) : -1;
}

const nearestPlace = (places, point, reach) =>
  nearest(places.map((place) => (place ? Math.hypot(...minus(place, point)) : Infinity)), reach);

// A device, as its side and index; or else a ray; or neither.
function thingAt(event) {
  const point = placeOf(event);
  for (const side of ["receiver", "transmitter"]) {
    const index = nearestPlace(drawn[side + "s"], point, 9);
    if (index >= 0) return { side, index, label: data[side + "s"][index].name };
  }
  const ray = shownRays()[nearest(drawn.rays.map((line) => distanceToLine(point, line)), slack(event))];
  return { ray, label: ray ? ray.route : "" };
}

// The ray whose tip is under the pointer, or else whose stem is nearest, at any height.
function stemAt(event) {
  const point = placeOf(event), onTip = nearestPlace(drawn.stems, point, 3.6);
  const distances = drawn.stems.map((tip) => distanceToLine(point, [tip, [tip[0], drawn.base]]));
  return shownRays()[onTip >= 0 ? onTip : nearest(distances, 25)];
}

function look(changes) {
  Object.assign(state, changes);
  state.pitch = Math.min(Math.max(state.pitch, -Math.PI / 2), Math.PI / 2);
  state.zoom = Math.min(Math.max(state.zoom, 0.2), 100);
  redraw(drawMovingRoom);
}

const turn = (x, y) => look({ yaw: state.yaw - x, pitch: state.pitch + y });
const zoom = (factor) => look({ zoom: state.zoom * factor, pan: state.pan.map((value) => value * factor) });

function listenToRoom(canvas) {
  const pointers = new Map();
  const spread = () => Math.hypot(...minus(...pointers.values()));
  let travelled = 0;
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, placeOf(event));
    travelled = pointers.size > 1 ? Infinity : 0;
  };
  canvas.onpointermove = (event) => {
    if (!pointers.has(event.pointerId)) {
      const { label } = thingAt(event);
      canvas.title = label;
      canvas.style.cursor = label ? "pointer" : "";
      return;
    }
    const [x, y] = minus(placeOf(event), pointers.get(event.pointerId)), before = pointers.size === 2 && spread();
    pointers.set(event.pointerId, placeOf(event));
    travelled += Math.hypot(x, y);
    if (travelled < slack(event)) return; // still a click, so what it aims at must not move
    if (before) zoom(spread() / before || 1);
    else if (event.shiftKey || event.buttons > 1) look({ pan: [state.pan[0] + x, state.pan[1] + y] });
    else turn(x / 150, y / 150);
  };
  canvas.onpointerup = (event) => {
    if (!pointers.delete(event.pointerId) || travelled >= slack(event)) return;
    const { side, index, ray } = thingAt(event);
    if (side) choose(side, index);
    else pickRay(ray);
  };
  canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.oncontextmenu = (event) => event.preventDefault();
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.0015)));
  }, { passive: false });
  const keys = {
    ArrowLeft: () => turn(-0.1, 0), ArrowRight: () => turn(0.1, 0), ArrowUp: () => turn(0, -0.1),
    ArrowDown: () => turn(0, 0.1), "+": () => zoom(1.2), "-": () => zoom(1 / 1.2), Escape: () => pickRay(null),
  };
  canvas.onkeydown = (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  };
}
