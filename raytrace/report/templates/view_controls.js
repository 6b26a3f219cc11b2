// The side panel. Users' names only ever become text nodes.
function make(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

const HINT = "Drag to turn, shift-drag to move, scroll to zoom. Click a receiver or a ray.";
const VERBS = { off: "Reflects off", through: "Passes through", round: "Bends round" };
const surfaceMaterials = new Map(data.surfaces.map((surface) => [surface.name, surface.material]));

const waiting = new Set();
function redraw(...drawings) {
  if (!waiting.size) {
    requestAnimationFrame(() => {
      for (const draw of waiting) draw();
      waiting.clear();
    });
  }
  for (const draw of drawings) waiting.add(draw);
}

// The choices are kept in the history, by name, so that Back and Reload return to them.
function remember() {
  const names = ["transmitter", "receiver"].map((side) => [side, data[side + "s"][state[side]].name]);
  try {
    history.replaceState({ ...state, ...Object.fromEntries(names), ray: state.ray?.route }, "");
  } catch {
    // A page inside a notebook has no history of its own.
  }
}

function recall(kept) {
  if (!kept?.pan) return;
  Object.assign(state, kept, { storey: kept.storey < data.levels.length - 1 ? kept.storey : -1 });
  for (const side of ["transmitter", "receiver"]) {
    state[side] = Math.max(data[side + "s"].findIndex(({ name }) => name === kept[side]), 0);
  }
  state.ray = currentLink()?.rays.find((ray) => ray.route === kept.ray);
}

function choose(key, value) {
  const link = currentLink();
  state[key] = value;
  if (currentLink() !== link) state.ray = null;
  showLink();
}

function figures(link) {
  if (!link) return "Nothing was traced.";
  if (link.gain === null) return "No signal reaches this receiver.";
  return `${link.paths} path${link.paths === 1 ? "" : "s"} · gain ${link.gain.toFixed(1)} dB · `
    + `rms delay spread ${link.spread.toFixed(1)} ns`;
}

function showLink() {
  const link = currentLink(), rays = shownRays();
  for (const key of ["transmitter", "receiver", "storey"]) element(key).value = state[key];
  Object.assign(element("count"), { max: Math.max(link?.rays.length ?? 1, 1), value: state.count, disabled: !rays.length });
  element("count-label").textContent = `${rays.length} ray${rays.length === 1 ? "" : "s"}`;
  element("figures").textContent = figures(link);
  element("profile-caption").textContent = link?.profile
    ? `Stems are the rays drawn. Grey is the power of all paths, in bins of ${link.profile.width} ns.` : "";
  element("rays").replaceChildren(...rays.map(rayRow));
  showPick();
}

function rayRow(ray) {
  const row = make("tr", ...[ray.delay.toFixed(2), ray.gain.toFixed(1), ray.route].map((text) => make("td", text)));
  row.firstChild.style.borderLeftColor = rayColour(ray.gain);
  row.tabIndex = 0;
  row.addEventListener("click", () => pickRay(ray === state.ray ? null : ray));
  row.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    row.click();
  });
  return row;
}

function pickRay(ray) {
  const listed = shownRays().length;
  state.ray = ray;
  if (shownRays().length === listed) showPick();
  else showLink();
}

function showPick() {
  const ray = state.ray, rows = [...element("rays").rows], picked = rows[shownRays().indexOf(ray)];
  for (const row of rows) row.classList.toggle("picked", row === picked);
  element("path").hidden = !rows.length;
  if (ray) {
    const steps = ray.steps.map(([verb, name], step) => {
      const material = surfaceMaterials.has(name) ? ` (${surfaceMaterials.get(name)})` : "";
      return make("li", `${VERBS[verb]} ${name}${material} at ${ray.points[step + 1].map((v) => v.toFixed(2)).join(", ")} m`);
    });
    const numbers = `${ray.delay.toFixed(2)} ns, ${ray.gain.toFixed(1)} dB`;
    element("path").replaceChildren(make("b", `${steps.length ? "Path" : "Direct path"}: ${numbers}`), make("ol", ...steps));
    element("hint").textContent = `${numbers}: ${ray.route}`;
    reveal(picked, element("list"));
  } else {
    element("path").replaceChildren("Click a ray, a stem or a row to read its surfaces.");
    element("hint").textContent = HINT;
  }
  remember();
  redraw(drawRoom, drawProfile);
}

// Scroll the list alone: scrollIntoView would move the page too, and the room out of sight.
function reveal(row, list) {
  const heading = list.querySelector("thead").offsetHeight;
  const least = row.offsetTop + row.offsetHeight - list.clientHeight;
  list.scrollTop = Math.min(Math.max(list.scrollTop, least), row.offsetTop - heading);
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
    element(key).oninput = (event) => choose(key, Number(event.target.value));
  }
  element("reset").onclick = () => look(HOME);
  element("above").onclick = () => look({ ...HOME, yaw: -Math.PI / 2, pitch: Math.PI / 2, zoom: 0.9 });
  element("side").onclick = () => look({ ...HOME, yaw: -Math.PI / 2, pitch: 0.12 });
  element("profile").onpointerup = (event) => pickRay(stemAt(event));
  listenToRoom(element("room"));
  window.addEventListener("resize", () => redraw(drawRoom, drawProfile));
  recall(history.state);
  showLink();
}

start();
