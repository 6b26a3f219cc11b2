// What is shown, the pens that all drawing shares, and the power delay profile.
const data = JSON.parse(document.getElementById("data").textContent);
const element = (id) => document.getElementById(id);
const INK = "#1f2933", MUTED = "#5c6875", PICKED = "#c2185b";
// Viridis, from weak to strong, as in the reports.
const RAY_COLOURS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];
const HOME = { yaw: -2.05, pitch: 0.6, zoom: 1, pan: [0, 0] };

const state = { ...HOME, transmitter: 0, receiver: 0, ray: null, count: 20, storey: -1 };
// Where things were last drawn, in CSS pixels, for the pointer to pick from.
const drawn = { transmitters: [], receivers: [], rays: [], stems: [], base: 0 };

const minus = (a, b) => a.map((value, axis) => value - b[axis]);
const dot = (a, b) => a.reduce((sum, value, axis) => sum + value * b[axis], 0);
const middle = (points) => points[0].map((_, i) => points.reduce((sum, p) => sum + p[i], 0) / points.length);
const currentLink = () => data.links[state.transmitter * data.receivers.length + state.receiver];
// The picked ray stays, wherever the slider is.
const shownRays = () => (currentLink()?.rays ?? []).filter((ray, rank) => rank < state.count || ray === state.ray);

// The gains of the weakest and the strongest ray that the slider shows.
function gainRange() {
  const rays = currentLink().rays, top = rays[0].gain;
  return [Math.min(rays[Math.min(state.count, rays.length) - 1].gain, top - 1), top];
}

function strength(gain) {
  const [bottom, top] = gainRange();
  return Math.max((gain - bottom) / (top - bottom), 0);
}

function rayColour(gain) {
  const place = Math.min(strength(gain), 0.9999) * (RAY_COLOURS.length - 1);
  const [from, to] = RAY_COLOURS.slice(Math.floor(place));
  return `rgb(${from.map((value, i) => Math.round(value + (to[i] - value) * (place % 1)))})`;
}

function cleared(canvas) {
  const ratio = window.devicePixelRatio || 1, width = canvas.clientWidth, height = canvas.clientHeight;
  const size = { width: Math.round(width * ratio), height: Math.round(height * ratio) };
  if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
  const pen = canvas.getContext("2d");
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width, height);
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
  drawn.base = base;
  for (const tip of drawn.stems) stroke(pen, [[tip[0], base], tip], MUTED, 1);
  if (state.ray) {
    const tip = drawn.stems[rays.indexOf(state.ray)];
    stroke(pen, [[tip[0], base], tip], PICKED, 2);
    disc(pen, tip, 7, PICKED);
  }
  drawn.stems.forEach((tip, i) => {
    disc(pen, tip, 3.6, INK);
    disc(pen, tip, 2.9, rayColour(rays[i].gain));
  });
}
