// Plays a motion over the charts of the plan and of the level. `data` is from report/walk.py.
const [play, instant, reading, chosen] = ["play", "instant", "reading", "link"].map((id) =>
  document.getElementById(id),
);
const last = data.times.length - 1;
const duration = data.times[last];
const SHORTEST_PLAY = 4, LONGEST_PLAY = 30; // seconds; in between, a walk plays in real time
const RAY_RANGE_DB = 30;

// A layer over a chart, and a function from shares of its marked area to the picture's points.
function layerOver(name) {
  const anchor = [...document.querySelectorAll("svg a")].find((a) => a.href.baseVal === `#${name}`);
  const [left, bottom, right, , , top] = anchor.firstElementChild.getAttribute("d").match(/-?[\d.]+/g).map(Number);
  const layer = add(anchor.ownerSVGElement, "g", { id: `${name}-layer` });
  anchor.remove();
  return [layer, (x, y) => [left + x * (right - left), bottom + y * (top - bottom)]];
}

function add(parent, tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

const [plan, inPlan] = layerOver("plan");
const [level, inLevel] = layerOver("level");
const [low, high] = data.bounds;
const onPlan = ([x, y]) => inPlan((x - low[0]) / (high[0] - low[0]), (y - low[1]) / (high[1] - low[1]));
const points = (places) => places.map(onPlan).join(" ");

function label(place, text) {
  const [x, y] = onPlan(place);
  const style = "font-size: 8.5px; paint-order: stroke; stroke: white; stroke-width: 2px";
  add(plan, "text", { x, y: y - 7, "text-anchor": "middle", style }, text.slice(0, 30));
}

function show(picture) {
  const link = data.links[chosen.selectedIndex];
  plan.replaceChildren();
  const rays = link.rays[Math.round((picture * (link.rays.length - 1)) / (last || 1))] ?? [];
  const strongest = Math.max(...link.rays.flat().map(([gain]) => gain));
  for (const [gain, places] of rays) {
    const opacity = Math.max(1 + (gain - strongest) / RAY_RANGE_DB, 0.1);
    add(plan, "polyline", { points: points(places), fill: "none", stroke: link.colour, opacity });
  }
  for (const body of data.bodies) {
    const [x, y, turn] = body.poses[picture];
    const [cos, sin] = [Math.cos(turn), Math.sin(turn)];
    const outline = body.outline.map(([u, v]) => [x + u * cos - v * sin, y + u * sin + v * cos]);
    add(plan, "polygon", { points: points(outline), fill: "#e69f00", stroke: "#1f2933" });
    if (data.bodies.length <= 6) label([x, Math.max(...outline.map((corner) => corner[1]))], body.name);
  }
  data.devices.forEach((device, number) => {
    const place = device.track[picture] ?? device.track[0];
    const [x, y] = onPlan(place);
    const style = { fill: link.ends.includes(number) ? link.colour : "#66727f", stroke: "white" };
    if (device.side === "receivers") add(plan, "circle", { cx: x, cy: y, r: 3.5, ...style });
    else add(plan, "polygon", { points: `${x},${y - 5} ${x - 5},${y + 4} ${x + 5},${y + 4}`, ...style });
    if (link.ends.includes(number)) label(place, device.name);
  });

  const time = data.times[picture];
  const ends = [0, 1].map((y) => inLevel(time / (duration || 1), y));
  level.replaceChildren();
  add(level, "polyline", { points: ends.join(" "), stroke: "#1f2933" });
  const gain = link.levels[picture];
  reading.value = `${+time.toPrecision(4)} s: ${gain === null ? "no path" : `${gain.toFixed(1)} dB`}`;
  instant.value = picture;
}

let request = null;

function pause() {
  cancelAnimationFrame(request);
  request = null;
  play.textContent = "Play";
}

function start() {
  const first = instant.valueAsNumber === last ? 0 : instant.valueAsNumber;
  const rate = last / Math.min(Math.max(duration, SHORTEST_PLAY), LONGEST_PLAY) / 1000;
  const began = performance.now();
  const advance = () => {
    const picture = Math.min(first + Math.floor((performance.now() - began) * rate), last);
    show(picture);
    if (picture === last) pause();
    else request = requestAnimationFrame(advance);
  };
  play.textContent = "Pause";
  advance();
}

for (const link of data.links) chosen.add(new Option(link.name));
chosen.hidden = data.links.length === 1;
instant.max = last;
play.onclick = () => (request === null ? start() : pause());
instant.oninput = () => {
  pause();
  show(instant.valueAsNumber);
};
chosen.onchange = () => show(instant.valueAsNumber);
show(0);
