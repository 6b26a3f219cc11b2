// What the pointer, the keys and the side panel do. Users' names only ever become text nodes.
function make(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

const route = (ray) => ray.steps.map(([verb, name]) => (verb === "off" ? name : `${verb} ${name}`)).join(" → ");
const surfaceMaterials = new Map(data.surfaces.map((surface) => [surface.name, surface.material]));

let waiting = false;
function redraw() {
  if (waiting) return;
  waiting = true;
  requestAnimationFrame(() => {
    waiting = false;
    drawRoom();
    drawProfile();
  });
}

function figures(link) {
  if (!link) return "Nothing was traced.";
  if (link.gain === null) return "No signal reaches this receiver.";
  return `${link.paths} path${link.paths === 1 ? "" : "s"} · gain ${link.gain.toFixed(1)} dB · `
    + `rms delay spread ${link.spread.toFixed(1)} ns`;
}

function showLink() {
  const link = currentLink(), rays = shownRays();
  for (const side of ["transmitter", "receiver"]) element(side).value = state[side];
  Object.assign(element("count"), { max: Math.max(link?.rays.length ?? 1, 1), value: state.count, disabled: !rays.length });
  element("count-label").textContent = `${rays.length} ray${rays.length === 1 ? "" : "s"}`;
  element("figures").textContent = figures(link);
  element("profile-caption").textContent = link?.profile
    ? `Stems are the rays drawn. Grey is the power of all paths, in bins of ${link.profile.width} ns.` : "";
  element("rays").replaceChildren(...rays.map((ray, index) => {
    const cells = [ray.delay.toFixed(2), ray.gain.toFixed(1), route(ray) || "direct"];
    const row = make("tr", ...cells.map((text) => make("td", text)));
    row.firstChild.style.borderLeftColor = rayColour(ray.gain);
    row.tabIndex = 0;
    row.onclick = () => pickRay(index === state.ray ? -1 : index);
    row.onkeydown = (event) => event.key === "Enter" && row.click();
    return row;
  }));
  pickRay(-1);
}

function pickRay(index) {
  state.ray = index;
  const ray = shownRays()[index], rows = [...element("rays").rows];
  rows.forEach((row, number) => row.classList.toggle("picked", number === index));
  element("path").hidden = !rows.length;
  if (ray) {
    const verbs = { off: "Reflects off", through: "Passes through", round: "Bends round" };
    const steps = ray.steps.map(([verb, name], step) => {
      const material = surfaceMaterials.has(name) ? ` (${surfaceMaterials.get(name)})` : "";
      return make("li", `${verbs[verb]} ${name}${material} at ${ray.points[step + 1].map((v) => v.toFixed(2)).join(", ")} m`);
    });
    const title = `${steps.length ? "Path" : "Direct path"}: ${ray.delay.toFixed(2)} ns, ${ray.gain.toFixed(1)} dB`;
    element("path").replaceChildren(make("b", title), make("ol", ...steps));
    rows[index].scrollIntoView({ block: "nearest" });
  } else {
    element("path").replaceChildren("Click a ray, a stem or a row to read its surfaces.");
  }
  redraw();
}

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

function thingAt(point) {
  for (const side of ["receiver", "transmitter"]) {
    const index = nearestPlace(drawn[side + "s"], point, 9);
    if (index >= 0) return { side, index, label: data[side + "s"][index].name };
  }
  const index = nearest(drawn.rays.map((line) => distanceToLine(point, line)), 5);
  return { index, label: shownRays()[index] ? route(shownRays()[index]) || "direct" : "" };
}

function look(changes) {
  Object.assign(state, changes);
  state.pitch = Math.min(Math.max(state.pitch, -Math.PI / 2), Math.PI / 2);
  state.zoom = Math.min(Math.max(state.zoom, 0.2), 100);
  redraw();
}

const turn = (x, y) => look({ yaw: state.yaw - x, pitch: state.pitch + y });
const zoom = (factor) => look({ zoom: state.zoom * factor, pan: state.pan.map((value) => value * factor) });

function listenToRoom(canvas) {
  const pointers = new Map(), place = (event) => [event.offsetX, event.offsetY];
  const spread = () => Math.hypot(...minus(...pointers.values()));
  let travelled = 0;
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, place(event));
    travelled = pointers.size > 1 ? Infinity : 0;
  };
  canvas.onpointermove = (event) => {
    if (!pointers.has(event.pointerId)) {
      const { index, label } = thingAt(place(event));
      canvas.title = label;
      canvas.style.cursor = index < 0 ? "" : "pointer";
      return;
    }
    const [x, y] = minus(place(event), pointers.get(event.pointerId)), before = pointers.size === 2 && spread();
    pointers.set(event.pointerId, place(event));
    travelled += Math.hypot(x, y);
    if (before) zoom(spread() / before || 1);
    else if (event.shiftKey || event.buttons > 1) look({ pan: [state.pan[0] + x, state.pan[1] + y] });
    else turn(x / 150, y / 150);
  };
  canvas.onpointerup = (event) => {
    if (!pointers.delete(event.pointerId) || travelled > 4) return;
    const { side, index } = thingAt(place(event));
    if (!side) return pickRay(index);
    state[side] = index;
    showLink();
  };
  canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.oncontextmenu = (event) => event.preventDefault();
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.0015)));
  }, { passive: false });
  const keys = {
    ArrowLeft: () => turn(-0.1, 0), ArrowRight: () => turn(0.1, 0), ArrowUp: () => turn(0, -0.1),
    ArrowDown: () => turn(0, 0.1), "+": () => zoom(1.2), "-": () => zoom(1 / 1.2), Escape: () => pickRay(-1),
  };
  canvas.onkeydown = (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    keys[event.key]();
  };
}

function start() {
  const size = minus(data.bounds[1], data.bounds[0]).map((length) => +length.toFixed(2));
  element("subtitle").textContent = `${size.join(" × ")} m · ${data.frequency}`;
  element("materials").append(...data.materials.slice(0, 24).map(({ name, colour }) => {
    const swatch = make("i");
    swatch.style.background = colour;
    return make("span", swatch, name);
  }));
  for (const side of ["transmitter", "receiver"]) {
    element(side).append(...data[side + "s"].map(({ name }, index) => new Option(name, index)));
  }
  const storeys = data.levels.slice(1).map((_, index) => new Option(`Storey ${index}`, index));
  element("storey").append(new Option("All storeys", -1), ...storeys);
  element("storey").hidden = storeys.length < 2;
  for (const key of ["transmitter", "receiver", "count", "storey"]) {
    element(key).oninput = (event) => {
      state[key] = Number(event.target.value);
      showLink();
    };
  }
  element("reset").onclick = () => look(HOME);
  element("above").onclick = () => look({ ...HOME, yaw: -Math.PI / 2, pitch: Math.PI / 2, zoom: 0.9 });
  element("side").onclick = () => look({ ...HOME, yaw: -Math.PI / 2, pitch: 0.12 });
  element("profile").onclick = (event) => pickRay(nearestPlace(drawn.stems, [event.offsetX, event.offsetY], 25));
  listenToRoom(element("room"));
  window.addEventListener("resize", redraw);
  showLink();
}

start();
