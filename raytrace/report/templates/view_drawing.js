// Drawing the room and the profile. A 2D canvas needs no graphics card, and far facets go first.
const data = JSON.parse(document.getElementById("data").textContent);
const element = (id) => document.getElementById(id);
const INK = "#1f2933", MUTED = "#5c6875", PICKED = "#009e73";
const RAY_COLOURS = [[253, 195, 40], [240, 128, 78], [204, 71, 120], [139, 10, 165], [13, 8, 135]];
const HOME = { yaw: -2.05, pitch: 0.6, zoom: 1, pan: [0, 0] };

const state = { ...HOME, transmitter: 0, receiver: 0, ray: -1, count: 20, storey: -1 };
// Where things were last drawn, in CSS pixels, for the pointer to pick from.
const drawn = { transmitters: [], receivers: [], rays: [], stems: [] };

const minus = (a, b) => a.map((value, axis) => value - b[axis]);
const dot = (a, b) => a.reduce((sum, value, axis) => sum + value * b[axis], 0);
const middle = (points) => points[0].map((_, i) => points.reduce((sum, p) => sum + p[i], 0) / points.length);
const materialColours = new Map(data.materials.map((material) => [material.name, material.colour]));
const currentLink = () => data.links[state.transmitter * data.receivers.length + state.receiver];
const shownRays = () => (currentLink()?.rays ?? []).slice(0, state.count);

for (const facet of data.facets) {
  const heights = facet.corners.map((corner) => corner[2]);
  Object.assign(facet, data.surfaces[facet.surface]);
  Object.assign(facet, { middle: middle(facet.corners), low: Math.min(...heights), high: Math.max(...heights) });
}

// From 0 for the link's weakest ray to 1 for its strongest.
function strength(gain) {
  const rays = currentLink().rays;
  return 1 - (rays[0].gain - gain) / Math.max(rays[0].gain - rays.at(-1).gain, 1);
}

function rayColour(gain) {
  const place = Math.min(Math.max(strength(gain), 0), 0.9999) * (RAY_COLOURS.length - 1);
  const [from, to] = RAY_COLOURS.slice(Math.floor(place));
  return `rgb(${from.map((value, i) => Math.round(value + (to[i] - value) * (place % 1)))})`;
}

function cleared(canvas) {
  const ratio = window.devicePixelRatio || 1, width = canvas.clientWidth, height = canvas.clientHeight;
  Object.assign(canvas, { width: width * ratio, height: height * ratio });
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  Object.assign(pen, { font: "12px system-ui, sans-serif", lineJoin: "round", textBaseline: "middle" });
  return { pen, width, height };
}

function trace(pen, points) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
}

function stroke(pen, points, colour, width) {
  trace(pen, points);
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.stroke();
}

function disc(pen, [x, y], radius, colour) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fillStyle = colour;
  pen.fill();
}

function write(pen, text, [x, y], align = "center", colour = MUTED) {
  Object.assign(pen, { textAlign: align, fillStyle: colour });
  pen.fillText(text, x, y);
}

function nameTag(pen, name, [x, y]) {
  const text = name.length > 30 ? name.slice(0, 29) + "…" : name;
  pen.fillStyle = "#ffffffd8";
  pen.fillRect(x + 9, y - 20, pen.measureText(text).width + 8, 17);
  write(pen, text, [x + 13, y - 11], "left", INK);
}

function roundStep(span, count) {
  const power = 10 ** Math.floor(Math.log10(span / count));
  return power * [1, 2, 5, 10].find((factor) => factor * power * count >= span * 0.999);
}

function ticks(low, high, count) {
  const step = roundStep(high - low, count), values = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) values.push(+(n * step).toPrecision(10));
  return values;
}

function camera(width, height) {
  const centre = middle(data.bounds), radius = Math.hypot(...minus(data.bounds[1], centre));
  const [cy, sy, cp, sp] = [Math.cos(state.yaw), Math.sin(state.yaw), Math.cos(state.pitch), Math.sin(state.pitch)];
  const back = [cy * cp, sy * cp, sp], right = [-sy, cy, 0], up = [-cy * sp, -sy * sp, cp];
  const distance = 5 * radius, scale = (state.zoom * 0.45 * Math.min(width, 1.05 * height)) / radius;
  const project = (point) => {
    const offset = minus(point, centre), factor = (scale * distance) / (distance - dot(offset, back));
    return [width / 2 + state.pan[0] + factor * dot(offset, right), height / 2 + state.pan[1] - factor * dot(offset, up)];
  };
  return { project, back, eye: centre.map((value, axis) => value + distance * back[axis]) };
}

function inStorey(low, high) {
  const [floor, ceiling] = data.levels.slice(state.storey);
  return state.storey < 0 || (low < ceiling - 1e-4 && (high > floor + 1e-4 || low > floor - 1e-4));
}

// The outer walls show from inside only, so that the near ones never hide the room.
function drawFacets(pen, { project, back, eye }) {
  const met = new Set(shownRays()[state.ray]?.steps.map(([, name]) => name));
  const depth = (facet) => dot(facet.middle, back) - (facet.role === "shell" ? 1e6 : 0);
  const facets = data.facets.filter((facet) => inStorey(facet.low, facet.high));
  for (const facet of facets.sort((a, b) => depth(a) - depth(b))) {
    const seen = facet.role === "sheet" || dot(minus(eye, facet.middle), facet.normal) > 0;
    trace(pen, facet.corners.map(project));
    if (seen || facet.kind === "panel") {
      const shade = 0.16 * (1 - Math.abs(dot(facet.normal, [0.25, 0.55, 0.8])));
      const opacity = seen ? { shell: 0.3, panel: 0.6, sheet: 0.3, solid: 0.85 }[facet.kind] : 0.14;
      Object.assign(pen, { fillStyle: materialColours.get(facet.material), globalAlpha: opacity });
      pen.fill();
      Object.assign(pen, { fillStyle: "#000", globalAlpha: shade * opacity * 2 });
      pen.fill();
    }
    const isMet = met.has(facet.name);
    pen.globalAlpha = seen || isMet ? 0.55 : 0.15;
    if (seen || isMet || facet.role === "shell") {
      for (const edge of facet.edges) stroke(pen, edge.map(project), isMet ? PICKED : INK, isMet ? 2 : 0.7);
    }
  }
  pen.globalAlpha = 1;
}

// Metres along the two edges of the floor that are nearest to the eye.
function drawRulers(pen, { project, eye }) {
  const [low, high] = data.bounds, centre = middle(data.bounds), gap = 0.035 * Math.hypot(...minus(high, low));
  for (const [axis, across] of [[0, 1], [1, 0]]) {
    const side = eye[across] > centre[across] ? 1 : -1;
    const place = (value, out) => {
      const point = [0, 0, low[2]];
      point[axis] = value;
      point[across] = (side > 0 ? high : low)[across] + side * out * gap;
      return project(point);
    };
    const length = Math.hypot(...minus(place(low[axis], 1), place(high[axis], 1)));
    if (length < 90) continue;
    for (const value of ticks(low[axis], high[axis], Math.min(length / 45, 10))) {
      stroke(pen, [place(value, 0), place(value, 0.35)], MUTED, 1);
      write(pen, value, place(value, 1));
    }
    write(pen, `${"xy"[axis]} (m)`, place(centre[axis], 2.4));
  }
}

function drawRays(pen, { project }) {
  const rays = shownRays();
  drawn.rays = rays.map((ray) => ray.points.map(project));
  pen.globalAlpha = state.ray < 0 ? 0.9 : 0.22;
  for (let i = rays.length - 1; i >= 0; i--) {
    stroke(pen, drawn.rays[i], rayColour(rays[i].gain), 0.8 + 2 * strength(rays[i].gain) ** 2);
  }
  pen.globalAlpha = 1;
  if (state.ray < 0) return;
  stroke(pen, drawn.rays[state.ray], "#fff", 6);
  stroke(pen, drawn.rays[state.ray], rayColour(rays[state.ray].gain), 3.2);
  drawn.rays[state.ray].slice(1, -1).forEach((point, index) => {
    disc(pen, point, 9, PICKED);
    write(pen, index + 1, point, "center", "#fff");
  });
}

function drawDevices(pen, { project }) {
  for (const point of data.dots) if (inStorey(point[2], point[2])) disc(pen, project(point), 1.2, "#9aa5b1");
  for (const [side, colour] of [["receiver", "#0072b2"], ["transmitter", "#d55e00"]]) {
    const devices = data[side + "s"], radius = devices.length > 40 ? 2.6 : 4;
    const places = devices.map(({ at }, i) => (i === state[side] || inStorey(at[2], at[2]) ? project(at) : null));
    drawn[side + "s"] = places;
    for (const place of places) if (place) disc(pen, place, radius, colour);
    const { at, name } = devices[state[side]], floor = data.levels.findLast((level) => level <= at[2]);
    stroke(pen, [project(at), project([at[0], at[1], floor])], colour + "80", 1);
    disc(pen, project(at), 8, "#fff");
    disc(pen, project(at), 6, colour);
    nameTag(pen, name, project(at));
  }
}

function drawColourBar(pen, width) {
  const rays = currentLink()?.rays ?? [];
  if (!rays.length) return;
  const top = rays[0].gain, bottom = Math.min(rays.at(-1).gain, top - 1), x = width - 30;
  const y = (gain) => 40 + (130 * (top - gain)) / (top - bottom);
  for (let row = 0; row < 130; row++) {
    pen.fillStyle = rayColour(top - ((top - bottom) * row) / 130);
    pen.fillRect(x, 40 + row, 12, 1.5);
  }
  for (const gain of ticks(bottom, top, 5)) write(pen, gain, [x - 5, y(gain)], "right");
  write(pen, "Gain (dB)", [x + 12, 24], "right");
}

function drawRoom() {
  const { pen, width, height } = cleared(element("room")), view = camera(width, height);
  for (const draw of [drawRulers, drawFacets, drawRays, drawDevices]) draw(pen, view);
  drawColourBar(pen, width);
}

function drawProfile() {
  const { pen, width, height } = cleared(element("profile")), profile = currentLink()?.profile;
  drawn.stems = [];
  if (!profile) return;
  const rays = shownRays(), peak = Math.max(...profile.power.map((level) => level ?? -Infinity));
  const top = 5 * Math.ceil(peak / 5 + 0.2), bottom = top - data.depth - 5;
  const [left, right, base] = [52, width - 12, height - 36];
  const x = (delay) => left + ((right - left) * Math.max(delay, 0)) / profile.end;
  const y = (gain) => 6 + ((base - 6) * (top - Math.max(gain, bottom))) / (top - bottom);
  for (const gain of ticks(bottom, top, 7)) {
    stroke(pen, [[left, y(gain)], [right, y(gain)]], "#e1e5ea", 1);
    write(pen, gain, [left - 5, y(gain)], "right");
  }
  for (const delay of ticks(0, profile.end, 7)) write(pen, delay, [x(delay), base + 11]);
  write(pen, "Delay (ns)", [(left + right) / 2, height - 8]);
  pen.save();
  pen.rotate(-Math.PI / 2);
  write(pen, "Gain (dB)", [-base / 2, 8]);
  pen.restore();
  const steps = profile.power.flatMap((level, bin) =>
    [-0.5, 0.5].map((half) => [x((bin + half) * profile.width), y(level ?? bottom)]));
  trace(pen, [[left, base], ...steps, [steps.at(-1)[0], base]]);
  pen.fillStyle = "#cfd6dd";
  pen.fill();
  stroke(pen, [[left, 6], [left, base], [right, base]], MUTED, 1);
  drawn.stems = rays.map((ray) => [x(ray.delay), y(ray.gain)]);
  drawn.stems.forEach((tip, i) => stroke(pen, [[tip[0], base], tip], rayColour(rays[i].gain), 1));
  if (state.ray >= 0) disc(pen, drawn.stems[state.ray], 7, PICKED);
  drawn.stems.forEach((tip, i) => disc(pen, tip, 2.8, rayColour(rays[i].gain)));
}
